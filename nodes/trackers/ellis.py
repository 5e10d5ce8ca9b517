"""Ellis, "Beat Tracking by Dynamic Programming" (2007), as Canary et al. made it causal in
"An Implementation of Real-Time Beat Tracking using Raspberry Pi" (2017).
"""

import math
from collections import deque

import numpy as np

from ...dsp.framing import Framer
from ...graph.compiled import compiled
from ...graph.events import Event
from ...graph.params import param
from ...graph.signals import Curve, Format, Port
from ...tracking.classic.history import History
from ...tracking.classic.periodicity import Values, autocorrelation, local_maxima, peak_offset
from ...tracking.tracker import Estimate, Tracker, TrackerParams

_STEP_S = 0.02  # frames are worked through this many seconds at a time
_SMOOTHING_S = 0.02  # the Gaussian's width at half its height
_MEMORY_S = 10.0
_TEST_EVERY_S = 1.0
_TEST_SPAN_S = 6.0
_SHAPE_TOLERANCE_S = 0.04
_SOUND_DB_PER_S = 40.0  # an envelope under this is silence
_SILENT_S, _FORGET_S = 1.6, 6.0
_MIN_CONFIDENCE = 0.12
_FIT_BEATS = 8


@compiled("f8[::1], f8[::1], f8[::1], i8, i8")
def _accumulate(score: Values, envelope: Values, penalty: Values, nearest: int, first: int) -> None:
    """C(t) = O(t) + the best of C(t - lag) + penalty(lag), for every t from `first`."""
    for t in range(first, len(score)):
        best = 0.0
        for k in range(min(len(penalty), t - nearest + 1)):
            best = max(best, score[t - nearest - k] + penalty[k])
        score[t] = envelope[t] + best


@compiled("f8[::1], i8, i8, f8")
def _next_beat(score: Values, first: int, confirm: int, highest: float) -> int:
    """A beat is a peak of the score, higher than all before it, that has not been passed for
    `confirm` frames. Returns the first from `first`, or 0.
    """
    for peak in range(first, len(score) - confirm):
        top = score[peak]
        if top > max(highest, score[peak - 1]) and top >= score[peak : peak + confirm + 1].max():
            return peak
    return 0


@compiled()
def _median(values: Values) -> float:
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


@compiled("f8[::1], f8")
def _line_through(times: Values, period: float) -> tuple[float, float]:
    """Theil and Sen's line through the last beats: its place at the latest, and its slope."""
    counts = np.zeros(len(times))
    for i in range(len(times) - 2, -1, -1):
        counts[i] = counts[i + 1] - np.rint((times[i + 1] - times[i]) / period)
    slopes, pairs = np.empty(len(times) ** 2), 0
    for later in range(len(times)):
        for earlier in range(later):
            if counts[later] > counts[earlier]:
                slopes[pairs] = (times[later] - times[earlier]) / (counts[later] - counts[earlier])
                pairs += 1
    slope = _median(slopes[:pairs]) if pairs >= 3 else period
    slope = slope if abs(math.log(slope / period)) < 0.08 else period
    return _median((times - slope * counts)[-5:]), slope


class EllisParams(TrackerParams):
    listen_s: float = param(3.0, "Sound to hear before the first tempo", ge=1, le=10)
    tightness: float = param(100.0, "How dearly an uneven beat is paid for", ge=1, le=10000)
    confirm_ms: float = param(32.0, "How long the score must stay under a peak", ge=4, le=200)
    usual_bpm: float = param(120.0, "The tempo favoured when several fit", ge=20, le=400)


