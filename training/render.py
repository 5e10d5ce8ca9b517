"""Plays a piece as two stems, the drums and the rest of the band, at any sample rate."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import fft, signal

from .arrange import Piece
from .compose import VOICE
from .instruments import PLAYS, Instruments
from .kits import Kit
from .scores import DRUMS, LENGTH, PART, PITCH, PROGRAM, START, VELOCITY, Notes
from .soundfont import GENERAL_MIDI, Audio, font_note

REAL_SHARE, REAL_LEVEL = 0.5, np.float32(0.05)  # of the players who could be real; a SoundFont's
MACHINES = ("machine", "clicks")
VOWELS_HZ = np.array([
    [730, 1090, 2440], [530, 1840, 2480], [300, 2250, 3000], [570, 840, 2410], [330, 870, 2240],
])  # fmt: skip


@dataclass(frozen=True)
class Clip:
    """Mono stems, each at an RMS of 0.1 unless it is silent, and the piece that they play."""

    drums: Audio
    rest: Audio
    piece: Piece


@njit(fastmath=True, cache=True)
def add_note(out: Audio, sound: Audio, at: int, gain: float, held: int, release: int) -> None:
    skipped = max(0, -at)
    length = min(len(sound), held + release, len(out) - at)
    target, source = out[at + skipped : at + max(length, skipped)], sound[skipped:]
    slope, level = np.float32(1 / release), np.float32(gain)
    for i in range(len(target)):
        fade = min(np.float32(1), np.float32(length - skipped - i) * slope)
        target[i] += level * fade * fade * source[i]


@njit(fastmath=True, cache=True)
def sung_note(noise: Audio, hz: float, glide: float, formants: Notes, rate: int) -> Audio:
    """A buzz with a scoop and vibrato through three resonances, after a consonant."""
    out = np.empty(len(noise), np.float32)
    radius = np.exp(-np.pi * 110 / rate)
    feedback = 2 * radius * np.cos(2 * np.pi * formants / rate)
    last, before = np.zeros(3), np.zeros(3)
    consonant = 0.15 * max(0.0, noise[0])
    phase = step = swell = hiss = 0.0
    for i in range(len(out)):
        if i % 32 == 0:
            t = i / rate
            vibrato = 0.025 * min(1.0, 3 * t) * np.sin(35 * t)
            step = hz / rate * (1 + glide * np.exp(-t / 0.07) + vibrato)
            swell, hiss = min(1.0, (t / 0.05) ** 2), consonant * max(0.0, 1 - t / 0.06)
        phase += step
        source = 0.01 * noise[i]
        if phase >= 1:
            phase -= 1
            source += 1
        total = 0.0
        for k in range(3):
            last[k], before[k] = source + feedback[k] * last[k] - radius**2 * before[k], last[k]
            total += last[k]
        out[i] = 0.1 * swell * total + hiss * (noise[i] - noise[i - 1])
    return out


def at_level(sound: Audio, level: float = 0.1) -> Audio:
    return sound * np.float32(level / (np.sqrt(np.mean(sound * sound)) + 1e-9))


def reverberate(sound: Audio, rng: np.random.Generator, rate: int, wet_db: float) -> Audio:
    """Add a room: a few early reflections, then noise that dulls as it decays."""
    decay_s = rng.uniform(0.2, 1.8)
    t = np.arange(int(0.7 * decay_s * rate)) / rate
    noise = rng.standard_normal(len(t))
    dull = signal.lfilter(*signal.butter(1, rng.uniform(800, 4000), fs=rate), noise)
    tail = (dull + 0.5 * noise * np.exp(-6 * t / decay_s)) * np.exp(-6.9 * t / decay_s)
    tail[: int(rng.uniform(0.004, 0.03) * rate)] = 0
    tail[(rng.uniform(0.004, 0.09, 5) * rate).astype(int)] += rng.normal(0, 4, 5)
    tail *= 10 ** (wet_db / 20) / np.sqrt(np.sum(tail**2))
    tail[0] = 1
    size = fft.next_fast_len(len(sound) + len(tail), real=True)
    wet = fft.irfft(fft.rfft(sound, size) * fft.rfft(tail.astype(np.float32), size), size)
    return np.asarray(wet[: len(sound)], np.float32)


def play_part(
    notes: Notes, rng: np.random.Generator, rate: int, samples: int, real: Instruments | None = None
) -> Audio:
    """One pitched player, whose notes' starts and lengths are in seconds."""
    out = np.zeros(samples, np.float32)
    font = GENERAL_MIDI[int(rng.random() < 0.3)]
    release = int(rng.uniform(0.04, 0.25) * rate)
    sampled = PLAYS.get(int(notes[0, PROGRAM])) if rng.random() < REAL_SHARE else None
    swell = int(rng.uniform(0.01, 0.07) * rate) if sampled == "voice" else 0
    for start, length, pitch, velocity, program, _ in notes:
        held = int(min(length, 2) * rate)
        if real and sampled:
            sound = real.note(sampled, int(pitch), velocity / 110 - 0.2, length, rng)
            sound = REAL_LEVEL * sound[: held + release]
            sound[:swell] *= np.linspace(0, 1, len(sound[:swell]), dtype=np.float32)
        elif program == VOICE:
            noise = rng.standard_normal(held + release, np.float32)
            formants = VOWELS_HZ[rng.integers(5)] * rng.uniform(0.9, 1.2)
            hz = 440 * 2 ** ((pitch - 69) / 12)
            sound = sung_note(noise, hz, rng.normal(-0.03, 0.06), formants, rate)
        else:
            sound = font_note(font, 0, int(program), int(pitch), 96, rate)
        add_note(out, sound, int(start * rate), (velocity / 100) ** 2, held, release)
    chance = 1 if real and sampled and notes[0, PROGRAM] > 28 else 0.5
    if notes[0, PROGRAM] in (27, 28, 29, 30) and rng.random() < chance:
        driven = np.tanh(at_level(out, rng.uniform(1, 8)))
        speaker = signal.butter(2, rng.uniform(2500, 5000), fs=rate)
        out = at_level(signal.lfilter(*speaker, driven).astype(np.float32), float(out.std()))
    return out


