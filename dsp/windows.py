"""Analysis windows."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

WindowName = Literal["hann", "hamming"]


def window(name: str, size: int) -> NDArray[np.float32]:
    """The periodic form, which overlaps to a constant."""
    mean = {"hann": 0.5, "hamming": 0.54}[name]
    return (mean - (1 - mean) * np.cos(2 * np.pi * np.arange(size) / size)).astype(np.float32)


def fast_size(samples: float) -> int:
    """The nearest size that an FFT is quick at, and that four hops divide."""
    sizes = [odd << power for odd in (1, 3, 5, 9, 15) for power in range(2, 20)]
    return min(sizes, key=lambda size: abs(size - samples))


def inverse_window(analysis: NDArray[np.float32], hop: int) -> NDArray[np.float32]:
    """The taper that undoes `analysis` when frames are added `hop` apart (Griffin and Lim)."""
    phase = np.arange(len(analysis)) % hop
    overlap = np.bincount(phase, analysis.astype(np.float64) ** 2)
    return (analysis / overlap[phase]).astype(np.float32)
