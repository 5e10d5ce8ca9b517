"""The power in overlapping frequency bands, the same at any sample rate."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..graph.compiled import compiled

Floats = NDArray[np.float32]


def leaning_window(length: int, fall: int) -> Floats:
    """A window that peaks `fall` samples before its end, so that the newest sound counts."""
    rise = np.sin(0.5 * np.pi * (np.arange(length - fall) + 0.5) / (length - fall)) ** 2
    drop = np.cos(0.5 * np.pi * (np.arange(fall) + 0.5) / fall) ** 2
    return np.concatenate([rise, drop]).astype(np.float32)


@compiled("c8[:, ::1], i8[::1], f4[::1], f4[:, ::1]", fastmath=True)
def _share_out(
    spectra: NDArray[np.complex64], below: NDArray[np.int64], upper: Floats, power: Floats
) -> None:
    for frame in range(len(spectra)):
        for index in range(len(below)):
            value = spectra[frame, index]
            energy = value.real * value.real + value.imag * value.imag
            power[frame, below[index]] += energy - energy * upper[index]
            power[frame, below[index] + 1] += energy * upper[index]


class Bands:
    """Triangular bands, each reaching from the centre below it to the centre above it.

    The bands of a full-scale sine sum to 0.5. Those above half the rate stay empty.
    """

    def __init__(self, centres_hz: NDArray[np.float64], window: Floats, rate: int) -> None:
        self._window = window * np.float32(np.sqrt(2 / (len(window) * np.sum(window**2))))
        edges = np.concatenate([[0], centres_hz, [2 * centres_hz[-1] - centres_hz[-2]]])
        hz = np.fft.rfftfreq(len(window), 1 / rate)
        place = np.interp(hz[hz < edges[-1]], edges, np.arange(len(edges)))
        self._below = place.astype(np.int64)
        self._upper = (place - self._below).astype(np.float32)
        self._edges = len(edges)

    def power(self, frames: Floats) -> Floats:
        """From audio (frames, window length) to power (frames, bands)."""
        power = np.zeros((len(frames), self._edges), np.float32)
        _share_out(fft.rfft(frames * self._window), self._below, self._upper, power)
        return power[:, 1:-1]
