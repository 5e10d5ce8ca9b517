"""Holds a signal back, to line it up with a later one."""

from typing import Any

import numpy as np

from .signals import Audio, Format

LOOP_SAMPLES = 256  # less than any way from a loudspeaker back to the graph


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


class Loop:
    """Carries audio back to a node that runs earlier, in mono and `LOOP_SAMPLES` late.

    No block may be longer than that, so what is read has always been written.
    """

    def __init__(self) -> None:
        self._held: Audio = np.zeros((1, LOOP_SAMPLES), np.float32)

    def read(self, count: int) -> Audio:
        return self._held[:, :count]

    def write(self, audio: Audio) -> None:
        mono = audio.sum(axis=0, keepdims=True) / np.float32(len(audio))
        self._held = np.concatenate((self._held[:, audio.shape[1] :], mono), axis=1)
