"""Keeps a beat that was found: a forward filter that can bend, but never leap.

The search asks where the beat is. This asks only how far the player has moved from the beat that
we share, by the song's own groove and by the network.
"""

from typing import Annotated

import numpy as np

from ...dsp.bands import Floats
from . import heads
from .filter import PHASE_AT, agreement, beat_lift, likelihoods
from .groove import PHASES, Groove, judge_phases, learn_groove, start_groove
from .records import Beats, Frame, Record, step, wrapped

ROWS, MIDDLE = 41, 20
TEMPO_STEP = 0.008  # between rows, as a natural logarithm
RECENTRE_ROWS = 6  # the rows move along with a tempo that has gone this far from their middle
DRIFT = 0.022  # the chance in each frame of a neighbouring tempo
REST_DOUBT = 0.006  # of the period
LEAST_BELIEF = 1e-20

# Neighbouring frames say much the same, so each source counts for a fraction of its word.
GROOVE_WEIGHT, PHASE_WEIGHT, BEAT_WEIGHT = 0.55, 0.12, 0.45
LEAST_TRUST, AGREEMENT_RATE = 0.25, 0.04  # the network counts for less while it disagrees
BLEEDING_TRUST = 0.2  # and while it may be hearing our own machine
PHASES_PER_BIN, BEAT_REACH = PHASES // heads.PHASE_BINS, 4
NEAR = 0.2  # of a beat
FAR_ODDS = 0.88  # in each frame, of a phase that is not near the one held
FIT_RATE, USUAL_FIT_RATE = 0.015, 0.002  # in each frame


class Keeper(Record):
    position: float  # in beats, at the end of the last frame
    period: float
    fit: float  # how much better the last second or two fit the groove here than at other phases
    usual_fit: float
    agreement: float  # the network's, with our phase
    rested_s: float  # since it last had anything to hear
    freedom: float
    groove: Groove
    middle_period: float
    speeds: Annotated[Floats, ROWS]  # each row's tempo, over the middle one's
    belief: Annotated[Floats, (ROWS, PHASES)]
    # Scratch.
    spread: Annotated[Floats, (ROWS, 2 * PHASES)]  # twice round, so that a shift never wraps
    evidence: Annotated[Floats, PHASES]
    by_network: Annotated[Floats, heads.PHASE_BINS]
    by_phase: Annotated[Floats, PHASES]


@step
def place_keeper(keeper: Keeper, position: float, period: float, doubt: float, slip: float) -> None:
    """`doubt` is the likely error of the period, as a share, and `slip` that of the position."""
    keeper.position, keeper.period, keeper.middle_period = position, period, period
    for r in range(ROWS):
        keeper.speeds[r] = np.exp((r - MIDDLE) * TEMPO_STEP)
        for c in range(PHASES):
            apart = (wrapped(c / PHASES - position) / slip) ** 2
            apart += ((r - MIDDLE) * TEMPO_STEP / doubt) ** 2
            keeper.belief[r, c] = np.exp(-0.5 * min(apart, 60))


@step
def start_keeper(keeper: Keeper, beats: Beats, now: float, doubt: float) -> None:
    """Count from 0 at `beats.time`, with a groove that is still to be learned."""
    place_keeper(keeper, (now - beats.time) / beats.period, beats.period, doubt, 2 * doubt)
    keeper.fit = keeper.usual_fit = keeper.rested_s = 0
    keeper.agreement = 1
    start_groove(keeper.groove, beats.period)


@step
def resume_keeper(keeper: Keeper, position: float, period: float) -> None:
    """After a rest, go on from the beat that was sent, and be as unsure as the rest was long."""
    doubt = REST_DOUBT * np.sqrt(1 + keeper.rested_s)
    place_keeper(keeper, position, period, doubt, doubt * (2 + keeper.rested_s / period / 2))
    keeper.rested_s = 0


@step
def _predict(keeper: Keeper) -> None:
    belief, drift = keeper.belief, np.float32(DRIFT * np.sqrt(keeper.freedom))
    for r in range(ROWS):
        slower, here, faster = belief[max(r - 1, 0)], belief[r], belief[min(r + 1, ROWS - 1)]
        spread = keeper.spread[r]
        for c in range(PHASES):
            moved = drift * (slower[c] + faster[c] - here[c] - here[c])
            spread[c] = spread[PHASES + c] = here[c] + moved + np.float32(LEAST_BELIEF)


