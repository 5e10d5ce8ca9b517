"""Synthesised drum sounds, and a player that lets them ring."""

from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from ..graph.signals import Audio

Voice = Literal["kick", "snare", "high_tom", "low_tom", "hihat", "open_hihat", "ride", "crash"]
VOICES: tuple[Voice, ...] = get_args(Voice)
Sound = NDArray[np.float32]

LEVEL = 0.4  # three drums at once stay under full scale


@lru_cache(maxsize=4)
def synthesised_kit(rate: int) -> dict[str, Sound]:
    """Every sound starts on its first sample."""
    random = np.random.default_rng(0)

    def skin(start_hz: float, end_hz: float, decay_s: float) -> NDArray[np.float64]:
        t = np.arange(round(7 * decay_s * rate)) / rate
        pitch = end_hz + (start_hz - end_hz) * np.exp(-t / 0.025)
        return np.sin(2 * np.pi * np.cumsum(pitch) / rate) * np.exp(-t / decay_s)

    def noise(
        low_hz: float, high_hz: float, decay_s: float, ring: float = 0
    ) -> NDArray[np.float64]:
        count = round(7 * decay_s * rate)
        hz = np.fft.rfftfreq(count, 1 / rate) + 1e-9
        spectrum = np.fft.rfft(random.standard_normal(count))
        spectrum *= 1 + ring * (random.random(len(hz)) < 0.004)  # a cymbal's partials
        spectrum /= np.hypot(1, (min(low_hz, rate / 4) / hz) ** 2) * np.hypot(
            1, (hz / high_hz) ** 2
        )
        wash = np.fft.irfft(spectrum, count)
        wash *= np.exp(-np.arange(count) / (decay_s * rate)) / (3 * wash.std())
        return wash

    layers = {
        "kick": (1.0, [skin(140, 50, 0.07), 0.35 * noise(500, 4000, 0.005)]),
        "snare": (0.9, [0.6 * skin(240, 185, 0.035), noise(900, 8000, 0.05)]),
        "high_tom": (0.8, [skin(230, 165, 0.09), 0.3 * noise(600, 5000, 0.008)]),
        "low_tom": (0.8, [skin(145, 95, 0.13), 0.3 * noise(400, 4000, 0.008)]),
        "hihat": (0.35, [noise(6000, 14000, 0.018)]),
        "open_hihat": (0.35, [noise(5000, 13000, 0.12, 6)]),
        "ride": (0.3, [0.6 * noise(3500, 11000, 0.3, 20), noise(3000, 12000, 0.012)]),
        "crash": (0.55, [noise(2500, 11000, 0.4, 8), 0.6 * noise(600, 8000, 0.03)]),
    }
    kit = {}
    for voice, (level, parts) in layers.items():
        sound = np.zeros(max(map(len, parts)))
        for part in parts:
            sound[: len(part)] += part
        kit[voice] = (sound * (LEVEL * level / np.abs(sound).max())).astype(np.float32)
    return kit


class Ringing:
    """The sounds that have been struck and have not yet died away."""

    def __init__(self) -> None:
        self._sounds: list[tuple[int, Sound, float]] = []

    def strike(self, position: int, sound: Sound, level: float) -> None:
        self._sounds.append((position, sound, level))

    def render(self, start: int, end: int) -> Audio:
        out = np.zeros((1, end - start), np.float32)
        for position, sound, level in self._sounds:
            first, last = max(start, position), min(end, position + len(sound))
            if first < last:
                out[0, first - start : last - start] += (
                    level * sound[first - position : last - position]
                )
        self._sounds = [hit for hit in self._sounds if hit[0] + len(hit[1]) > end]
        return out
