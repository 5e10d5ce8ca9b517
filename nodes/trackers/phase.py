"""The beat finders of Küllinger and Jordan's Lepatriinu (2013), for any source of a tempo."""

import math
from typing import Any, Literal

import numpy as np

from ...graph.errors import ParamError
from ...graph.events import Event, Tempo
from ...graph.params import param
from ...graph.signals import Curve, Format, Port
from ...tracking.classic.beat_finders import centred, onset_chains, pulse_train
from ...tracking.classic.history import History
from ...tracking.classic.hypotheses import EDGE, SAME_TEMPO, Hypotheses
from ...tracking.classic.onsets import FEWEST, Inbox, RecentOnsets
from ...tracking.classic.periodicity import Values
from ...tracking.tracker import Estimate, Tracker, TrackerParams

_MEMORY_S = 8.0
_EVERY_S = 0.2
_FADE_S, _TIMING_FADE_S = 6.0, 1.5
_FOLDED = 0.6  # what a tempo is still worth, once doubled or halved into the range
_LOYAL_TEMPO, _LOYAL_PHASE = 1.1, 1.25  # how much better a rival must be


class PhaseParams(TrackerParams):
    method: Literal["pulse_train", "onset_correlation", "spectral_correlation"] = param(
        "pulse_train", "Match a pulse train to the onsets, chain them, or match it to `strength`"
    )
    tolerance_ms: float = param(50.0, "How far from a beat an onset may still count", ge=5, le=250)


class Phase(Tracker):
    """Finds where the beats fall, for a node that finds only the tempo. `input` takes onsets, and
    `tempo` takes that node: its best tempo that is in range, or can be doubled or halved into it.
    """

    inputs = {
        "input": Port("events"),
        "tempo": Port("events"),
        "strength": Port("curve", optional=True),
    }
    params: PhaseParams

    def check(self, params: Any) -> None:
        if params.method == "spectral_correlation" and self.input_formats[2] is None:
            raise ParamError("method", "spectral_correlation needs a curve connected to 'strength'")

    def prepare(self, onsets: Format, tempo: Format, strength: Format | None) -> None:
        self._rate = onsets.sample_rate
        self._onsets = RecentOnsets(self._rate, _MEMORY_S, _EVERY_S)
        self.begin(self._onsets.step)
        self._tempi: Inbox[Hypotheses | Tempo] = Inbox(Hypotheses, Tempo)
        self._curve = strength if self.params.method == "spectral_correlation" else None
        if self._curve:
            self._frames = round(_MEMORY_S * self._curve.frame_rate)
            self._strength = History(
                self._frames + self.context.stream.max_block // self._curve.hop + 2
            )
        self._bpm = self._confidence = 0.0
        self._estimate: Estimate | None = None

    def process(self, events: list[Event], tempi: list[Event], curve: Curve | None) -> list[Event]:
        onsets = self._onsets
        onsets.inbox.put(events)
        self._tempi.put(tempi)
        if self._curve and curve is not None:
            self._strength.extend(curve)
        for now in self.context.frame_ends(onsets.step):
            due = onsets.due(now)
            if self._tempi.ready(now):
                for reading in self._tempi.take(now):
                    self._choose_tempo(reading)
            if not self._bpm or not onsets.playing(now, 60 * self._rate / self._bpm):
                self._estimate = None
            elif due:
                self._estimate = self._find_beat(now)
            self.report(now, self._estimate, signal=onsets.sounding(now))
        return self.take_events()

    def suggest(self, beat: float, period: float) -> None:
        self._bpm, self._estimate = 60 * self._rate / period, Estimate(beat, period, 1.0)

    def _choose_tempo(self, reading: Hypotheses | Tempo) -> None:
        if isinstance(reading, Tempo):
            offered = [(reading.bpm, 1.0)] if 0 < reading.bpm < math.inf else []
        else:
            offered = list(zip(reading.bpms, reading.weights, strict=True))
        low, high = self.params.min_bpm / EDGE, self.params.max_bpm * EDGE
        best = (0.0, 0.0)
        for bpm, weight in offered:
            octaves = max(0, math.ceil(math.log2(low / bpm))) or min(
                0, math.floor(math.log2(high / bpm))
            )
            bpm, weight = bpm * 2.0**octaves, weight * _FOLDED ** abs(octaves)
            if low <= bpm <= high:
                loyalty = _LOYAL_TEMPO if abs(bpm - self._bpm) < SAME_TEMPO * bpm else 1.0
                best = max(best, (weight * loyalty, bpm))
        self._bpm, self._confidence = best[1], reading.confidence

    def _find_beat(self, now: int) -> Estimate | None:
        period, tolerance = 60 / self._bpm, self.params.tolerance_ms / 1000
        times, weights = self._onsets.before(now)
        if len(times) < FEWEST:
            return None
        points = self._curve_before(now, self._curve) if self._curve else (times, weights)
        finder = onset_chains if self.params.method == "onset_correlation" else pulse_train
        beats, scores = finder(*points, period, tolerance, _FADE_S)
        if self._estimate:
            apart = (beats - (self._estimate.beat - now) / self._rate) / period
            scores = np.where(np.abs(apart - np.rint(apart)) < 0.12, _LOYAL_PHASE * scores, scores)
        beat = float(beats[np.argmax(scores)])
        beat = centred(times, weights, beat, period, _TIMING_FADE_S)
        return Estimate(now + beat * self._rate, period * self._rate, self._confidence)

    def _curve_before(self, now: int, curve: Format) -> tuple[Values, Values]:
        """The curve as far as it was known at `now`, with each frame's time."""
        unheard = self.context.stream.end // curve.hop - now // curve.hop
        values = self._strength.last(self._frames + unheard)[: self._frames]
        ago = now % curve.hop + curve.latency + curve.hop * np.arange(self._frames)[::-1]
        return -ago / self._rate, values**2
