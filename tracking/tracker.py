"""What all trackers share."""

from typing import Any, Self

from pydantic import model_validator

from ..graph.cues import BarCue, SongCue
from ..graph.events import Control, Event, Timeline
from ..graph.node import Node
from ..graph.params import Params, param
from .conductor import Conductor
from .estimate import Estimate

__all__ = ["Estimate", "TempoRange", "Tracker", "TrackerParams"]


class TempoRange(Params):
    min_bpm: float = param(55.0, "The slowest tempo to consider", ge=20, le=400)
    max_bpm: float = param(215.0, "The fastest tempo to consider", ge=20, le=400)

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.min_bpm >= self.max_bpm:
            raise ValueError(f"min_bpm {self.min_bpm:g} must be below max_bpm {self.max_bpm:g}")
        return self


class TrackerParams(TempoRange):
    coast_s: float = param(
        4.0, "How long beats go on once the beat is lost", live=True, ge=0, le=600
    )


class Tracker(Node):
    """A subclass only estimates. This class announces beats, coasts, and obeys the player.

    In `prepare`, call `begin`. In `process`, call `report` at the end of every analysis frame,
    and return `take_events()`.
    """

    outputs = {"output": "events"}
    params: TrackerParams

    def begin(self, step: int) -> None:
        """`step` is the number of samples from one `report` to the next; keep it under 25 ms."""
        self._conductor = Conductor(self.context.stream.sample_rate, step, self.params.coast_s)

    def report(self, now: int, estimate: Estimate | None, *, signal: bool) -> None:
        """What is believed at the stream position `now`: None while there is no beat to follow.

        The estimate is in the input's time, so take the input port's latency off it.
        `signal` says whether there is any sound.
        """
        self._conductor.update(now, estimate, signal)

    def take_events(self) -> list[Event]:
        for event in self.context.stream.posted:
            if isinstance(event, SongCue | BarCue):
                self.on_cue(event)
        events, self._conductor.events = self._conductor.events, []
        return events

    def suggest(self, beat: float, period: float) -> None:
        """The player has tapped this beat and period, in samples. Use them if you can."""

    def count_in(self, beat: float, period: float, beats_per_bar: int) -> None:
        """As `suggest`, where the taps were a count-in: a bar begins on the next beat."""
        self.suggest(beat, period)

    def set_metre(self, beats_per_bar: int | None) -> None:
        """After `begin`: the metre that the player has given, and so the length of a count-in."""
        self._conductor.beats_per_bar = beats_per_bar

    def on_control(self, control: Control) -> None:
        tapped = self._conductor.obey(control)
        if tapped and tapped.counted_in:
            self.count_in(tapped.beat, tapped.period, tapped.beats_per_bar)
        elif tapped:
            self.suggest(tapped.beat, tapped.period)

    def on_cue(self, cue: SongCue | BarCue) -> None:
        """A set list or a backing track has spoken. A new song ends the beat, with no coasting."""
        if isinstance(cue, SongCue) and not cue.keep_beat:
            conductor = self._conductor
            conductor.let_go()
            conductor.events = [e for e in conductor.events if not isinstance(e, Timeline)]
            self.set_metre(cue.beats_per_bar)

    def retune(self, params: Any) -> None:
        self.params = params
        self._conductor.coast_s = params.coast_s

    def inherit(self, old: Node) -> None:
        if isinstance(old, Tracker):
            conductor = old._conductor
            conductor.step, conductor.coast_s = self._conductor.step, self.params.coast_s
            conductor.beats_per_bar = self._conductor.beats_per_bar
            conductor.carry_on()
            self._conductor = conductor
