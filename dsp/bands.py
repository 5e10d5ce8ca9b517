"""The power in overlapping frequency bands, the same at any sample rate."""

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from .fourier import TABLES, Floats, Tables, power_spectrum, tables_for

__all__ = ["BANK", "Bands", "Bank", "Floats", "band_power", "leaning_window"]

# The window, the transform, the first bin above each centre, and each bin's share upward.
Bank = tuple[Floats, Tables, NDArray[np.int64], Floats]
BANK = f"Tuple((f4[::1], {TABLES}, i8[::1], f4[::1]))"


def leaning_window(length: int, fall: int) -> Floats:
    """A window that peaks `fall` samples before its end, so that the newest sound counts."""
    rise = np.sin(0.5 * np.pi * (np.arange(length - fall) + 0.5) / (length - fall)) ** 2
    drop = np.cos(0.5 * np.pi * (np.arange(fall) + 0.5) / fall) ** 2
    return np.concatenate([rise, drop]).astype(np.float32)


@compiled(f"f4[:, :], {BANK}", fastmath=True)
def band_power(frames: Floats, bank: Bank) -> Floats:
    """`Bands.power`, for compiled code."""
    window, tables, starts, upper = bank
    bands, bins = len(starts) - 2, np.empty(len(upper), np.float32)
    power = np.zeros((len(frames), bands), np.float32)
    for index in range(len(frames)):
        power_spectrum(np.ascontiguousarray(frames[index, -len(window) :]), window, tables, bins)
        rising = np.float32(0)
        for band in range(bands + 1):
            falling, next_rising = np.float32(0), np.float32(0)
            for i in range(np.uint64(starts[band]), np.uint64(starts[band + 1])):
                next_rising += bins[i] * upper[i]
                falling += bins[i] - bins[i] * upper[i]
            if band:
                power[index, band - 1] = rising + falling
            rising = next_rising
    return power


class Bands:
    """Triangular bands, each reaching from the centre below it to the centre above it.

    The lowest reaches down to `lowest_hz`. The bands of a full-scale sine sum to 0.5. Those above
    half the rate stay empty.
    """

    def __init__(
        self, centres_hz: NDArray[np.float64], window: Floats, rate: int, lowest_hz: float = 0
    ) -> None:
        window = window[len(window) % 2 :]
        size = 1 << (len(window) - 1).bit_length()
        scaled = window * np.float32(np.sqrt(2 / (size * np.sum(window**2))))
        edges = np.concatenate([[lowest_hz], centres_hz, [2 * centres_hz[-1] - centres_hz[-2]]])
        hz = np.arange(size // 2) * rate / size
        hz = hz[hz < edges[-1]]
        upper = np.interp(hz, edges, np.arange(len(edges))) % 1
        starts = np.searchsorted(hz, edges).astype(np.int64)
        self.bank: Bank = scaled, tables_for(size), starts, upper.astype(np.float32)

    def power(self, frames: Floats) -> Floats:
        """From audio (frames, at least the window's length) to the power at each one's end."""
        return band_power(frames, self.bank)
