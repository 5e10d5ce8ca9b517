"""The tempo extractor of Küllinger and Jordan's Lepatriinu (2013)."""

from ...graph.params import param
from ...tracking.classic.hypotheses import liking
from ...tracking.classic.intervals import cluster_intervals
from ...tracking.classic.periodicity import Values
from ._tempo_finder import IntervalParams, IntervalTempo

_OCTAVES = 0.7


class IoiParams(IntervalParams):
    min_bpm: float = param(60.0, "The slowest tempo, until the range widens", ge=20, le=400)
    max_bpm: float = param(200.0, "The fastest tempo, until the range widens", ge=20, le=400)
    memory_s: float = param(8.0, "How long an onset is remembered", ge=2, le=30)
    tolerance_ms: float = param(19.5, "Intervals this close count as the same", ge=2, le=100)
    max_widening: int = param(10, "The range may grow by up to this factor each way", ge=1, le=10)


class Ioi(IntervalTempo):
    """Tempo as the commonest interval between onsets. If none is in range, the range widens.
    Give its output to a `phase` node for beats.
    """

    params: IoiParams

    def score(self, times: Values, weights: Values) -> tuple[Values, Values]:
        params = self.params
        width = params.tolerance_ms / 1000
        for factor in range(1, params.max_widening + 1):
            shortest, longest = 60 / params.max_bpm / factor, 60 / params.min_bpm * factor
            intervals, counts = cluster_intervals(
                times, weights, max(shortest - width, width), longest + width, width
            )
            if len(intervals):
                break
        return 60 / intervals, counts * liking(60 / intervals, params.usual_bpm, _OCTAVES)
