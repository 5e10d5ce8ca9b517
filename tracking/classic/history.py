"""The recent past of a curve, in bounded memory."""

import numpy as np
from numpy.typing import NDArray


class History:
    """The last `size` values, oldest first, with zeros before the first."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values = np.zeros(2 * size)
        self._end = size

    def append(self, value: float) -> None:
        if self._end == len(self._values):
            self._values[: self._size] = self._values[self._size :]
            self._end = self._size
        self._values[self._end] = value
        self._end += 1

    def extend(self, values: NDArray[np.floating]) -> None:
        values = values[-self._size :]
        if self._end + len(values) > len(self._values):
            self._values[: self._size] = self.last()
            self._end = self._size
        self._values[self._end : self._end + len(values)] = values
        self._end += len(values)

    def last(self, count: int | None = None) -> NDArray[np.float64]:
        """A view, good until the next `append`."""
        return self._values[self._end - min(count or self._size, self._size) : self._end]
