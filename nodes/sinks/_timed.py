"""Sinks that look ahead on a tracker's timeline, so that they fire on the beat."""

from collections.abc import Iterator
from typing import ClassVar

from pydantic import field_validator

from ...devices.courier import Courier
from ...devices.process import Message
from ...graph import priority
from ...graph.events import ACTIONS, Beat, Control, Event, State, Timeline
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Kind, Port
from ...graph.sink import Sink
from ...graph.streamclock import now
from ...tracking.timeline import Grid, GridBeat, Order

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


def _grid_of(line: Timeline, output: "BeatSink | RemoteOutput") -> Grid:
    """Live, its times are the system's. At full speed they are seconds of the input."""
    params = output.params
    return Grid.of(line, output.context.stream.clock, params.offset_ms / 1000, params.rate)


def _is_loss(event: Event) -> bool:
    return isinstance(event, State) and event.state in ("listening", "no_signal")


class BeatSink(Sink):
    """Calls `fire` on each beat, from the sink's thread. At full speed, as each is announced."""

    inputs = {"input": Port("events")}
    params: TimedParams
    _grid: Grid | None = None
    _earliest = 0.0  # the next beat is the first after this
    _raised = False

    def fire(self, beat: GridBeat, period_s: float) -> None:
        raise NotImplementedError

    def consume(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Timeline) and self.context.stream.realtime:
                self.on_grid(_grid_of(event, self))
            elif _is_loss(event):
                self.on_grid(None)
            self.on_event(event)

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


class RemoteOutput(Node):
    """Passes the timeline and the player's controls to a process that does the timing."""

    inputs = {"input": Port("events")}
    outputs: ClassVar[dict[str, Kind]] = {}
    params: TimedParams
    _courier: Courier | None = None

    def extras(self) -> Message:
        """Sent with every message."""
        return {}

    def orders(self, events: list[Event]) -> Iterator[tuple[float, Order]]:
        """What the block in hand has to tell the output, each with the time it became known."""
        for event in [*self.context.stream.posted, *events]:
            if isinstance(event, Timeline):
                yield event.emitted, _grid_of(event, self)
            elif _is_loss(event):
                yield event.emitted, None
            elif isinstance(event, Control) and event.action in ACTIONS:
                yield event.emitted, event.action

    def process(self, events: list[Event]) -> list[Event]:
        for _, order in self.orders(events):
            self.send(order)
        return []

    def send(self, order: Order) -> None:
        if self._courier:
            message = {"grid": vars(order)} if isinstance(order, Grid) else {"control": order}
            self._courier.send(message | self.extras())

    def close(self) -> None:
        if self._courier:
            self._courier.close()
