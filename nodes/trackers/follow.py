"""The learned tracker. docs/follow.md describes its parts, and training/ makes its weights."""

import math
from typing import Self

from pydantic import model_validator

from ...dsp.bands import Bands, Floats
from ...dsp.downmix import Downmix
from ...dsp.framing import Framer
from ...dsp.tcn import WEIGHTS, Tcn
from ...graph.events import Event
from ...graph.params import param
from ...graph.signals import Audio, Format
from ...tracking.follow.attacks import find_attacks
from ...tracking.follow.bar import BarCounter
from ...tracking.follow.count_in import CountIn
from ...tracking.follow.features import CENTRES_HZ, FRAME_RATE, Features, analysis_window
from ...tracking.follow.filter import CONFIDENCE, HINT_REACH, RHYTHM, SHARE, BeatFilter, Doubles
from ...tracking.follow.gate import Gate
from ...tracking.follow.heads import METRES
from ...tracking.follow.timing import Timing
from ...tracking.tracker import Estimate, Tracker, TrackerParams

_SILENT_POWER = 1e-9  # -90 dBFS
_FREEDOM_SPAN = 25.0  # from steadiness 1 to steadiness 0


class FollowParams(TrackerParams):
    min_bpm: float = param(50.0, "The slowest tempo to consider", ge=20, le=400)
    hint_bpm: float | None = param(None, "About the tempo to expect", ge=20, le=400)
    beats_per_bar: int | None = param(None, "The metre; unset, it finds 3 or 4", ge=2, le=12)
    steadiness: float = param(
        0.5, "0 follows every push and drag; 1 holds the tempo firmly", ge=0, le=1
    )

    @model_validator(mode="after")
    def _hint_in_range(self) -> Self:
        if self.hint_bpm is not None and not self.min_bpm <= self.hint_bpm <= self.max_bpm:
            raise ValueError(
                f"hint_bpm {self.hint_bpm:g} must lie between min_bpm {self.min_bpm:g}"
                f" and max_bpm {self.max_bpm:g}"
            )
        return self


class Follow(Tracker):
    """The learned tracker, for drummers and for music. It predicts each beat, counts the bar,
    and stays quiet for speech and noise. It takes audio at any rate and level.
    """

    params: FollowParams

    def prepare(self, signal: Format) -> None:
        params, rate = self.params, signal.sample_rate
        self._rate, self._hop, self._delay = rate, round(rate / FRAME_RATE), signal.latency
        self._origin: int | None = None  # the stream position of the stages' time 0
        self._now = 0
        self.begin(self._hop)
        window, frame_s = analysis_window(rate), self._hop / rate
        freedom = _FREEDOM_SPAN ** (0.5 - params.steadiness)
        self._downmix = Downmix(signal.channels, rate)
        self._framer = Framer(len(window), self._hop)
        self._bands = Bands(CENTRES_HZ, window, rate)
        self._features = Features()
        self._network = Tcn(WEIGHTS / "follow.npz")
        self._filter = BeatFilter(frame_s, params.min_bpm, params.max_bpm, params.hint_bpm, freedom)
        self._timing = Timing(frame_s, freedom)
        self._bar = BarCounter(frame_s, (params.beats_per_bar,) if params.beats_per_bar else METRES)
        self._gate = Gate(frame_s, params.hint_bpm)
        self._count_in = CountIn(frame_s, 3 if params.beats_per_bar == 3 else 4)

    def process(self, audio: Audio) -> list[Event]:
        start = self.context.stream.start
        frames = self._framer.push(self._downmix.push(audio, start), start)
        if not len(frames):
            return self.take_events()
        mono = frames[:, 0]
        if self._origin is None:
            self._now = start - start % self._hop
            self._origin = self._now - self._delay
        power = self._bands.power(mono)
        outputs = self._network(self._features(power))
        attacks = find_attacks(mono, self._hop, self._rate)
        while True:  # a count-in changes how the frames after it are read
            used, period = self._count_in(power, attacks)
            self._track(self._origin, power[:used], outputs[:used], attacks[:used])
            if period:
                self._start_after(self._origin, self._count_in.last_click, period)
            if used == len(power):
                return self.take_events()
            power, outputs, attacks = power[used:], outputs[used:], attacks[used:]

    def suggest(self, beat: float, period: float) -> None:
        phase = (self._now - self._delay - beat) / period % 1
        self._filter.start_from(phase, 60 * self._rate / period)

    def _track(self, origin: int, power: Floats, outputs: Floats, attacks: Doubles) -> None:
        readings = self._filter(outputs)
        fits = self._timing(outputs, attacks, readings)
        counts = self._bar(outputs, fits)
        rows = power.sum(axis=1).tolist(), readings.tolist(), fits.tolist(), counts.tolist()
        for level, reading, (beat, period, beats_heard), count in zip(*rows, strict=True):
            self._now += self._hop
            estimate = None
            if self._gate.is_open(level, reading[RHYTHM], reading[SHARE], beats_heard, period):
                at = origin + beat * self._rate
                estimate = Estimate(at, period * self._rate, reading[CONFIDENCE], *count)
            self.report(self._now, estimate, signal=level > _SILENT_POWER)

    def _start_after(self, origin: int, click: float, period: float) -> None:
        """Take up a count-in, unless it is out of range or only a figure within a song."""
        params, bpm = self.params, 60 / period
        hinted = abs(math.log(bpm / (params.hint_bpm or bpm))) < HINT_REACH
        if params.min_bpm <= bpm <= params.max_bpm and hinted and self._gate.open_s < 3 * period:
            self.suggest(origin + click * self._rate, period * self._rate)
            self._bar.start_after(click, period)
            self._gate.counted_in(period)