class Ellis(Tracker):
    """The dynamic-programming tracker: a tempo by autocorrelation, then beats at the peaks of a
    cumulative score. It estimates again whenever the score loses its shape.
    """

    inputs = {"input": Port("curve")}
    params: EllisParams

    def prepare(self, signal: Format) -> None:
        self._hop, self._fps = signal.hop, signal.frame_rate
        self._step = max(1, int(_STEP_S * self._fps + 0.1))
        self.begin(self._step * signal.hop)
        width = _SMOOTHING_S * self._fps / 2.355
        reach = max(1, round(2 * width))
        bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        rows = [np.pad(bell / bell.sum(), (k, self._step - 1 - k)) for k in range(self._step)]
        self._smoothing = np.array(rows)
        self._delay = signal.latency + reach * signal.hop
        self._framer = Framer(len(rows[0]), self._step)
        self._lags = (60 * self._fps / self.params.max_bpm, 60 * self._fps / self.params.min_bpm)
        self._confirm = max(1, round(self.params.confirm_ms / 1000 * self._fps))
        self._silent_after, self._forget_after = self._frames(_SILENT_S), self._frames(_FORGET_S)
        self._silent = self._forget_after
        self._now = 0
        self._forget()

    def process(self, strength: Curve) -> list[Event]:
        frames = self._framer.push(strength[None], self.context.stream.start // self._hop)
        for index, now in enumerate(self.context.frame_ends(self._step * self._hop)):
            self._hear(self._smoothing @ frames[index, 0], now)
            sounding = self._silent < self._silent_after
            self.report(now, self._estimate if sounding else None, signal=not self._silent)
        return self.take_events()

    def suggest(self, beat: float, period: float) -> None:
        self._set_period(min(max(period / self._hop, self._lags[0]), self._lags[1]), 1.0)

    def _frames(self, seconds: float) -> int:
        return round(seconds * self._fps)

    def _forget(self) -> None:
        self._envelope = History(self._frames(_MEMORY_S))
        self._score = History(self._frames(_MEMORY_S))
        self._heard = 0  # frames since the sound began
        self._test_at = self._frames(self.params.listen_s)
        self._period = 0.0  # in frames
        self._beats: deque[float] = deque(maxlen=_FIT_BEATS)
        self._estimate: Estimate | None = None

    def _hear(self, levels: Values, now: int) -> None:
        loud = max(levels.tolist()) * self._fps > _SOUND_DB_PER_S
        self._silent = 0 if loud else self._silent + len(levels)
        if self._silent >= self._forget_after:
            if self._heard:
                self._forget()
            return
        self._now = now
        self._heard += len(levels)
        self._envelope.extend(levels)
        self._score.extend(levels)
        if self._period:
            score = self._score.last()
            first = len(score) - len(levels)
            _accumulate(score, self._envelope.last(), self._penalty, self._nearest, first)
            self._find_beats(score, first - self._confirm)
        if self._heard >= self._test_at:
            self._test_at += self._frames(_TEST_EVERY_S)
            if self._silent < self._silent_after and not self._score_has_shape():
                self._estimate_tempo()

    def _score_has_shape(self) -> bool:
        """With a good tempo, the slope of the score repeats once a beat."""
        if not self._period:
            return False
        slope = np.diff(self._score.last(min(self._heard, self._frames(_TEST_SPAN_S))))
        likeness = autocorrelation(slope)
        peaks = local_maxima(likeness, self._period / 2 + 1, 1.9 * self._period)
        if not len(peaks):
            return False
        best = peaks[np.argmax(likeness[peaks])]
        envelope = autocorrelation(self._envelope.last(len(slope)))
        self._confidence = float(envelope[best])
        near = abs(best - self._period) <= _SHAPE_TOLERANCE_S * self._fps
        return bool(near and self._confidence > 2 * _MIN_CONFIDENCE)

    def _estimate_tempo(self) -> None:
        likeness = autocorrelation(self._envelope.last(self._heard))
        peaks = local_maxima(likeness, self._lags[0] - 0.5, self._lags[1] + 0.5)
        if not len(peaks) or likeness[peaks].max() < _MIN_CONFIDENCE:
            self._period, self._estimate = 0.0, None
            return
        # As in Ellis, a period gains from its double, and from being near the usual tempo.
        padded = np.pad(likeness, (0, len(likeness) + 2))
        doubles = np.max([padded[2 * peaks + shift] for shift in (-1, 0, 1)], axis=0)
        octaves = np.log2(peaks * self.params.usual_bpm / (60 * self._fps))
        weight = np.exp(-0.5 * (octaves / 0.9) ** 2)
        if self._period:
            weight *= np.where(np.abs(peaks / self._period - 1) < 0.04, 1.15, 1)
        best = peaks[np.argmax((likeness[peaks] + 0.5 * doubles) * weight)]
        period = best + peak_offset(*likeness[best - 1 : best + 2])
        if abs(period - self._period) > 0.02 * period:
            self._set_period(float(period), float(likeness[best]))

    def _set_period(self, period: float, confidence: float) -> None:
        """Score all that is remembered again, as if this had been the tempo all along."""
        self._period, self._confidence = period, confidence
        envelope, score = self._envelope.last(), self._score.last()
        self._nearest = max(1, round(period / 2))
        lags = np.arange(self._nearest, round(2 * period) + 1)
        spread = float(self._envelope.last(max(2, self._heard)).std())
        self._penalty = -self.params.tightness * spread * np.log(lags / period) ** 2
        _accumulate(score, envelope, self._penalty, self._nearest, 0)
        self._beats.clear()
        self._highest, self._estimate = 0.0, None
        self._find_beats(score, len(score) - self._heard)

    def _find_beats(self, score: Values, first: int) -> None:
        """Note each beat from that frame on, and look ahead along a line through the last ones."""
        while peak := _next_beat(score, max(2, first), self._confirm, self._highest):
            self._highest, first = score[peak], peak + 1
            envelope = self._envelope.last()
            crest = min(peak - 1 + int(np.argmax(envelope[peak - 1 : peak + 2])), len(score) - 2)
            frames_ago = len(score) - 1 - crest - peak_offset(*envelope[crest - 1 : crest + 2])
            self._beats.append(self._now - self._delay - frames_ago * self._hop)
            beat, period = _line_through(np.array(self._beats), self._period * self._hop)
            self._estimate = Estimate(beat, period, min(1.0, max(0.0, self._confidence)))
