"""Adds overlapping frames back into a stream."""

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from ..graph.signals import Audio

_Floats = NDArray[np.float32]


@compiled("f4[:, :, ::1], f4[::1], i8, i8, i8, f4[:, ::1]")
def _add(frames: _Floats, taper: _Floats, first: int, hop: int, count: int, tail: Audio) -> Audio:
    channels, size = tail.shape
    out = np.empty((channels, count), np.float32)
    total = np.empty(count + size, np.float32)
    for channel in range(channels):
        for i in range(size):
            total[i] = tail[channel, i]
        total[size:] = 0
        for index in range(len(frames)):
            target, frame = total[first + index * hop :], frames[index, channel, -size:]
            for i in range(size):
                target[i] += frame[i] * taper[i]
        for i in range(count):
            out[channel, i] = total[i]
        rest = total[count:]
        for i in range(size):
            tail[channel, i] = rest[i]
    return out


class OverlapAdd:
    """The inverse of `Framer`. It uses as much of each frame's end as `taper` covers, and lags
    by that many samples.
    """

    def __init__(self, taper: _Floats, hop: int, channels: int) -> None:
        self._taper, self._hop = taper, hop
        self._tail = np.zeros((channels, len(taper)), np.float32)

    def push(self, frames: _Floats, start: int, end: int) -> Audio:
        """The audio from `start` to `end`, from the (frames, channels, size) that end there."""
        first = self._hop - start % self._hop
        return _add(frames, self._taper, first, self._hop, end - start, self._tail)
