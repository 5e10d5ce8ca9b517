"""Silences what is left of a known sound while the player rests.

An echo canceller takes out some 10 dB of a note that it has not heard before. Under drums the
residue does no harm. In a rest it is all there is, and a band would follow its own echo.
"""

import numpy as np

from ...graph.signals import Audio

HOPS = 10  # the stretch over which a rest is judged
EXPLAINED = 0.4  # with less than this share left after cancelling, the input was mostly echo
STROKE = 4.0  # times the power that the echo could have before cancelling
_TINY = 1e-12
_AS_IT_IS = 0


def _powers(hop: Audio) -> tuple[float, float]:
    """As it is, and of its treble, so that a hi-hat is heard over a bass."""
    slopes = hop[1:] - hop[:-1]
    return float(hop @ hop), float(slopes @ slopes)


class ResidueGate:
    """It closes only when cancelling is seen to work, so with headphones it stays open."""

    def __init__(self, hop: int) -> None:
        self._heard, self._left, self._played = np.zeros((3, HOPS, 2))
        self._echo_gain = np.zeros(2)  # of power, from the loudspeaker to the microphone
        self._fade = np.linspace(1, 0, hop, dtype=np.float32)
        self._hops = 0
        self._closed = False

    def push(self, heard: Audio, left: Audio, played: Audio) -> Audio:
        """From one hop of the input, of what cancelling left of it, and of the known sound."""
        row, self._hops = self._hops % HOPS, self._hops + 1
        self._heard[row], self._left[row], self._played[row] = map(_powers, (heard, left, played))
        was_closed = self._closed
        if was_closed and (self._left[row] > STROKE * self._echo_gain * self._played.max(0)).any():
            self._closed = False
        elif self._left[:, _AS_IT_IS].sum() < EXPLAINED * self._heard[:, _AS_IT_IS].sum():
            self._echo_gain = self._heard.max(0) / (self._played.max(0) + _TINY)
            self._closed = True
        if not self._closed:
            return left
        return np.zeros_like(left) if was_closed else left * self._fade
