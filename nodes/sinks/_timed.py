"""Sinks that look ahead on a tracker's timeline, so that they fire on the beat."""

from dataclasses import asdict
from typing import Any

from pydantic import field_validator

from ...devices.process import DeviceProcess, Message
from ...graph import priority
from ...graph.events import ACTIONS, Beat, Control, Event, State, Timeline
from ...graph.params import Params, param
from ...graph.signals import Port
from ...graph.sink import Sink
from ...graph.streamclock import now
from ...tracking.timeline import Grid, GridBeat

_TOO_LATE_S = 0.05


class TimedParams(Params):
    offset_ms: float = param(0.0, "Below 0 fires early, for slow gear", live=True, ge=-500, le=500)
    rate: float = param(1.0, "0.5 is half time and 2 double time; also 0.25 and 4")

    @field_validator("rate")
    @classmethod
    def _an_octave(cls, rate: float) -> float:
        if rate not in (0.25, 0.5, 1, 2, 4):
            raise ValueError(f"should be 0.25, 0.5, 1, 2 or 4, not {rate:g}")
        return rate


class TimelineSink(Sink):
    """Reads one tracker's events as a `Grid` in the system's time."""

    inputs = {"input": Port("events")}
    params: TimedParams

    def consume(self, events: list[Event]) -> None:
        stream = self.context.stream
        for event in events:
            if isinstance(event, Timeline) and stream.realtime:
                offset_s = self.params.offset_ms / 1000
                self.on_grid(Grid.of(event, stream.clock, offset_s, self.params.rate))
            elif isinstance(event, State) and event.state in ("listening", "no_signal"):
                self.on_grid(None)
            self.on_event(event)

    def on_grid(self, grid: Grid | None) -> None:
        """None means that there is no beat."""

    def on_event(self, event: Event) -> None:
        pass


class BeatSink(TimelineSink):
    """Calls `fire` on each beat, from the sink's thread. At full speed, as each is announced."""

    _grid: Grid | None = None
    _earliest = 0.0  # the next beat is the first after this
    _raised = False

    def fire(self, beat: GridBeat, period_s: float) -> None:
        raise NotImplementedError

    def on_grid(self, grid: Grid | None) -> None:
        if self._grid is None:
            self._earliest = now()
        self._grid = grid

    def on_event(self, event: Event) -> None:
        if isinstance(event, Beat) and not self.context.stream.realtime:
            self.fire(GridBeat(event.time, event.number, event.beat_in_bar), 60 / event.bpm)

    def poll(self) -> float | None:
        if self._grid and self._grid.expired(now()):
            self.on_grid(None)
        if not (grid := self._grid):
            return None
        if not self._raised:
            self._raised = True
            priority.go_realtime(priority.GRAPH)
        while (beat := grid.first_from(self._earliest)).time <= now():
            self._earliest = beat.time + grid.spacing / 2
            if now() - beat.time < _TOO_LATE_S:
                self.fire(beat, grid.spacing)
            else:
                self.context.dropped(1, "beats too late to send")
        return max(0.0, beat.time - now())


class RemoteSink(TimelineSink):
    """Passes the timeline and the player's controls to a process that does the timing."""

    _process: DeviceProcess | None = None

    def extras(self) -> Message:
        """Sent with every message."""
        return {}

    def on_grid(self, grid: Grid | None) -> None:
        self._send({"grid": grid and asdict(grid)})

    def on_event(self, event: Event) -> None:
        if isinstance(event, Control) and event.action in ACTIONS:
            self._send({"control": event.action})

    def close(self) -> None:
        if self._process:
            self._process.close()

    def _send(self, message: dict[str, Any]) -> None:
        if self._process:
            self._process.send(message | self.extras())
