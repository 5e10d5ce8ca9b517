"""A studio's tools: equalisers, compressors, amplifiers and rooms. Stereo is (2, samples)."""

import io

import numpy as np
import soundfile
from numba import njit
from numpy.typing import NDArray
from scipy import fft, signal

from .render import at_level
from .soundfont import Audio
from .synths import log_uniform

RATE = 32000
Section = list[float]


@njit(fastmath=True, cache=True)
def envelope(sound: Audio, attack_s: float, release_s: float) -> Audio:
    out, level = np.empty_like(sound), 0.0
    rise, fall = min(1, 1 / (attack_s * RATE)), 1 / (release_s * RATE)
    for i in range(len(sound)):
        size = abs(sound[i]) + 1e-9
        level += (rise if size > level else fall) * (size - level)
        out[i] = level
    return out


def compression(sound: Audio, rng: np.random.Generator, slowest_attack_s: float) -> Audio:
    """The gain that a random compressor would apply."""
    attack_s = log_uniform(rng, slowest_attack_s / 30, slowest_attack_s)
    level = envelope(at_level(sound, 1), attack_s, log_uniform(rng, 0.03, 0.25))
    return np.maximum(level / log_uniform(rng, 0.4, 2.5), 1) ** -rng.uniform(0.4, 0.9)


def bell(hz: float, gain_db: float, q: float) -> Section:
    """A peaking filter."""
    angle, gain = 2 * np.pi * hz / RATE, 10 ** (gain_db / 40)
    width, middle = np.sin(angle) / (2 * q), -2 * np.cos(angle)
    zeros, poles = ([1 + width * g, middle, 1 - width * g] for g in (gain, 1 / gain))
    return [value / poles[0] for value in zeros + poles]


def cut(hz: float, *, high_pass: bool, q: float = 0.71) -> Section:
    angle = 2 * np.pi * min(hz, 0.45 * RATE) / RATE
    width, side = np.sin(angle) / (2 * q), 1 + (np.cos(angle) if high_pass else -np.cos(angle))
    zeros = [side / 2, -side if high_pass else side, side / 2]
    return [value / (1 + width) for value in (*zeros, 1 + width, -2 * np.cos(angle), 1 - width)]


def filtered(sound: Audio, *sections: Section) -> Audio:
    noise_floor = 1e-12  # keeps the filters out of the slow denormal numbers
    return signal.sosfilt(np.array(sections), sound + noise_floor).astype(np.float32)


def equalised(sound: Audio, rng: np.random.Generator, lows_db: float, spread_db: float) -> Audio:
    """At its usual level again."""
    if not sound.any():
        return sound
    sections = (
        bell(log_uniform(rng, 45, 140), rng.normal(lows_db, spread_db), rng.uniform(0.5, 1.5)),
        bell(log_uniform(rng, 140, 900), rng.normal(0, spread_db), rng.uniform(0.5, 2)),
        bell(log_uniform(rng, 900, 5000), rng.normal(0, spread_db), rng.uniform(0.4, 2)),
        bell(log_uniform(rng, 4000, 13000), rng.normal(0, 1.2 * spread_db), rng.uniform(0.3, 1)),
    )
    return at_level(filtered(sound, *sections))


def amplified(sound: Audio, rng: np.random.Generator, drive: float) -> Audio:
    """Through a guitar amplifier and its loudspeaker, whose cone has peaks and notches."""
    bright = bell(log_uniform(rng, 600, 2500), rng.uniform(0, 12), 0.6)
    before = filtered(sound, cut(log_uniform(rng, 60, 400), high_pass=True, q=0.5), bright)
    lean, top = np.float32(rng.uniform(0, 0.4)), rng.uniform(3500, 6500)
    driven = np.tanh(at_level(before, drive) + lean) - np.tanh(lean)
    speaker = (
        cut(rng.uniform(70, 120), high_pass=True, q=rng.uniform(0.8, 2.2)),
        bell(log_uniform(rng, 350, 900), rng.normal(-4, 4), 0.8),
        *(bell(log_uniform(rng, 1000, 4500), rng.normal(0, 6), 4) for _ in range(2)),
        cut(top, high_pass=False, q=1.2),
        cut(1.3 * top, high_pass=False),
    )
    return at_level(filtered(driven, *speaker))


def panned(sound: Audio, place: float) -> Audio:
    """`place` runs from -1, the left, to 1."""
    angle = np.pi / 4 * (1 + np.clip(place, -1, 1))
    return (np.sqrt(2) * np.array([[np.cos(angle)], [np.sin(angle)]])).astype(np.float32) * sound


def room(sound: Audio, rng: np.random.Generator, decay_s: float) -> Audio:
    """Only what a room or a plate gives back of a mono sound, in stereo, at about its level."""
    t = np.arange(int(min(decay_s, 1.3) * RATE)) / RATE
    noise = rng.standard_normal((2, len(t)))
    noise[1] += rng.uniform(0, 0.8) * (noise[0] - noise[1])
    low = filtered(noise, cut(log_uniform(rng, 300, 3000), high_pass=False, q=0.5))
    tail = low * log_uniform(rng, 0.7, 3) + 0.5 * noise * np.exp(-rng.uniform(2, 9) * t / decay_s)
    tail *= np.exp(-6.9 * t / decay_s) * (t > rng.uniform(0.002, 0.025))
    for side in tail:
        side[(rng.uniform(0.003, 0.05, 8) * RATE).astype(int)] += rng.normal(0, 4, 8)
    tail = filtered(tail, cut(log_uniform(rng, 30, 250), high_pass=True))
    size = fft.next_fast_len(len(sound) + len(t), real=True)
    wet = fft.irfft(fft.rfft(sound.astype(np.float32), size) * fft.rfft(tail, size), size)
    return at_level(wet[:, : len(sound)], float(sound.std()))


def coded(sound: Audio, rng: np.random.Generator) -> Audio:
    """Through Vorbis at a low bit rate."""
    file, level = io.BytesIO(), rng.uniform(0.7, 1)
    with soundfile.SoundFile(file, "w", RATE, 2, format="OGG", compression_level=level) as coder:
        for block in np.array_split(sound.T, 8):
            coder.write(block)
    file.seek(0)
    decoded: NDArray[np.float32] = soundfile.read(file, dtype="float32")[0]
    return decoded.T
