"""The place of each beat in its bar, by the best path through all the beats (Viterbi's method)."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...dsp.bands import Floats
from . import heads
from .beats import Flags, at_times, runs
from .network import Evidence
from .path import Times

Counts = NDArray[np.int64]

# The metres that need no hint, and what each costs for a beat, as a log likelihood.
METRE_COSTS = {4: 0.0, 3: 0.0, 2: 0.1, 5: 0.25, 7: 0.3}
CHANGE_COST = 16.0  # of metre
HALF_BAR_COST, SHORT_BAR_COST = 16.0, 20.0  # for one bar that is cut in half, or elsewhere
HINT_FACTOR = 2.0  # a player who names the metre does not expect odd bars
FRESH_START = 0.3  # of those costs is paid after a pause, or where the tempo leaps
LEAP = 0.2  # the log of the ratio of two beats' lengths
SHORTEST_SECTION = 6  # beats between two leaps
OPENING_COST = 12.0  # for a song that begins on another beat than one; less than an odd bar
# An unclear pattern says no more for being repeated, so it counts by a power of its clearness.
CLEAR, CLEAR_POWER, CLEAR_OVER_BEATS = 0.9, 4.0, 49
PLACE_WEIGHT, ONE_WEIGHT = 0.7, 0.5
FLOOR = 0.02  # the network is never this sure
UNTAUGHT_PLACE = 0.15  # stands in for the network's belief, in a metre that it has no output for
TWELVE_AS_SIX = 0.5  # of the belief in four dotted beats goes to 6/8
LOOKS = (0.0, 0.2, 0.4)  # the parts of a beat at which the evidence is read


def over_beats(steps: Floats, times: Times) -> Floats:
    """The mean evidence for each beat."""
    lengths = np.gradient(times)
    return np.asarray(np.mean([at_times(steps, times + look * lengths) for look in LOOKS], axis=0))


def _leaps(times: Times) -> Flags:
    """The beats at which the tempo leaps."""
    return np.pad(np.abs(np.diff(np.log(np.diff(times)))) > LEAP, 1)


def _beside_plain_beats(belief: Floats, times: Times) -> Flags:
    """Where beats grow or shrink by exactly a half, the eighth is kept: the longer are dotted."""
    lengths, longer_beats = np.gradient(times), np.zeros(len(times), np.bool_)
    sections = [run for run in runs(~_leaps(times)) if run.stop - run.start >= SHORTEST_SECTION]
    for first, second in pairwise(sections):
        ratio = np.median(lengths[first][-8:]) / np.median(lengths[second][:8])
        longer = first if ratio > 1 else second
        if abs(max(ratio, 1 / ratio) - 1.5) < 0.06 and belief[longer].mean() > 0.05:
            longer_beats[longer] = True
    return longer_beats


def dotted(evidence: Evidence, times: Times) -> Floats:
    """The belief that each beat is a dotted quarter."""
    belief = over_beats(evidence.compound, times)
    belief[_beside_plain_beats(belief, times)] = 1
    return belief


def _scores(evidence: Evidence, times: Times, metres: list[int], *, by_place: bool) -> Times:
    """(beats, states), where the states are the places of each metre in turn."""
    place, one = over_beats(evidence.place, times), over_beats(evidence.one, times)[:, None]
    taught = dict(zip(heads.METRES, np.split(place, np.cumsum(heads.METRES)[:-1], 1), strict=True))
    if metres == [4]:
        taught[4] = taught[4] + np.float32(0.5) * np.tile(taught[2], 2)
    else:
        share = 1 if metres == [2] else TWELVE_AS_SIX * dotted(evidence, times)[:, None]
        # Beside plain beats, dotted ones cannot be written as a shuffle in 4/4.
        six_eight = _beside_plain_beats(over_beats(evidence.compound, times), times)[:, None]
        halved = np.asarray(np.maximum(share, six_eight) * taught[4], np.float32)
        taught[2], taught[4] = taught[2] + halved[:, :2] + halved[:, 2:], taught[4] - halved
    columns = []
    for metre in metres:
        belief = taught.get(metre, UNTAUGHT_PLACE) if by_place else UNTAUGHT_PLACE
        starts = np.where(np.arange(metre) == 0, one, 1 - one)
        score = PLACE_WEIGHT * np.log(belief + FLOOR) + ONE_WEIGHT * np.log(starts + FLOOR)
        columns.append(score - METRE_COSTS.get(metre, 0))
    clearness = uniform_filter1d(place.max(axis=1), CLEAR_OVER_BEATS) / CLEAR
    weights = over_beats(evidence.playing, times) * np.minimum(clearness, 1) ** CLEAR_POWER
    return np.asarray(np.hstack(columns) * weights[:, None])


def _costs(metre: Counts, place: Counts) -> Times:
    """(to, from), between states of these metres and places."""
    ending = np.select(
        [place == metre - 1, 2 * (place + 1) == metre], [0, HALF_BAR_COST], SHORT_BAR_COST
    )
    same = metre[:, None] == metre
    onward = np.where(same & (place[:, None] == place + 1), 0, np.inf)
    return np.where(place[:, None] == 0, ending + CHANGE_COST * ~same, onward)


def _best_states(scores: Times, costs: Times, firmness: Times) -> Counts:
    came_from = np.zeros(scores.shape, np.int64)
    best = scores[0]
    for beat in range(1, len(scores)):
        ways = best - firmness[beat] * costs
        came_from[beat], best = ways.argmax(axis=1), ways.max(axis=1) + scores[beat]
    states = [int(best.argmax())]
    for beat in range(len(scores) - 1, 0, -1):
        states.append(came_from[beat, states[-1]])
    return np.array(states[::-1])


def _turned(places: Counts, metres: Counts, one: int) -> Counts:
    """Make beat `one` start a bar, and move the unbroken run of bars around it to agree."""
    unbroken = ((places[:-1] + 1) % metres[:-1] == places[1:]) & (metres[:-1] == metres[1:])
    run = np.cumsum(np.r_[0, ~unbroken])
    turned = np.where(run == run[one], (places - places[one]) % metres, places)
    for beat in range(1, len(turned)):  # a bar that was cut into counts on from its start
        if turned[beat]:
            turned[beat] = turned[beat - 1] + 1
    return turned


def _without_stubs(places: Counts) -> Counts:
    """A bar of one beat is really an extra beat in the bar before."""
    places = places.copy()
    for beat in np.flatnonzero((places[1:-1] == 0) & (places[2:] == 0)) + 1:
        places[beat] = places[beat - 1] + 1
    return places


def find_bars(
    evidence: Evidence,
    times: Times,
    *,
    metre: int | None = None,
    one: int | None = None,
    recounted: bool = False,
    from_the_top: bool = False,
) -> tuple[Counts, Counts]:
    """For each beat, its place from 0 and its metre. Beat `one`, if given, starts a bar.

    `recounted` says that these beats are not in the unit that the network counted, and
    `from_the_top` that the first of them is the song's first.
    """
    allowed = [metre] if metre else [4, 3] if recounted else list(METRE_COSTS)
    state_metre = np.repeat(allowed, allowed)
    state_place = np.concatenate([np.arange(each) for each in allowed])
    fresh = _leaps(times) | (over_beats(evidence.playing, times) < 0.2)
    firmness = np.where(fresh, FRESH_START, 1.0) * (HINT_FACTOR if metre else 1)
    scores = _scores(evidence, times, allowed, by_place=not recounted)
    scores[0] -= from_the_top * OPENING_COST * (state_place > 0)
    states = _best_states(scores, _costs(state_metre, state_place), firmness)
    places, metres = _without_stubs(state_place[states]), state_metre[states]
    return places if one is None else _turned(places, metres, one), metres
