"""Dixon, "Automatic Extraction of Tempo and Beat from Expressive Performances" (2001), run again
and again on the last few seconds.
"""

import numpy as np

from ...graph.events import Event
from ...graph.params import param
from ...graph.signals import Format, Port
from ...tracking.classic.agents import BEATS, HITS, LAST, PERIOD, SCORE, fit_grid, run_agents
from ...tracking.classic.hypotheses import EDGE, SAME_TEMPO, liking, strongest
from ...tracking.classic.intervals import cluster_intervals, combine_related
from ...tracking.classic.onsets import FEWEST, SHORTEST_SPAN_S, RecentOnsets
from ...tracking.classic.periodicity import Values
from ...tracking.tracker import Estimate, Tracker, TrackerParams

_EVERY_S = 0.3
_SHORTEST_S, _LONGEST_S = 0.07, 2.5
_HYPOTHESES = 4
_FADE_S, _TIMING_FADE_S = 6.0, 4.0
_LOYAL_TEMPO, _LOYAL_PHASE = 1.1, 1.15  # how much better a rival must be
_OCTAVES = 0.8


class BeatrootParams(TrackerParams):
    memory_s: float = param(8.0, "How long an onset is remembered", ge=3, le=30)
    cluster_ms: float = param(25.0, "Intervals this close count as the same", ge=5, le=100)
    usual_bpm: float = param(125.0, "The tempo favoured when several fit", ge=20, le=400)


class Beatroot(Tracker):
    """BeatRoot: clusters of the intervals between onsets suggest tempi, and agents compete to
    find the most regular and salient run of beats at one of them.
    """

    inputs = {"input": Port("events")}
    params: BeatrootParams

    def prepare(self, signal: Format) -> None:
        self._rate = signal.sample_rate
        memory_s = max(self.params.memory_s, (FEWEST + 1) * 60 / self.params.min_bpm)
        self._onsets = RecentOnsets(self._rate, memory_s, _EVERY_S)
        self._periods = 60 / self.params.max_bpm / EDGE, 60 / self.params.min_bpm * EDGE
        self.begin(self._onsets.step)
        self._estimate: Estimate | None = None

    def process(self, events: list[Event]) -> list[Event]:
        onsets = self._onsets
        onsets.inbox.put(events)
        for now in self.context.frame_ends(onsets.step):
            if onsets.due(now):
                self._estimate = self._track(now)
            elif self._estimate and not onsets.playing(now, self._estimate.period):
                self._estimate = None
            self.report(now, self._estimate, signal=onsets.sounding(now))
        return self.take_events()

    def suggest(self, beat: float, period: float) -> None:
        self._estimate = Estimate(beat, period, 1.0)

    def _induce(self, times: Values, saliences: Values) -> tuple[Values, Values]:
        """The likeliest periods, and their scores."""
        params, width = self.params, self.params.cluster_ms / 1000
        low, high = self._periods
        clusters = cluster_intervals(times, saliences, _SHORTEST_S, max(_LONGEST_S, high), width)
        periods, scores = combine_related(*clusters, width)
        scores *= liking(60 / periods, params.usual_bpm, _OCTAVES)
        scores[(periods < low) | (periods > high)] = 0
        if self._estimate:
            held = np.abs(periods * self._rate / self._estimate.period - 1) < SAME_TEMPO
            scores[held] *= _LOYAL_TEMPO
        best = strongest(scores, _HYPOTHESES)
        return periods[best], scores[best]

    def _track(self, now: int) -> Estimate | None:
        times, saliences = self._onsets.before(now)
        periods, support = self._induce(times, saliences)
        agents = run_agents(times, saliences, periods, _FADE_S)
        agents = agents[agents[:, HITS] >= FEWEST]
        if not len(agents) or times[-1] - times[0] < SHORTEST_SPAN_S:
            return None
        period, last = agents[:, PERIOD], agents[:, LAST]
        regularity = agents[:, HITS] / (agents[:, BEATS] + np.floor((times[-1] - last) / period))
        origin = np.abs(period[:, None] - periods).argmin(axis=1)
        # A fast agent collects more onsets, which the period partly makes up for.
        scores = agents[:, SCORE] * np.sqrt(regularity * period) * support[origin]
        if self._estimate:
            apart = (last - (self._estimate.beat - now) / self._rate) / period
            held = np.abs(period * self._rate / self._estimate.period - 1) < SAME_TEMPO
            scores[held & (np.abs(apart - np.rint(apart)) < 0.12)] *= _LOYAL_PHASE
        best = np.argmax(scores)
        beat, exact = fit_grid(times, saliences, last[best], period[best], _TIMING_FADE_S)
        exact = min(max(exact, self._periods[0]), self._periods[1])
        return Estimate(now + beat * self._rate, exact * self._rate, float(regularity[best]))
