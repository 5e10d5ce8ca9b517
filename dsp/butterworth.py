"""Butterworth filters: designed by scipy, run compiled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from ..graph.signals import Audio


@compiled("f8[:, ::1], f8[:, :, ::1], f4[:, :]")
def _run_sections(sections: NDArray[np.float64], state: NDArray[np.float64], audio: Audio) -> Audio:
    out = np.empty(audio.shape, np.float32)
    for channel in range(audio.shape[0]):
        held = state[channel]
        for i in range(audio.shape[1]):
            # The tiny offset keeps a decaying tail out of the slow denormal numbers.
            x = audio[channel, i] + 1e-25
            for k in range(len(sections)):
                y = sections[k, 0] * x + held[k, 0]
                held[k, 0] = sections[k, 1] * x - sections[k, 4] * y + held[k, 1]
                held[k, 1] = sections[k, 2] * x - sections[k, 5] * y
                x = y + 1e-25
            out[channel, i] = x if abs(x) > 1e-20 else 0.0
    return out


class Butterworth:
    """A filter with its state. `edges_hz` is one frequency, or two for a "bandpass"."""

    def __init__(self, shape: str, order: int, edges_hz: Any, rate: float, channels: int) -> None:
        from scipy.signal import butter  # slow to import

        self._sections = np.ascontiguousarray(butter(order, edges_hz, shape, fs=rate, output="sos"))
        self._state = np.zeros((channels, len(self._sections), 2))

    def push(self, audio: Audio) -> Audio:
        return _run_sections(self._sections, self._state, audio)
