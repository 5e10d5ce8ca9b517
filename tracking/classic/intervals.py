"""Clusters of the intervals between onsets. Times are in seconds."""

import numpy as np

from ...graph.compiled import compiled
from .periodicity import Values

_MOST_CLUSTERS = 256
_HIGHEST_RATIO = 8
_FROM_FRACTIONS = 0.8  # what a fraction of an interval counts for, beside a multiple


@compiled("f8[::1], f8[::1], f8, f8, f8")
def cluster_intervals(
    times: Values, weights: Values, shortest: float, longest: float, width: float
) -> tuple[Values, Values]:
    """Each interval joins the nearest cluster within `width`, or starts one; clusters that have
    drifted together then merge. Returns their mean intervals and total weights.
    """
    means, totals, count = np.zeros(_MOST_CLUSTERS), np.zeros(_MOST_CLUSTERS), 0
    for later in range(len(times) - 1, 0, -1):
        for earlier in range(later - 1, -1, -1):
            interval = times[later] - times[earlier]
            if interval > longest:
                break
            if interval < shortest:
                continue
            home, nearest = count, width
            for cluster in range(count):
                if abs(means[cluster] - interval) < nearest:
                    home, nearest = cluster, abs(means[cluster] - interval)
            if home < _MOST_CLUSTERS:
                count = max(count, home + 1)
                weight = weights[later] * weights[earlier]
                totals[home] += weight
                means[home] += (interval - means[home]) * weight / totals[home]
    for one in range(count):
        for other in range(one):
            if totals[other] and abs(means[one] - means[other]) < width:
                totals[one] += totals[other]
                means[one] += (means[other] - means[one]) * totals[other] / totals[one]
                totals[other] = 0
    kept = np.flatnonzero(totals)
    return means[kept], totals[kept]


@compiled("f8[::1], f8[::1], f8")
def combine_related(intervals: Values, weights: Values, width: float) -> tuple[Values, Values]:
    """Each cluster gains from those at whole multiples and fractions of it, and is timed by all
    of them. Returns the better intervals and their scores.
    """
    refined, scores = intervals.copy(), weights.copy()
    for one in range(len(intervals)):
        moment, inertia = weights[one] * intervals[one], weights[one]
        for ratio in range(2, _HIGHEST_RATIO + 1):
            support = max(1.0, 6.0 - ratio) / 5  # Dixon's weights: simple ratios count most
            wanted = ratio * moment / inertia
            for other in range(len(intervals)):
                if abs(intervals[other] - wanted) < width * (1 + ratio / 8):
                    scores[one] += support * weights[other]
                    moment += weights[other] * ratio * intervals[other]
                    inertia += weights[other] * ratio * ratio
                elif abs(intervals[other] - intervals[one] / ratio) < width / 2:
                    scores[one] += _FROM_FRACTIONS * support * weights[other]
        refined[one] = moment / inertia
    return refined, scores
