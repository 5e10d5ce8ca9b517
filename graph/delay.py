"""Holds a signal back, to line it up with a later one."""

from typing import Any

import numpy as np

from .signals import Format


class Delay:
    """Holds audio, a spectrum or a curve back by a whole number of samples or frames."""

    def __init__(self, signal: Format, steps: int) -> None:
        self._held = signal.silence(0, steps * signal.hop)
        self._is_audio = signal.kind == "audio"

    def push(self, block: Any) -> Any:
        if self._is_audio:
            joined, count = np.concatenate((self._held, block), axis=1), block.shape[1]
            self._held = joined[:, count:]
            return np.ascontiguousarray(joined[:, :count])
        joined = np.concatenate((self._held, block))
        self._held = joined[len(block) :]
        return joined[: len(block)]
