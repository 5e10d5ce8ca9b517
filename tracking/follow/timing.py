"""Refines the filter's beat and period below the frame, from the beats that were heard.

Each fit starts afresh: it walks back along the filter's grid, times the beats there, and runs
Kalman filters for players from exact to loose. Those that foresaw recent beats best count most.
"""

import numpy as np

from ...dsp.bands import Floats
from ...graph.compiled import compiled
from . import attacks as attack
from . import heads
from .filter import BPM, PHASE, Doubles

MEMORY = 1024  # frames
MOST_BEATS = 32
ACTIVATION, ATTACK_TIME, ATTACK_RISE, ATTACK_SHARPNESS = range(4)  # columns of the memory
BEAT, PERIOD, FITTED = range(3)  # columns of a fit: seconds, seconds, a count of beats

REACH_S = 0.055  # how far from the grid a beat is looked for
SETTLED_S = 0.09  # how long after a beat the network has had its say
FAINTEST = 0.15  # of the activation
SNAP_S = 0.02
SHARP = 0.6
SOFT_ERROR_S = 0.006  # of a beat that has no sharp attack
SOFT_DELAY_S = 0.008
FAINT_ERROR_S = 0.01
FORGETTING = 0.93
FILTER_ERROR_S = 0.012  # of the filter's own beat
SCATTERS_S = np.array([0.0007, 0.003, 0.009, 0.018])
WANDERS = np.array([0.0001, 0.002, 0.008, 0.025])  # of the period, from beat to beat
WANDER_COST = 2.0  # log odds against each step up that list


@compiled(fastmath=True)
def _time_beat(memory: Doubles, newest: int, frame_s: float, near: float) -> tuple[float, float]:
    """When the beat near a time sounded, and the variance of that; negative if none did."""
    centre = near + heads.BEAT_DELAY_S
    first = max(int((centre - REACH_S) / frame_s + 0.5), newest - MEMORY + 4, 3)
    peak, top = 0, FAINTEST
    for frame in range(first, min(int((centre + REACH_S) / frame_s + 0.5), newest) + 1):
        if memory[frame % MEMORY, ACTIVATION] > top:
            peak, top = frame, memory[frame % MEMORY, ACTIVATION]
    if not peak:
        return near, -1.0
    total = moment = 0.0
    for frame in range(peak - 2, min(peak + 2, newest) + 1):
        total += memory[frame % MEMORY, ACTIVATION]
        moment += memory[frame % MEMORY, ACTIVATION] * frame
    soft = moment / total * frame_s - heads.BEAT_DELAY_S
    time, variance, rise = soft + SOFT_DELAY_S, SOFT_ERROR_S**2, 0.0
    for frame in range(peak - 3, min(peak + 1, newest) + 1):
        row = memory[frame % MEMORY]
        is_sharp = row[ATTACK_SHARPNESS] > SHARP and abs(row[ATTACK_TIME] - soft) < SNAP_S
        if is_sharp and row[ATTACK_RISE] > rise:
            time, variance, rise = row[ATTACK_TIME], 0.0, row[ATTACK_RISE]
    return time, variance + (FAINT_ERROR_S * max(0.0, 1 - 2 * top)) ** 2


@compiled(fastmath=True)
def _kalman(
    beats: Doubles, period: float, scatter: float, wander: float
) -> tuple[float, float, float, float]:
    """The newest beat's time, the period, that time's variance and a log likelihood.

    `beats` holds a time and a variance for each beat, newest first.
    """
    time = beats[-1, 0]
    tt, tp, pp = scatter**2 + beats[-1, 1], 0.0, (0.05 * period) ** 2
    score = 0.0
    for index in range(len(beats) - 2, -1, -1):
        time += period
        pp += (wander * period) ** 2
        tt, tp = tt + 2 * tp + pp, tp + pp
        if beats[index, 1] >= 0:
            error, expected = beats[index, 0] - time, tt + scatter**2 + beats[index, 1]
            # Heavy tails: one stray hit neither drags the grid nor discredits a steady player.
            surprise = 1 + error**2 / (6 * expected)
            score = FORGETTING * score - 0.5 * np.log(expected) - 3.5 * np.log(surprise)
            expected *= max(1.0, surprise / 2)
            time, period = time + tt / expected * error, period + tp / expected * error
            tt, tp, pp = tt - tt * tt / expected, tp - tt * tp / expected, pp - tp * tp / expected
    return time, period, tt, score


