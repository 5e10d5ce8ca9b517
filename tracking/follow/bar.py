"""Counts the beats in the bar, by summing what the network said of each recent beat."""

from typing import Annotated

import numpy as np

from ...dsp.bands import Floats
from . import heads
from .filter import PLACE_AT, TEMPO_AT, TEMPO_BINS, likelihoods
from .groove import LONGEST_BAR
from .records import Beats, Doubles, Frame, Integers, Record, step

PLACES = sum(heads.METRES)
FADING = 0.998  # of the evidence, each frame
WALTZ_COST = 0.2  # log odds against three beats, each frame
OTHER_METRE = 0.1  # what the network's word on one metre counts for the other
OTHER_GRID = 0.05  # what is left of the evidence when the beats themselves move
SAME_BEAT, SAME_TEMPO = 0.25, 0.2
DECREED = 400.0  # the evidence of a count-in


class BarCounter(Record):
    """Chooses among lines: each is a metre, and the place in it of beat number 0."""

    last: Beats
    number: int  # of the beat at `last.time`
    chosen: int
    lines: int
    metres: Annotated[Integers, LONGEST_BAR]
    offsets: Annotated[Integers, LONGEST_BAR]
    evidence: Annotated[Doubles, LONGEST_BAR]
    favours: Annotated[Doubles, LONGEST_BAR]  # evidence that does not fade
    chances: Annotated[Floats, PLACES]  # scratch


@step
def set_metre(bar: BarCounter, beats_per_bar: int) -> None:
    """With 0, it chooses among the network's metres."""
    bar.lines = bar.chosen = 0
    bar.evidence[:], bar.favours[:] = 0, 0
    for metre in heads.METRES:
        for offset in range(beats_per_bar or metre):
            bar.metres[bar.lines], bar.offsets[bar.lines] = beats_per_bar or metre, offset
            bar.lines += 1
        if beats_per_bar:
            break


@step
def metre_of(bar: BarCounter) -> int:
    return int(bar.metres[bar.chosen])


@step
def place_of(bar: BarCounter) -> int:
    """The place in the bar of the beat at `last.time`, from 0."""
    return int((bar.number + bar.offsets[bar.chosen]) % bar.metres[bar.chosen])


@step
def decree(bar: BarCounter, place: int, metre: int) -> None:
    """The beat at `last.time` has this place, whatever was thought before."""
    if metre != metre_of(bar) and (bar.lines == metre_of(bar) or metre not in heads.METRES):
        set_metre(bar, metre)
    for line in range(bar.lines):
        if bar.metres[line] == metre and (bar.number + bar.offsets[line] - place) % metre == 0:
            bar.evidence[:], bar.favours[:] = 0, 0
            bar.chosen, bar.evidence[line] = line, DECREED


@step
def count_on(bar: BarCounter, beats: Beats) -> None:
    steps = (beats.time - bar.last.time) / beats.period
    bar.number += round(steps)
    other_tempo = abs(beats.period - bar.last.period) > SAME_TEMPO * bar.last.period
    if other_tempo or abs(steps - round(steps)) > SAME_BEAT:
        for line in range(bar.lines):
            bar.evidence[line] *= OTHER_GRID
    bar.last.time, bar.last.period = beats.time, beats.period


@step
def _support(chances: Floats, metre: int, place: int) -> float:
    """How well a place, from 0, agrees with the network's chances for bars of 4 and of 3."""
    if metre == 4:
        return float(chances[place] + OTHER_METRE * chances[4 if place == 0 else 5])
    if metre == 3:
        return float(chances[4 + place] + OTHER_METRE * chances[0 if place == 0 else 1])
    if metre == 2:
        return float(chances[place] + chances[place + 2])
    if metre % 3 and metre % 4:  # the network would only drag the bar line about
        return 1.0
    first = chances[0] + chances[4]
    return float(first if place == 0 else (chances.sum() - first) / (metre - 1))


@step
def support_for(bar: BarCounter, metre: int, place: int) -> float:
    """The network's log support for a place, in the frame that was last weighed."""
    return float(np.log(_support(bar.chances, metre, place)))


@step
def weigh_lines(bar: BarCounter, frame: Frame) -> bool:
    """False if the network counts at another tempo, so that its places are not ours."""
    top = 0
    for index in range(TEMPO_BINS):
        top = index if frame.outputs[TEMPO_AT + index] > frame.outputs[TEMPO_AT + top] else top
    if abs(np.log(heads.TEMPO_BINS_BPM[top] * bar.last.period / 60)) >= SAME_TEMPO:
        return False
    since = (frame.now - bar.last.time) / bar.last.period
    sounding = bar.number + int(np.floor(since + heads.PLACE_LEAD))
    likelihoods(frame.outputs[PLACE_AT : PLACE_AT + PLACES], 1.0, bar.chances)
    for line in range(bar.lines):
        metre = bar.metres[line]
        support = support_for(bar, metre, (sounding + bar.offsets[line]) % metre)
        bar.evidence[line] = FADING * bar.evidence[line] + support - WALTZ_COST * (metre == 3)
    return True


@step
def favour(bar: BarCounter, number: int, weight: float) -> None:
    """Lean to the lines that make this beat a beat one."""
    for line in range(bar.lines):
        is_one = (number + bar.offsets[line]) % bar.metres[line] == 0
        bar.favours[line] = weight * is_one


@step
def confirm_favour(bar: BarCounter) -> bool:
    """True if the chosen line is favoured. If not, the favour was wrong, and is withdrawn."""
    if not bar.favours[bar.chosen]:
        bar.favours[:] = 0
    return bool(bar.favours[bar.chosen])


@step
def _standing(bar: BarCounter, line: int) -> float:
    return float(bar.evidence[line] + bar.favours[line])


@step
def choose_line(
    bar: BarCounter, outvote: float, same_metre: float, half_bar: float, other_metre: float
) -> None:
    """Move to a line that leads by the share `outvote` of the spread of all the evidence.

    It must also lead by one of the others, according to how far the move is.
    """
    best = worst = 0
    for line in range(bar.lines):
        best = line if _standing(bar, line) > _standing(bar, best) else best
        worst = line if _standing(bar, line) < _standing(bar, worst) else worst
    top, least = _standing(bar, best), other_metre
    if bar.metres[best] == metre_of(bar):
        shift = abs(bar.offsets[best] - bar.offsets[bar.chosen])
        least = half_bar if 2 * shift == metre_of(bar) else same_metre
    if top - _standing(bar, bar.chosen) > max(least, outvote * (top - _standing(bar, worst))):
        bar.chosen = best


@step
def lead_of(bar: BarCounter) -> float:
    """By how much the chosen line leads the next."""
    rival = -1e9
    for line in range(bar.lines):
        if line != bar.chosen:
            rival = max(rival, _standing(bar, line))
    return _standing(bar, bar.chosen) - rival
