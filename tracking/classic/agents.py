"""BeatRoot's competing agents. Times are seconds before now, so negative."""

import numpy as np

from ...graph.compiled import compiled
from .periodicity import Values

PERIOD, FIRST, LAST, SCORE, BEATS, HITS, _PARENT = range(7)  # the columns of the table of agents

_MOST_AGENTS = 192
_INNER_S = 0.04  # an onset this close to a prediction is the beat
_EARLY, _LATE = 0.15, 0.25  # of a period: an onset this close may be the beat
_CORRECTION = 0.15  # the share of an error by which the period follows it
_MOST_DRIFT = 0.1
_MOST_MISSED = 8


@compiled()
def _accept(agent: Values, time: float, worth: float, beats: float, error: float) -> None:
    leeway = (_LATE if error > 0 else _EARLY) * agent[PERIOD]
    agent[SCORE] += worth * max(0.0, 1 - 1.5 * abs(error) / max(leeway, _INNER_S))
    agent[BEATS] += beats
    agent[HITS] += abs(error) <= _INNER_S
    agent[LAST] = time
    period = agent[PERIOD] + _CORRECTION * error / beats
    if abs(period / agent[_PARENT] - 1) < _MOST_DRIFT:
        agent[PERIOD] = period


@compiled()
def _drop_twins(agents: Values, count: int, time: float) -> int:
    """Of agents that took this onset at the same tempo, only the best goes on."""
    for one in range(count):
        if agents[one, LAST] != time:
            continue
        for other in range(one):
            if (
                agents[other, LAST] == time
                and abs(agents[one, PERIOD] - agents[other, PERIOD]) < 0.01
            ):
                loser = one if agents[one, SCORE] <= agents[other, SCORE] else other
                agents[loser, LAST] = -np.inf
                if loser == one:
                    break
    kept = 0
    for one in range(count):
        if time - agents[one, LAST] < _MOST_MISSED * agents[one, PERIOD]:
            for column in range(agents.shape[1]):
                agents[kept, column] = agents[one, column]
            kept += 1
    return kept


@compiled("f8[::1], f8[::1], f8[::1], f8")
def run_agents(times: Values, saliences: Values, periods: Values, fade_s: float) -> Values:
    """Start an agent for each period on each onset, and return a row for each that survives."""
    agents, count = np.zeros((_MOST_AGENTS, 7)), 0
    for i in range(len(times)):
        time, worth = times[i], saliences[i] * np.exp(times[i] / fade_s)
        for index in range(count):
            agent = agents[index]
            beats = np.rint((time - agent[LAST]) / agent[PERIOD])
            error = time - agent[LAST] - beats * agent[PERIOD]
            if beats < 1:
                continue
            if abs(error) <= _INNER_S:
                _accept(agent, time, worth, beats, error)
            elif -_EARLY < error / agent[PERIOD] < _LATE and count < _MOST_AGENTS - len(periods):
                for column in range(len(agent)):  # in doubt, one takes it and one does not
                    agents[count, column] = agent[column]
                _accept(agents[count], time, worth, beats, error)
                count += 1
        for period in periods[: _MOST_AGENTS - count]:
            agent = agents[count]
            agent[PERIOD] = agent[_PARENT] = period
            agent[FIRST] = agent[LAST] = time
            agent[SCORE], agent[BEATS], agent[HITS] = worth, 1, 1
            count += 1
        count = _drop_twins(agents, count, time)
    return agents[:count]


@compiled("f8[::1], f8[::1], f8, f8, f8")
def fit_grid(
    times: Values, weights: Values, beat: float, period: float, fade_s: float
) -> tuple[float, float]:
    """The straight line through the onsets on an agent's beats, going back from its last one.
    Returns a beat and the period.
    """
    last = beat
    total = counts = squares = offsets = products = 0.0
    stiffness, prior = 0.5 * weights.mean(), period  # two onsets alone cannot swing the period
    for i in range(len(times) - 1, -1, -1):
        count = np.rint((times[i] - beat) / period)
        error = times[i] - beat - count * period
        weight = weights[i] * np.exp(times[i] / fade_s) * (1 - (error / (1.5 * _INNER_S)) ** 2)
        if weight <= 0 or times[i] > last:
            continue
        total += weight
        counts += weight * count
        squares += weight * count * count
        offsets += weight * times[i]
        products += weight * count * times[i]
        lean = products - counts * offsets / total + stiffness * prior
        period = lean / (squares - counts * counts / total + stiffness)
        beat = (offsets - period * counts) / total
    return beat, period