@compiled(fastmath=True)
def _refit(
    memory: Doubles, newest: int, frame_s: float, freedom: float, beat: float, period: float,
    fit: Doubles,
) -> None:  # fmt: skip
    beats = np.empty((MOST_BEATS, 2))
    near, step = beat, period
    found = count = 0
    for index in range(MOST_BEATS):
        time, variance = beats[index, 0], beats[index, 1] = _time_beat(
            memory, newest, frame_s, near
        )
        if variance >= 0:
            found, count = found + 1, index + 1
        elif index - count >= 4:
            break
        step -= 0.15 * (time - near)
        near += 0.6 * (time - near) - step
    fit[BEAT], fit[PERIOD], fit[FITTED] = beat, period, 0
    if found < 3:
        return
    results = np.empty((len(WANDERS) * len(SCATTERS_S), 4))
    for index in range(len(results)):
        loose, scatter = index // len(SCATTERS_S), SCATTERS_S[index % len(SCATTERS_S)]
        results[index] = _kalman(beats[:count], period, scatter, WANDERS[loose])
        results[index, 3] -= loose * (WANDER_COST - 0.5 * np.log(freedom))
    weights = np.exp(results[:, 3] - results[:, 3].max())
    weights /= weights.sum()
    time, variance = (weights * results[:, 0]).sum(), (weights * results[:, 2]).sum()
    doubt = variance / (variance + FILTER_ERROR_S**2)
    fit[BEAT] = time + doubt * (beat - time)
    fit[PERIOD] = (weights * results[:, 1]).sum()
    fit[PERIOD] += doubt**2 * (period - fit[PERIOD])
    fit[FITTED] = found


@compiled(
    "f4[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8, f8, f8[:, ::1], f8[::1], f8[::1], f8[:, ::1]",
    fastmath=True,
)
def _advance(
    outputs: Floats,
    attacks: Doubles,
    readings: Doubles,
    done: int,
    frame_s: float,
    freedom: float,
    memory: Doubles,
    basis: Doubles,
    fit: Doubles,
    fits: Doubles,
) -> None:
    for index in range(len(outputs)):
        newest = done + index + 1
        now, row = newest * frame_s, memory[newest % MEMORY]
        row[ACTIVATION] = 1 / (1 + np.exp(-max(outputs[index, heads.BEAT], -30.0)))
        row[ATTACK_TIME] = now - attacks[index, attack.AGE]
        row[ATTACK_RISE] = attacks[index, attack.RISE]
        row[ATTACK_SHARPNESS] = attacks[index, attack.SHARPNESS]
        period = 60 / readings[index, BPM]
        beat = now - readings[index, PHASE] * period
        if now - beat < SETTLED_S:
            beat -= period
        # Fit once a beat, and at once if the filter changes its mind.
        moved = beat - basis[BEAT]
        wavered = abs(moved + period) < 0.04
        if (abs(moved) > 0.04 and not wavered) or abs(period / basis[PERIOD] - 1) > 0.04:
            basis[BEAT], basis[PERIOD] = beat, period
            _refit(memory, newest, frame_s, freedom, beat, period, fit)
        fits[index] = fit


class Timing:
    """Gives, for each frame, a recent beat's time and the period."""

    def __init__(self, frame_s: float, freedom: float) -> None:
        self._frame_s, self._freedom = frame_s, freedom
        self._memory = np.zeros((MEMORY, 4))
        self._basis = np.array([-9.0, 9.0])  # the filter's beat and period at the last fit
        self._fit = np.zeros(3)
        self._frames = 0

    def __call__(self, outputs: Floats, attacks: Doubles, readings: Doubles) -> Doubles:
        fits = np.empty((len(outputs), len(self._fit)))
        _advance(
            outputs, attacks, readings, self._frames, self._frame_s, self._freedom, self._memory,
            self._basis, self._fit, fits,
        )  # fmt: skip
        self._frames += len(outputs)
        return fits
