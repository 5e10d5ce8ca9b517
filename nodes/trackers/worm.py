"""The tempo tracker of Dixon, Goebl and Widmer's Performance Worm (2002)."""

import numpy as np

from ...graph.compiled import compiled
from ...tracking.classic.hypotheses import EDGE, liking
from ...tracking.classic.intervals import combine_related
from ...tracking.classic.periodicity import Values
from ._tempo_finder import IntervalTempo

_SHORTEST_S, _LONGEST_S, _BIN_S = 0.1, 2.5, 0.01
_MOST_CLUSTERS = 40
_RELATED_S = 0.03
_OCTAVES = 0.8


@compiled("f8[::1], f8[::1]")
def _best_first(times: Values, amplitudes: Values) -> tuple[Values, Values]:
    """Cluster the intervals, taking the heaviest window of unused ones each time."""
    bins = round(_LONGEST_S / _BIN_S) + 1
    weights, moments = np.zeros(bins), np.zeros(bins)
    for later in range(len(times)):
        for earlier in range(later):
            interval = times[later] - times[earlier]
            if _SHORTEST_S <= interval <= _LONGEST_S:
                weight = np.sqrt(amplitudes[later] * amplitudes[earlier])
                weights[round(interval / _BIN_S)] += weight
                moments[round(interval / _BIN_S)] += weight * interval
    intervals, totals, count = np.zeros(_MOST_CLUSTERS), np.zeros(_MOST_CLUSTERS), 0
    while count < _MOST_CLUSTERS:
        best, first, last = 0.0, 0, 0
        for start in range(bins):
            end = min(bins, start + 4 + start // 60)  # long intervals are played less exactly
            total = 0.0
            for k in range(start, end):
                total += weights[k]
            if total / (end - start + 4) > best:
                best, first, last = total / (end - start + 4), start, end
        if not best:
            break
        totals[count] = weights[first:last].sum()
        intervals[count] = moments[first:last].sum() / totals[count]
        weights[first:last] = moments[first:last] = 0
        count += 1
    return intervals[:count], totals[:count]


class Worm(IntervalTempo):
    """The Performance Worm's tempo: intervals between onsets, weighted by amplitude, clustered
    best first and combined with their multiples. Give its output to a `phase` node for beats.
    """

    def score(self, times: Values, weights: Values) -> tuple[Values, Values]:
        params = self.params
        intervals, scores = combine_related(*_best_first(times, weights), _RELATED_S)
        bpms = 60 / intervals
        allowed = (bpms > params.min_bpm / EDGE) & (bpms < params.max_bpm * EDGE)
        return bpms, scores * allowed * liking(bpms, params.usual_bpm, _OCTAVES)
