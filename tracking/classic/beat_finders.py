"""Where the beats of a known period fall. Times are seconds before now, so negative."""

import numpy as np

from ...graph.compiled import compiled
from .periodicity import Values

_PHASES = 48
_NEAR_S = 0.04


@compiled("f8, f8")
def off_grid(time: float, period: float) -> float:
    """The signed distance to the nearest multiple of the period."""
    return float(time - period * np.rint(time / period))


@compiled("f8[::1], f8[::1], f8, f8, f8")
def pulse_train(
    times: Values, weights: Values, period: float, tolerance: float, fade_s: float
) -> tuple[Values, Values]:
    """Slide a train of triangular pulses over the points. Returns each phase and its score."""
    beats = -np.linspace(0, period, _PHASES + 1)[:-1]
    scores = np.zeros(_PHASES)
    reach = max(1.0, tolerance / period * _PHASES)
    for i in range(len(times)):
        place, weight = -times[i] / period * _PHASES, weights[i] * np.exp(times[i] / fade_s)
        for k in range(int(np.ceil(place - reach)), int(np.floor(place + reach)) + 1):
            scores[k % _PHASES] += weight * (1 - abs(k - place) / reach)
    return beats, scores


@compiled("f8[::1], f8[::1], f8, f8, f8")
def onset_chains(
    times: Values, weights: Values, period: float, tolerance: float, fade_s: float
) -> tuple[Values, Values]:
    """Link onsets that are whole periods apart. Returns each, and the best chain that it ends."""
    scores = weights * np.exp(times / fade_s)
    for later in range(len(times)):
        best = 0.0
        for earlier in range(later):
            gap = times[later] - times[earlier]
            if 0.5 * period < gap < 4.5 * period:
                best = max(best, scores[earlier] * (1 - (off_grid(gap, period) / tolerance) ** 2))
        scores[later] += best
    return times, scores


@compiled("f8[::1], f8[::1], f8, f8, f8")
def centred(times: Values, weights: Values, beat: float, period: float, fade_s: float) -> float:
    """The beat nearest to now, moved to the middle of the latest onsets that fall on the grid."""
    beat = off_grid(beat, period)
    for _ in range(2):
        moment, total = 0.0, 1e-12
        for i in range(len(times)):
            error = off_grid(times[i] - beat, period)
            closeness = max(0.0, 1 - (error / _NEAR_S) ** 2)
            weight = weights[i] * np.exp(times[i] / fade_s) * closeness
            moment += weight * error
            total += weight
        beat += moment / total
    return beat
