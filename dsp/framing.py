"""Cuts a stream of blocks into frames."""

import numpy as np
from numpy.typing import NDArray

from ..graph.signals import Audio, frame_ends


class Framer:
    """Cuts blocks of any length into overlapping frames that end at multiples of `hop`."""

    def __init__(self, size: int, hop: int, channels: int = 1) -> None:
        self._size = size
        self._hop = hop
        self._buffer = np.zeros((channels, 2 * size), np.float32)
        self._filled = size

    def push(self, audio: Audio, start: int) -> NDArray[np.float32]:
        """Frames (frames, channels, size) completed by `audio`, which begins at `start`.

        They are a view, good until the next call.
        """
        size, count = self._size, audio.shape[1]
        if self._filled + count > self._buffer.shape[1]:
            self._make_room(count)
        buffer, head = self._buffer, self._filled
        buffer[:, head : head + count] = audio
        self._filled += count
        ends = frame_ends(start, start + count, self._hop)
        first = head + ends[0] - start - size if ends else 0
        shape = (len(ends), buffer.shape[0], size)
        return np.ndarray(shape, np.float32, buffer, 4 * first, (4 * self._hop, *buffer.strides))

    def _make_room(self, count: int) -> None:
        past = self._buffer[:, self._filled - self._size : self._filled]
        if self._size + count > self._buffer.shape[1]:
            self._buffer = np.zeros((len(past), 2 * self._size + count), np.float32)
        self._buffer[:, : self._size] = past
        self._filled = self._size
