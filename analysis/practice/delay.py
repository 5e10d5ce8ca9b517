"""The devices' delay, from the graph's click back to its input, as it goes through a session."""

import numpy as np
from numpy.typing import NDArray

_LASTING_S = 4.0


class DelayRecord:
    """When the sound system stalls, the delay reads too long for a moment, though no sound has
    moved. So a rise counts only if it lasts.
    """

    def __init__(self) -> None:
        self._readings: list[tuple[float, float]] = []

    def note(self, time: float, delay_s: float) -> int:
        """Keep a reading, and return its index."""
        latest = self._readings[-1][0] if self._readings else time
        self._readings.append((max(time, latest), delay_s))
        return len(self._readings) - 1

    def excess(self) -> NDArray[np.float64]:
        """By how much each reading was too long."""
        times, delays = np.array(self._readings[:]).reshape(-1, 2).T
        true = np.full(len(times), delays.min(initial=np.inf))
        ends = np.searchsorted(times, times + _LASTING_S) + 1
        for first, end in enumerate(ends[ends <= len(times)]):
            true[first:end] = np.maximum(true[first:end], delays[first:end].min())
        return np.asarray(delays - true)
