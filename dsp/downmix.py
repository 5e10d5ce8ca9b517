"""Mono for analysis, without the cancellation that a plain sum risks."""

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from ..graph.signals import Audio

_MEMORY_S = 1.0
_STRIDE = 32  # samples between looks at the channels' agreement
_QUIET = 1e-3  # a channel 30 dB under the loudest does not count in the average

_Doubles = NDArray[np.float64]


@compiled()
def _aim(products: _Doubles, weights: _Doubles) -> None:
    """Move each weight toward plus or minus its share, by its sign against the loudest channel."""
    channels = len(weights)
    lead = 0
    for c in range(channels):
        if products[c, c] > products[lead, lead]:
            lead = c
    sounding = 0
    for c in range(channels):
        sounding += products[c, c] >= _QUIET * products[lead, lead]
    lead_sign = -1.0 if weights[lead] < 0 else 1.0
    for c in range(channels):
        agreement = products[c, lead] / (np.sqrt(products[c, c] * products[lead, lead]) + 1e-30)
        sign = -1.0 if weights[c] < 0 else 1.0
        if abs(agreement) > 0.3:
            sign = lead_sign if agreement > 0 else -lead_sign
        weights[c] += 0.25 * (sign / sounding - weights[c])


@compiled("f4[:, :], i8, f8, f8[:, ::1], f8[::1]")
def _mix(audio: Audio, start: int, decay: float, products: _Doubles, weights: _Doubles) -> Audio:
    channels, count = audio.shape
    out = np.empty((1, count), np.float32)
    for i in range(count):
        if (start + i) % _STRIDE == 0:
            for a in range(channels):
                for b in range(channels):
                    products[a, b] = decay * products[a, b] + audio[a, i] * audio[b, i] + 1e-30
            _aim(products, weights)
        total = 0.0
        for c in range(channels):
            total += weights[c] * audio[c, i]
        out[0, i] = total
    return out


class Downmix:
    """Averages the channels that carry sound, turning over any that is out of phase."""

    def __init__(self, channels: int, sample_rate: int) -> None:
        self._decay = float(np.exp(-_STRIDE / (_MEMORY_S * sample_rate)))
        self._products = np.zeros((channels, channels))
        self._weights = np.full(channels, 1 / channels)

    def push(self, audio: Audio, start: int) -> Audio:
        """One channel, (1, samples), from a block that begins at the stream position `start`."""
        if len(audio) == 1:
            return audio
        return _mix(audio, start, self._decay, self._products, self._weights)
