"""A Fourier transform that compiled code can call.

On one frame at a time, SciPy's takes several times as long, and loading it takes time and memory.
Every pass has the same shape, so that the compiler uses vectors (Pease, 1968).
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled

Floats = NDArray[np.float32]
# The cosines and sines for each pass and then for unpacking, and where each bin ends up.
Tables = tuple[Floats, NDArray[np.uint32]]
TABLES = "Tuple((f4[:, :, ::1], u4[::1]))"


@cache
def tables_for(size: int) -> Tables:
    """For real frames of `size` samples, a power of two."""
    pairs, passes = size // 2, size.bit_length() - 2
    index = np.arange(pairs // 2)
    turns = [(index >> shift << shift) / pairs for shift in range(passes)]
    angles = -2 * np.pi * np.stack([*turns, *np.arange(pairs).reshape(2, -1) / size])
    places = np.zeros(pairs, np.uint32)
    for bit in range(passes):
        places |= (np.arange(pairs, dtype=np.uint32) >> bit & 1) << (passes - 1 - bit)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1, dtype=np.float32), places


@compiled(fastmath=True)
def _butterflies(source: Floats, turns: Floats, target: Floats) -> None:
    half = turns.shape[1]
    real, imag, cos, sin = source[0], source[1], turns[0], turns[1]
    far_real, far_imag, new_real, new_imag = real[half:], imag[half:], target[0], target[1]
    for i in range(half):
        new_real[2 * i] = real[i] + far_real[i]
        new_real[2 * i + 1] = (real[i] - far_real[i]) * cos[i] - (imag[i] - far_imag[i]) * sin[i]
    for i in range(half):
        new_imag[2 * i] = imag[i] + far_imag[i]
        new_imag[2 * i + 1] = (real[i] - far_real[i]) * sin[i] + (imag[i] - far_imag[i]) * cos[i]


@compiled(fastmath=True)
def power_spectrum(frame: Floats, window: Floats, tables: Tables, power: Floats) -> None:
    """The power in the first bins of `frame * window`, which has an even length, padded."""
    turns, places = tables
    pairs, passes = len(places), len(turns) - 2
    source, target = np.zeros((2, pairs), np.float32), np.empty((2, pairs), np.float32)
    real, imag = source[0], source[1]
    for i in range(len(window) // 2):
        real[i], imag[i] = frame[2 * i] * window[2 * i], frame[2 * i + 1] * window[2 * i + 1]
    for index in range(passes):
        _butterflies(source, turns[index], target)
        source, target = target, source
    real, imag, half = source[0], source[1], pairs // 2
    for part in range(2):
        cos, sin = turns[passes + part, 0], turns[passes + part, 1]
        for i in range(min(half, len(power) - part * half)):
            at = np.uint64(part * half + i)
            own, mirror = places[at], places[np.uint64((pairs - part * half - i) & (pairs - 1))]
            odd_real, odd_imag = imag[own] + imag[mirror], real[mirror] - real[own]
            bin_real = real[own] + real[mirror] + odd_real * cos[i] - odd_imag * sin[i]
            bin_imag = imag[own] - imag[mirror] + odd_real * sin[i] + odd_imag * cos[i]
            power[at] = np.float32(0.25) * (bin_real * bin_real + bin_imag * bin_imag)
