"""Finding a period in a curve."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft

from ...graph.compiled import compiled

Values = NDArray[np.float64]


def autocorrelation(values: Values) -> Values:
    """Of the values less their mean, for lags from 0, where it is 1."""
    size = next_fast_len(2 * len(values), real=True)
    sums: Values = irfft(np.abs(rfft(values - values.mean(), size)) ** 2, size)[: len(values)]
    return sums / max(float(sums[0]), 1e-20)


def local_maxima(values: Values, low: float, high: float) -> NDArray[np.intp]:
    """The indices of the peaks from `low` to `high`."""
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1
    return peaks[(peaks >= low) & (peaks <= high)]


@compiled("f8, f8, f8")
def peak_offset(before: float, at: float, after: float) -> float:
    """How far the top of a parabola through three points lies from the middle one."""
    bend = before - 2 * at + after
    return min(0.5, max(-0.5, 0.5 * (before - after) / bend)) if bend < 0 else 0.0
