"""Smooth changes of level, so that nothing clicks."""

import numpy as np
from numpy.typing import NDArray

RAMP_S = 0.02


def from_db(level_db: float) -> float:
    return float(10 ** (level_db / 20))


class Ramp:
    """A value that glides to each new target in 20 ms."""

    def __init__(self, value: float, sample_rate: int) -> None:
        self._length = round(RAMP_S * sample_rate)
        self._from = self._to = value
        self._done = self._length

    @property
    def moving(self) -> bool:
        return self._done < self._length

    def aim(self, target: float) -> None:
        if target != self._to:
            self._from += (self._to - self._from) * self._done / self._length
            self._to, self._done = target, 0

    def take(self, count: int) -> np.float32 | NDArray[np.float32]:
        """The values for the next `count` samples: one number once it has arrived."""
        if not self.moving:
            return np.float32(self._to)
        share = np.minimum(np.arange(self._done + 1, self._done + count + 1) / self._length, 1)
        self._done = min(self._done + count, self._length)
        return (self._from + (self._to - self._from) * share).astype(np.float32)
