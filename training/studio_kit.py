"""A drum kit as it is recorded: close microphones, overheads, shells that ring, and a room."""

import numpy as np

from .kits import ROLE_OF_NOTE, Kit
from .render import add_note, at_level
from .scores import PITCH, START, VELOCITY, Notes
from .soundfont import Audio
from .studio import RATE, bell, compression, cut, equalised, filtered, panned, room
from .synths import log_uniform

# For each drum: its lowest and highest pitch in Hz, the shortest and longest ring, and its place.
SHELLS = {
    "kick": (38, 80, 0.025, 0.15, 0), "snare": (150, 290, 0.02, 0.1, 0),
    "low tom": (62, 105, 0.08, 0.35, 0.6), "mid tom": (95, 145, 0.07, 0.3, 0.1),
    "high tom": (125, 200, 0.06, 0.25, -0.4),
}  # fmt: skip
MODES = np.array([1, 1.59, 2.14, 2.3, 2.65, 2.92, 3.5])  # of a round head
MODELLED = 0.35  # the share of drums that have a modelled head, alone or under the sample


class Head:
    """A drum's head as a few modes, whose pitch falls as they die away. No two strokes agree."""

    def __init__(self, role: str, rng: np.random.Generator) -> None:
        low, high, shortest, longest, _ = SHELLS[role]
        self._hz = log_uniform(rng, low, high) * MODES ** rng.uniform(0.8, 1.25)
        self._hz[1:] *= rng.lognormal(0, 0.06, len(MODES) - 1)
        ring = log_uniform(rng, shortest, longest)
        self._rings = ring * MODES ** rng.uniform(-1.5, 0.5 * (role == "snare"))
        self._gains = MODES ** rng.uniform(-3.5, -1) * rng.lognormal(0, 0.5, len(MODES))
        self._bend, self._bend_s = rng.uniform(0.05, 1.0 if role == "kick" else 0.25), ring / 4
        self._bend_s = min(self._bend_s, log_uniform(rng, 0.006, 0.05))
        self._thud = cut(log_uniform(rng, 150, 1500), high_pass=False)
        self._thud_s, self._thud_gain = log_uniform(rng, 0.005, 0.04), rng.uniform(0.3, 2)
        self._t = np.arange(int(7 * ring * RATE), dtype=np.float32) / RATE
        self._rng = rng

    def strike(self, force: float) -> Audio:
        t, rng = self._t, self._rng
        turns = t + self._bend * force * self._bend_s * (1 - np.exp(-t / self._bend_s))
        gains = self._gains * rng.lognormal(0, 0.2, len(MODES))
        modes = np.sin(np.outer(2 * np.pi * self._hz, turns).astype(np.float32))
        sound = gains @ (modes * np.exp(np.outer(-1 / self._rings, t).astype(np.float32)))
        thud = filtered(rng.standard_normal(len(t)) * np.exp(-t / self._thud_s), self._thud)
        sound += self._thud_gain * force * thud
        return np.asarray(sound / np.abs(sound).max(), np.float32)


def _close_track(hits: Notes, kit: Kit, rng: np.random.Generator, samples: int) -> Audio:
    role, track = ROLE_OF_NOTE.get(int(hits[0, PITCH]), "shaker"), np.zeros(samples, np.float32)
    modelled = role in SHELLS and rng.random() < MODELLED * (1.3 if role == "kick" else 1)
    head = Head(role, rng) if modelled else None
    strokes = [head.strike(force) for force in (0.5, 0.7, 0.8, 0.9, 1)] if head else []
    body, vary = np.zeros_like(track), rng.uniform(0, 0.2)
    for start, note, velocity in hits[:, [START, PITCH, VELOCITY]]:
        sound, gain = kit.hit(int(note), velocity)
        gain *= rng.lognormal(0, vary)
        add_note(track, sound, int(start * RATE), gain, len(sound), 8)
        if strokes:
            stroke = strokes[int(np.clip(velocity / 28 + rng.normal(0, 0.7), 0, 4))]
            add_note(body, stroke, int(start * RATE), gain, len(stroke), 8)
    if head:  # the sample gives only the beater, or the snare's wires
        edge = log_uniform(rng, 300, 1500) if rng.random() < 0.7 else 30
        track = filtered(track, cut(edge, high_pass=True)) + np.float32(0.7) * body
    level = float(track.std())
    if role in ("kick", "snare"):
        track = equalised(track, rng, 0, 4)
        if rng.random() < 0.45:
            track *= compression(track, rng, 0.02)
        if rng.random() < 0.3:  # tape, or a limiter
            track = np.tanh(track * np.float32(log_uniform(rng, 1, 5) / np.abs(track).max()))
    return at_level(track, level)


def _ringing(shells: Audio, rng: np.random.Generator) -> Audio:
    """Toms hum along with every stroke, and the snare's wires buzz."""
    modes = [bell(log_uniform(rng, 70, 450), 26, rng.uniform(15, 60)) for _ in range(3)]
    hum = at_level(filtered(shells, *modes) - shells, float(shells.std()))
    shaking = np.abs(filtered(shells, cut(300, high_pass=False)))
    noise = rng.standard_normal(len(shells), np.float32)
    buzz = filtered(shaking * noise, cut(rng.uniform(1200, 4000), high_pass=True))
    return hum * np.float32(log_uniform(rng, 0.04, 0.4)) + buzz * log_uniform(rng, 0.01, 0.12)


def record_kit(
    notes: Notes, rng: np.random.Generator, samples: int, *, electronic: bool
) -> tuple[Audio, Audio]:
    """The kick's own microphone, and all the rest in stereo. The notes are in seconds."""
    kit = Kit(rng, RATE, synthetic=0.45 if electronic else 0.02, kick_speed=rng.uniform(0.75, 1))
    roles = np.array([ROLE_OF_NOTE.get(int(note), "shaker") for note in notes[:, PITCH]])
    kick, shells, everything = np.zeros((3, samples), np.float32)
    rest, width = np.zeros((2, samples), np.float32), rng.uniform(-1, 1)
    for role in np.unique(roles):
        track = _close_track(notes[roles == role], kit, rng, samples)
        everything += track * np.float32(0.5 if role == "kick" else 1)
        shells += track * (role in SHELLS)
        if role == "kick":
            kick = track
        else:
            place = SHELLS[role][-1] if role in SHELLS else rng.uniform(-0.7, 0.7)
            rest += panned(track, width * place)
    if not electronic and rng.random() < 0.8:
        rest += panned(_ringing(shells, rng), rng.normal(0, 0.3))
        overhead = filtered(everything, cut(log_uniform(rng, 40, 400), high_pass=True))
        for side, delay in zip(rest, rng.integers(RATE // 500, RATE // 200, 2), strict=True):
            side[delay:] += np.float32(0.4) * overhead[:-delay]
    if rng.random() < (0.4 if electronic else 0.9):
        decay_s = log_uniform(rng, 0.15, 0.7) if rng.random() < 0.7 else rng.uniform(0.7, 1.8)
        rest += room(everything, rng, decay_s) * np.float32(10 ** (rng.uniform(-17, 1) / 20))
    return kick, rest
