"""A band as it is recorded: a bass that plays with the kick, and guitars through amplifiers."""

import numpy as np

from . import compose
from .instruments import PLAYS, Instruments
from .render import add_note, at_level, play_part
from .scores import DRUMS, LENGTH, PART, PITCH, PROGRAM, START, VELOCITY, Notes
from .soundfont import Audio
from .studio import RATE, amplified, bell, compression, cut, filtered, panned, room
from .synths import log_uniform, play_synth

FIRST_DRIVEN = 29  # a General MIDI program


def is_bass(notes: Notes) -> Notes:
    return (notes[:, PROGRAM] >= 32) & (notes[:, PROGRAM] < 40)


def _on_the_kick(bass: Notes, notes: Notes, rng: np.random.Generator) -> Notes:
    """The hardest case, and the commonest in bands: a bass note with every kick."""
    kicks = (notes[:, PROGRAM] == DRUMS) & np.isin(notes[:, PITCH], (35, compose.KICK))
    starts = np.unique(notes[kicks, START])
    if len(starts) < 3:
        return bass
    line = bass[np.abs(bass[:, START] - starts[:, None]).argmin(axis=1)]
    line[:, START] = starts + rng.normal(rng.normal(0, 0.008), rng.uniform(0, 0.015), len(starts))
    line[:, LENGTH] = np.diff(starts, append=starts[-1] + 1) * min(1, rng.uniform(0.6, 1.3))
    return line


def _strings(
    kind: str, notes: Notes, real: Instruments, rng: np.random.Generator, samples: int
) -> Audio:
    """Real notes, which the player's hand may damp."""
    out, force = np.zeros(samples, np.float32), rng.uniform(-0.4, 0.1)
    release = int(log_uniform(rng, 0.015, 0.1) * RATE)
    muted = rng.choice([0, 0, 0, 0.6, 1])
    mute = np.exp(-np.arange(RATE, dtype=np.float32) / (log_uniform(rng, 0.04, 0.25) * RATE))
    for start, length, pitch, velocity in notes[:, [START, LENGTH, PITCH, VELOCITY]]:
        sound = real.note(kind, int(pitch), velocity / 110 + force, length, rng)
        if length < 0.4 and start * 7 % 1 < muted:  # the same for a chord's notes
            sound = sound[:RATE] * mute[: len(sound)]
        add_note(out, sound, int(start * RATE), velocity / 100, int(length * RATE), release)
    return out


def record_bass(
    notes: Notes, real: Instruments, rng: np.random.Generator, samples: int, *, electronic: bool
) -> Audio:
    """`notes` are the whole band's, in seconds."""
    bass = notes[is_bass(notes)]
    if not len(bass):
        return np.zeros(samples, np.float32)
    bass = _on_the_kick(bass, notes, rng) if rng.random() < 0.35 else bass
    bass[:, PITCH] -= 12 * (bass[:, PITCH] > rng.uniform(38, 54))
    bass[:, PITCH] += 12 * (bass[:, PITCH] < 26)
    odds = [0.1, 0.1, 0.65, 0.03, 0.12] if electronic else [0.58, 0.24, 0.04, 0.13, 0.01]
    kind = str(rng.choice(["real", "font", "synth", "string", "sample"], p=odds))
    if kind == "real":
        line = _strings("bass", bass, real, rng, samples)
    elif kind == "font":
        line = play_part(bass, rng, RATE, samples)
    else:
        line = play_synth(bass, rng, RATE, samples, kind)
    if rng.random() < 0.5:
        line = line * compression(line, rng, 0.03)
    if rng.random() < 0.3:
        line = np.tanh(at_level(line, rng.uniform(0.3, 2.5)))
    speaker = cut(log_uniform(rng, 250, 8000), high_pass=False)
    return filtered(line, speaker, cut(log_uniform(rng, 20, 70), high_pass=True))


def _guitar(notes: Notes, real: Instruments, rng: np.random.Generator, samples: int) -> Audio:
    """One take, or two that are spread wide."""
    driven = notes[0, PROGRAM] >= FIRST_DRIVEN or rng.random() < 0.2
    drive = log_uniform(rng, 2, 40) if driven else log_uniform(rng, 0.1, 1.2)
    takes = []
    for _ in range(1 + (rng.random() < (0.5 if driven else 0.15))):
        take = notes.copy()
        take[:, PITCH] += 12 * (take[:, PITCH] < 37)
        take[:, START] += np.interp(take[:, START], np.arange(0, 9, 0.2), rng.normal(0, 0.01, 45))
        takes.append(amplified(_strings("guitar", take, real, rng, samples), rng, drive))
    if len(takes) == 1:
        return panned(takes[0], rng.normal(0, 0.45))
    spread = rng.uniform(0.5, 1)
    return panned(takes[0], -spread) + panned(takes[1], spread)


def record_players(
    notes: Notes, real: Instruments, rng: np.random.Generator, samples: int, *, electronic: bool
) -> Audio:
    """All but the drums and the bass, in stereo."""
    programs = notes[:, PROGRAM]
    # General MIDI's timpani, tuned percussion and effects are neither clearly drums nor band.
    unclear = (programs == 47) | ((programs >= 112) & (programs <= DRUMS))
    notes, out = notes[~(unclear | is_bass(notes))], np.zeros((2, samples), np.float32)
    for part in rng.permutation(np.unique(notes[:, PART]))[:4]:
        own = notes[notes[:, PART] == part]
        program = int(own[0, PROGRAM])
        if electronic and program < DRUMS and rng.random() < 0.7:
            line = play_synth(own, rng, RATE, samples, "synth")
        elif PLAYS.get(program) == "guitar" and rng.random() < 0.8:
            line = _guitar(own, real, rng, samples)
        else:
            line = play_part(own, rng, RATE, samples, real)
        if line.ndim == 1:
            line = panned(line, 0 if program == compose.VOICE else rng.normal(0, 0.4))
        out += at_level(line) * np.float32(rng.lognormal(0, 0.45))
    return out


def with_space(band: Audio, rng: np.random.Generator) -> Audio:
    """With the echo, reverb and presence that a mix gives it."""
    if rng.random() < 0.2:
        delay = int(rng.uniform(0.09, 0.45) * RATE)
        band[:, delay:] += np.float32(rng.uniform(0.15, 0.5)) * band[::-1, :-delay]
    if rng.random() < 0.7:
        wet = room(band.mean(axis=0), rng, log_uniform(rng, 0.25, 2))
        band = band + wet * np.float32(10 ** (rng.uniform(-18, -2) / 20))
    return at_level(filtered(band, bell(log_uniform(rng, 1800, 5000), rng.normal(5, 4), 0.5)))
