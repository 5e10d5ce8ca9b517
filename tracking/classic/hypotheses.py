"""What the trackers that find only a tempo share. The `phase` node turns it into beats."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...graph.events import Event
from .periodicity import Values

SAME_TEMPO = 0.035
EDGE = 1.01  # a tempo played right at the end of a range may be read this far outside it
_FADE_S, _SETTLE_S = 4.0, 1.0  # how fast a bin forgets its votes, and where they fell
_KEPT, _TOLD = 12, 6


@dataclass(kw_only=True)
class Hypotheses(Event):
    """Tempi that may be the one, best first; none if there is no pulse."""

    type: ClassVar[str] = "hypotheses"
    bpms: list[float]
    weights: list[float]
    confidence: float


class TempoHistogram:
    """Votes for tempi, fading with time. A bin is 3.5% wide and moves with the votes it gets."""

    def __init__(self) -> None:
        self._bins: list[list[float]] = []  # weight, BPM, and the weight behind that BPM
        self._time_s = 0.0

    def vote(self, time_s: float, bpms: Values, weights: Values) -> None:
        elapsed, self._time_s = max(0.0, time_s - self._time_s), time_s
        fade, settle = math.exp(-elapsed / _FADE_S), math.exp(-elapsed / _SETTLE_S)
        bins = [[weight * fade, bpm, firm * settle] for weight, bpm, firm in self._bins]
        for bpm, weight in zip(bpms.tolist(), weights.tolist(), strict=True):
            home = next((b for b in bins if abs(b[1] - bpm) < SAME_TEMPO * bpm), None)
            if home is None:
                bins.append([weight, bpm, weight])
            else:
                home[0] += weight
                home[2] += weight
                home[1] += (bpm - home[1]) * weight / home[2]
        self._bins = sorted(bins, reverse=True)[:_KEPT]

    def clear(self) -> None:
        self._bins = []

    def ranked(self, now: int, confidence: float) -> Hypotheses:
        best = self._bins[:_TOLD] if confidence > 0 else []
        return Hypotheses(
            at=now,
            known_at=now,
            bpms=[round(bpm, 4) for _, bpm, _ in best],
            weights=[round(weight / best[0][0], 4) for weight, _, _ in best],
            confidence=min(1.0, max(0.0, confidence)),
        )


def liking(bpms: Values, usual_bpm: float, octaves: float) -> Values:
    """From 0 to 1: listeners tap near a usual tempo, when a faster and a slower one both fit."""
    return np.exp(-0.5 * np.square(np.log2(bpms / usual_bpm) / octaves))


def strongest(scores: Values, count: int) -> NDArray[np.intp]:
    """The indices of the highest scores above zero, best first."""
    order = np.argsort(-scores, kind="stable")[:count]
    return order[scores[order] > 0]
