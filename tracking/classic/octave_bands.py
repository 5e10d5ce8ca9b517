"""The envelope of a sound's octave bands, by a streaming discrete wavelet transform."""

import math

import numpy as np
import pywt
from numpy.typing import NDArray

from ...graph.compiled import compiled
from .periodicity import Values

_ENVELOPE_HZ = 200.0  # the nearest rate to this that halving reaches
_TOP_HZ = 12000.0  # bands that begin above this are left out, so that all rates sound alike
_SMOOTH_HZ, _MEAN_HZ = 20.0, 4.0
_FLOOR = 10 ** (-70 / 20)


@compiled("f4[::1], f8, f8, f8, f8[::1], f8[::1]")
def _add_band(
    band: NDArray[np.float32],
    gain: float,
    smooth: float,
    mean: float,
    state: Values,
    envelope: Values,
) -> None:
    """Rectify, downsample, low-pass, remove the running mean, and add to `envelope`."""
    stride = len(band) // len(envelope)
    for frame in range(len(envelope)):
        total = 0.0
        for i in range(frame * stride, (frame + 1) * stride):
            total += abs(band[i])
        state[0] += smooth * (gain * total / stride + _FLOOR - state[0])
        state[1] += smooth * (state[0] - state[1])
        level = math.sqrt(state[1])  # so that the loudest drum does not drown the rest
        state[2] += mean * (level - state[2])
        envelope[frame] += max(0.0, level - state[2])


class OctaveBands:
    """Takes mono audio in whole multiples of `hop` samples, and gives one value for each hop."""

    def __init__(self, sample_rate: int, wavelet: str) -> None:
        levels = round(math.log2(sample_rate / _ENVELOPE_HZ))
        self.hop: int = 2**levels
        self._rate = sample_rate
        self._wavelet = pywt.Wavelet(wavelet)
        self._tails = [np.zeros(self._wavelet.dec_len - 2, np.float32) for _ in range(levels)]
        self._poles = [
            1 - math.exp(-2 * math.pi * hz * self.hop / sample_rate)
            for hz in (_SMOOTH_HZ, _MEAN_HZ)
        ]
        self._states = np.tile([_FLOOR, _FLOOR, math.sqrt(_FLOOR)], (levels, 1))

    def push(self, low: NDArray[np.float32]) -> Values:
        envelope = np.zeros(len(low) // self.hop)
        smooth, mean = self._poles
        for level, tail in enumerate(self._tails):
            joined = np.concatenate((tail, low))
            self._tails[level] = joined[len(low) :]
            whole = slice(len(tail) // 2, len(joined) // 2)  # what the padding has not touched
            low, high = (half[whole] for half in pywt.dwt(joined, self._wavelet, "zero"))
            if self._rate / 2 ** (level + 2) < _TOP_HZ:
                gain = 2 ** (-(level + 1) / 2)
                _add_band(high, gain, smooth, mean, self._states[level], envelope)
        return envelope
