"""Counts the beats in the bar, by summing what the network said of each recent beat."""

import numpy as np
from numpy.typing import NDArray

from ...dsp.bands import Floats
from ...graph.compiled import compiled
from . import heads
from .filter import PLACE_AT, TEMPO_AT, TEMPO_BINS, Doubles, likelihoods
from .timing import BEAT, PERIOD

PLACE, METRE = range(2)  # columns of a count; the place is that of the fit's beat, from 1
PLACES = sum(heads.METRES)
FADING = 0.998  # of the evidence, each frame
OUTVOTE = 0.15  # the lead that moves the bar line, as a share of the spread of evidence
WALTZ_COST = 0.2  # log odds against three beats, each frame
COUNTED_IN = 400.0


@compiled(fastmath=True)
def _support(chances: Floats, metre: int, place: int) -> float:
    """How well a place, from 0, agrees with the network's chances for bars of 4 and of 3."""
    if metre == 4:
        return float(chances[place] + 0.1 * chances[4 if place == 0 else 5])
    if metre == 3:
        return float(chances[4 + place] + 0.1 * chances[0 if place == 0 else 1])
    if metre == 2:
        return float(chances[place] + chances[place + 2])
    if metre % 3 and metre % 4:  # the network would only drag the bar line about
        return 1.0
    first = chances[0] + chances[4]
    return float(first if place == 0 else (chances[:PLACES].sum() - first) / (metre - 1))


@compiled("f4[:, ::1], f8[:, ::1], i8, f8, i8[:, ::1], f8[::1], f8[::1], i8[:, ::1]", fastmath=True)
def _advance(
    outputs: Floats,
    fits: Doubles,
    done: int,
    frame_s: float,
    bars: NDArray[np.int64],
    evidence: Doubles,
    state: Doubles,
    counts: NDArray[np.int64],
) -> None:
    chances = np.empty(PLACES, np.float32)
    for index in range(len(outputs)):
        beat, period = fits[index, BEAT], fits[index, PERIOD]
        last_beat, last_period, number, chosen = state[0], state[1], int(state[2]), int(state[3])
        steps = (beat - last_beat) / period
        number += round(steps)
        if abs(steps - round(steps)) > 0.25 or abs(period / last_period - 1) > 0.2:
            evidence *= 0.05  # another grid: the old count says little about it
        since = ((done + index + 1) * frame_s - beat) / period
        sounding = number + int(np.floor(since + heads.PLACE_LEAD))
        likelihoods(outputs[index, PLACE_AT : PLACE_AT + PLACES], 1.0, chances)
        tempo = heads.TEMPO_BINS_BPM[outputs[index, TEMPO_AT : TEMPO_AT + TEMPO_BINS].argmax()]
        # While the network counts at another tempo, its places are not ours: just count on.
        for bar in range(len(bars) if abs(np.log(tempo * period / 60)) < 0.2 else 0):
            place, metre = (sounding + bars[bar, PLACE]) % bars[bar, METRE], bars[bar, METRE]
            support = np.log(_support(chances, metre, place)) - WALTZ_COST * (metre == 3)
            evidence[bar] = FADING * evidence[bar] + support
        if evidence.max() - evidence[chosen] > OUTVOTE * (evidence.max() - evidence.min()):
            chosen = int(evidence.argmax())
        state[0], state[1], state[2], state[3] = beat, period, number, chosen
        counts[index, METRE] = bars[chosen, METRE]
        counts[index, PLACE] = (number + bars[chosen, PLACE]) % bars[chosen, METRE] + 1


class BarCounter:
    """Chooses among every bar line of each of `metres`."""

    def __init__(self, frame_s: float, metres: tuple[int, ...]) -> None:
        self._frame_s = frame_s
        # Each candidate: the place of beat number 0, and the metre.
        self._bars = np.array([(place, m) for m in metres for place in range(m)], np.int64)
        self._evidence = np.zeros(len(self._bars))
        self._state = np.array([0.0, 1, 0, 0])  # last beat, its period and number; the choice
        self._frames = 0

    def __call__(self, outputs: Floats, fits: Doubles) -> NDArray[np.int64]:
        counts = np.empty((len(outputs), 2), np.int64)
        _advance(
            outputs, fits, self._frames, self._frame_s, self._bars, self._evidence, self._state,
            counts,
        )  # fmt: skip
        self._frames += len(outputs)
        return counts

    def start_after(self, beat: float, period: float) -> None:
        """The beat after this one begins a bar of the first metre."""
        self._state[:] = beat, period, -1, 0
        self._evidence[:] = 0
        self._evidence[0] = COUNTED_IN