@step
def _ask_network(keeper: Keeper, frame: Frame) -> None:
    """Its odds for each phase, into `by_phase`. It may time our beat, but not offer another."""
    bins, by_network, odds = heads.PHASE_BINS, keeper.by_network, keeper.by_phase
    agrees = agreement(frame.outputs, keeper.position % 1)
    keeper.agreement += AGREEMENT_RATE * (agrees - keeper.agreement)
    trust = LEAST_TRUST + (1 - LEAST_TRUST) * keeper.agreement
    trust *= BLEEDING_TRUST if frame.bleeding else 1
    likelihoods(frame.outputs[PHASE_AT : PHASE_AT + bins], trust * PHASE_WEIGHT, by_network)
    lift, best_near = beat_lift(frame.outputs, trust * BEAT_WEIGHT), 0.0
    for c in range(PHASES):
        below, part = c // PHASES_PER_BIN, c % PHASES_PER_BIN / PHASES_PER_BIN
        odds[c] = by_network[below] + part * (by_network[(below + 1) % bins] - by_network[below])
        late = (wrapped(c / PHASES) * keeper.period - heads.BEAT_DELAY_S) / heads.BEAT_WIDTH_S
        if abs(late) < BEAT_REACH:
            odds[c] *= 1 + lift * np.exp(-0.5 * late**2)
        if abs(wrapped(c / PHASES - keeper.position)) < NEAR / 2:
            best_near = max(best_near, odds[c])
    for c in range(PHASES):
        if abs(wrapped(c / PHASES - keeper.position)) > NEAR:
            odds[c] = FAR_ODDS * min(odds[c], best_near)


@step
def _gather_evidence(keeper: Keeper, frame: Frame) -> None:
    evidence = keeper.evidence
    judge_phases(keeper.groove, frame, keeper.position, evidence)
    fit = evidence[round(keeper.position * PHASES) % PHASES] - evidence.mean()
    keeper.fit += FIT_RATE * (fit - keeper.fit)
    keeper.usual_fit += USUAL_FIT_RATE * (fit - keeper.usual_fit)
    _ask_network(keeper, frame)
    for c in range(PHASES):
        evidence[c] = keeper.by_phase[c] * np.exp(np.float32(GROOVE_WEIGHT) * evidence[c])


@step
def _weigh(keeper: Keeper, frame_s: float) -> float:
    """Move each row on by a frame, and weigh it. Returns the mean row."""
    evidence, by_phase = keeper.evidence, keeper.by_phase
    by_phase[:] = 0
    total = moment = 0.0
    for r in range(ROWS):
        shift = PHASES * frame_s / keeper.middle_period * keeper.speeds[r]
        late, source = np.float32(shift - int(shift)), keeper.spread[r, PHASES - int(shift) - 1 :]
        belief, mass = keeper.belief[r], np.float32(0)
        for c in range(PHASES):
            belief[c] = (source[c + 1] + late * (source[c] - source[c + 1])) * evidence[c]
            by_phase[c] += belief[c]
            mass += belief[c]
        total, moment = total + float(mass), moment + float(mass) * r
    scale = np.float32(1 / total)
    for r in range(ROWS):
        for c in range(PHASES):
            keeper.belief[r, c] *= scale
    return moment / total


@step
def _bend(keeper: Keeper, row: float) -> None:
    mass, moment, held = 1e-30, 0.0, round(keeper.position * PHASES)
    for c in range(held - int(NEAR * PHASES), held + int(NEAR * PHASES) + 1):
        mass += keeper.by_phase[c % PHASES]
        moment += keeper.by_phase[c % PHASES] * (c / PHASES - keeper.position)
    keeper.position += moment / mass
    keeper.period = keeper.middle_period * np.exp((MIDDLE - row) * TEMPO_STEP)


@step
def _recentre(keeper: Keeper, way: int) -> None:
    """Move the rows one faster or one slower."""
    for index in range(ROWS - 1):
        r = index if way > 0 else ROWS - 1 - index
        for c in range(PHASES):
            keeper.belief[r, c] = keeper.belief[r + way, c]
    keeper.middle_period *= np.exp(-way * TEMPO_STEP)


@step
def advance_keeper(keeper: Keeper, frame: Frame, shortest: float, longest: float) -> None:
    """The rows follow the tempo only while its period lies between the limits."""
    keeper.position += frame.length_s / keeper.period
    _predict(keeper)
    if frame.suspect:
        keeper.evidence[:] = 1
    else:
        _gather_evidence(keeper, frame)
    row = _weigh(keeper, frame.length_s)
    _bend(keeper, row)
    learn_groove(keeper.groove, frame, keeper.position, keeper.period)
    if abs(row - MIDDLE) > RECENTRE_ROWS and shortest < keeper.period < longest:
        _recentre(keeper, 1 if row > MIDDLE else -1)