def timed_notes(piece: Piece, rng: np.random.Generator, seconds: float) -> Notes:
    """The notes with their starts and lengths in seconds, as people or machines would play them."""
    notes = piece.notes.copy()
    times = np.concatenate([[2 * piece.beat_times[0] - piece.beat_times[1]], piece.beat_times])
    grid = np.arange(-1, len(piece.beat_times))
    ends = np.interp(notes[:, START] + notes[:, LENGTH], grid, times)
    notes[:, START] = np.interp(notes[:, START], grid, times)
    notes[:, LENGTH] = ends - notes[:, START]
    notes = notes[(notes[:, START] < seconds) & (piece.notes[:, START] > -0.2)]
    is_drum = notes[:, PROGRAM] == DRUMS
    if rng.random() < (0.3 if piece.kind in MACHINES else 0.75):
        loose = ~is_drum if piece.kind.startswith("drummer") else np.ones(len(notes), bool)
        scatter = rng.uniform(0.002, 0.014 if is_drum.any() else 0.024) * np.where(is_drum, 0.7, 1)
        notes[:, START] += loose * rng.normal(0, scatter)
        notes[:, VELOCITY] *= rng.lognormal(0, 0.08, len(notes))
    return notes


def play(
    piece: Piece, rng: np.random.Generator, rate: int, seconds: float, real: Instruments
) -> Clip:
    samples, notes = int(seconds * rate), timed_notes(piece, rng, seconds)
    is_drum, machine = notes[:, PROGRAM] == DRUMS, piece.kind in MACHINES
    drums, rest = np.zeros((2, samples), np.float32)
    kit = Kit(rng, rate, synthetic=0.5 if machine else 0.06)
    for start, _, note, velocity, _, _ in notes[is_drum]:
        sound, gain = kit.hit(int(note), velocity)
        add_note(drums, sound, int(start * rate), gain, len(sound), 8)
    band = notes[~is_drum]
    band[:, PITCH] = np.clip(band[:, PITCH] + rng.integers(-2, 3), 24, 100)
    for part in np.unique(band[:, PART]):
        line = play_part(band[band[:, PART] == part], rng, rate, samples, real)
        # Songs come balanced by their composers; other parts are levelled.
        rest += (line if piece.kind == "song" else at_level(line)) * rng.lognormal(0, 0.45)

    if rng.random() < 0.25:
        drums = np.tanh(at_level(drums, rng.uniform(0.1, 0.8)))
    stems = [
        reverberate(stem, rng, rate, rng.uniform(-18, 2))
        if stem.any() and rng.random() < chance
        else stem
        for stem, chance in ((drums, 0.3 if machine else 0.55), (rest, 0.75))
    ]
    return Clip(at_level(stems[0]), at_level(stems[1]), piece)
