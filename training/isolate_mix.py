"""Mixes stems afresh for every example, as many different engineers might."""

from collections.abc import Sequence

import numpy as np
import torch
from numba import njit
from numpy.typing import NDArray
from scipy import fft

from .isolate_stems import BAND, BASS, KICK, KIT, SAMPLES
from .render import at_level
from .soundfont import Audio
from .studio import RATE, bell, compression, cut, equalised, filtered
from .synths import log_uniform

Clips = Sequence[NDArray[np.float16]]
STEREO = 0.45  # the share of mixes


@njit(fastmath=True, cache=True)
def at_speed(sounds: Audio, speed: float, samples: int) -> Audio:
    """Cubic interpolation, which keeps the cymbals."""
    out, half = np.empty((len(sounds), samples), np.float32), np.float32(0.5)
    for row, sound in enumerate(sounds):
        for i in range(samples):
            whole = np.uint32(i * speed)
            t, near = np.float32(i * speed - whole), np.uint64(whole)
            a, b = sound[near], sound[near + np.uint64(1)]
            c, d = sound[near + np.uint64(2)], sound[near + np.uint64(3)]
            cubic = np.float32(3) * (b - c) + d - a
            out[row, i] = b + half * t * (c - a + t * (a - b - b + c - cubic + t * cubic))
    return out


def _take(
    rng: np.random.Generator, clips: Clips, samples: int, channels: int
) -> tuple[Audio, Audio, Audio, Audio]:
    """The kick, the rest of the kit, the bass and the band, at some speed."""
    speed = float(np.clip(rng.lognormal(0, 0.11), 0.75, min(1.3, (SAMPLES - 6) / samples)))
    length = int(samples * speed) + 5
    clip = clips[rng.integers(len(clips))][:, rng.integers(SAMPLES - length) :][:, :length]
    rows = torch.from_numpy(clip).float().numpy()  # NumPy unpacks float16 far more slowly
    wide = [rows[each] if channels == 2 else rows[each].mean(axis=0)[None] for each in (KIT, BAND)]
    kick, kit, bass, band = (
        at_speed(each, speed, samples) for each in (rows[[KICK]], wide[0], rows[[BASS]], wide[1])
    )
    return kick, kit, bass, band


def _drum_bus(kick: Audio, kit: Audio, rng: np.random.Generator) -> Audio:
    boom = bell(log_uniform(rng, 36, 100), rng.normal(4, 4), rng.uniform(0.7, 2))
    kick = filtered(kick, boom, cut(log_uniform(rng, 15, 55), high_pass=True))
    kick *= np.float32(rng.lognormal(0.05, 0.45) * rng.choice([-1, 1, 1]))
    drums = kit + kick
    if rng.random() < 0.2:  # a kick with no microphone of its own, beside which the bass thumps
        drums = at_level(kit + kick * np.float32(rng.uniform(0.1, 0.45)))
    drums = equalised(drums, rng, 0, 3.5)
    if rng.random() < 0.55:
        drums = at_level(drums * compression(drums[0], rng, 0.02))
    if rng.random() < 0.3:
        drums = at_level(np.tanh(at_level(drums, rng.uniform(0.15, 0.8))))
    return drums * np.float32(rng.choice([-1, 1]))


def draw_mix(rng: np.random.Generator, clips: Clips, samples: int) -> Audio:
    """The drums and the band, (2, channels, samples)."""
    channels = 1 + (rng.random() < STEREO)
    kick, kit, bass, band = _take(rng, clips, samples, channels)
    if rng.random() < 0.25:
        other, way = _take(rng, clips, samples, channels), rng.random()
        if way < 0.55:
            band = band + other[3] * np.float32(rng.uniform(0.4, 1.4))
        elif way < 0.7:
            kit = kit + other[1] * np.float32(rng.uniform(0.2, 0.7))
        else:
            kick, kit = other[:2]
    drums = _drum_bus(kick, kit, rng)
    bass_gain = np.float32(rng.lognormal(-0.1, 0.55) * (rng.random() < 0.92))
    band = equalised(band, rng, -2, 4) * (rng.random() < 0.95)
    band = band + equalised(bass, rng, 0, 4) * bass_gain
    if rng.random() < 0.06:  # the band ducks under the kick
        band = band * compression(filtered(drums[0], cut(150, high_pass=False)), rng, 0.005)
    band = at_level(band) * (rng.random() < 0.97)
    drums = drums * np.float32(10 ** (rng.normal(-3.5, 4) / 20) * (rng.random() < 0.96))
    parts = np.stack([drums, band], dtype=np.float32)
    if rng.random() < 0.1:  # a part comes in or stops
        fade = np.clip((np.arange(samples) - rng.integers(samples)) / 200, 0, 1)
        parts[rng.integers(2)] *= fade if rng.random() < 0.6 else 1 - fade
    if rng.random() < 0.3:
        parts *= compression(parts.sum(axis=(0, 1)), rng, 0.003)
    if rng.random() < 0.1:  # a low sample rate, or a codec's cut
        kept = int(rng.choice([4000, 5512, 8000, 8000, 11025, 11025]) / RATE * samples)
        parts = fft.irfft(fft.rfft(parts)[..., :kept], samples)
    return parts
