from dataclasses import fields
from typing import Literal

from ...devices.midi_input import MidiPortParams
from ...devices.process import DeviceProcess, Message
from ...graph.errors import BeatgraphError, ParamError
from ...graph.events import Control, Event
from ...graph.params import param
from ...tracking.transport import TransportSettings
from ._timed import RemoteSink, TimedParams


class MidiClockParams(TimedParams, MidiPortParams):
    mode: Literal["restart", "resume", "clock_only"] = param(
        "restart", "Start from the top, go on from the same bar, or send no transport", live=True
    )
    on_loss: Literal["coast", "hold", "stop"] = param(
        "coast", "When the beat is lost: stop after coasting, never, or at once", live=True
    )
    auto_start: bool = param(True, "Start once locked; else wait for the player", live=True)
    clock_when_stopped: bool = param(False, "Keep ticking, so that receivers settle", live=True)
    send_clock: bool = param(True, "Turn off to send only notes", live=True)
    beat_note: int | None = param(None, "A note to play on each beat", live=True, ge=0, le=127)
    bar_note: int | None = param(None, "The note for beat one", live=True, ge=0, le=127)
    note_channel: int = param(10, "The notes' channel", ge=1, le=16)


class MidiClock(RemoteSink):
    """MIDI clock, with Start on beat one and Stop on every exit, from a process of its own.
    With the `jack` extra it is exact to the sample on JACK. Idle at full speed.
    """

    params: MidiClockParams
    _last_order: str | None = None

    def open(self) -> None:
        if not self.context.stream.realtime:
            self.context.notify("no MIDI clock is sent at full speed")
            return
        self._memory: Message = {}
        try:
            self._process = DeviceProcess("clock_child", self.context, self._config, self._remember)
        except BeatgraphError as error:
            hint = f"; see 'beatgraph devices', or leave it out with --without {self.context.id}"
            raise ParamError("port", f"{error}{hint}") from error
        info = self._process.info
        kind = "the virtual port " if info["virtual"] else ""
        self.context.notify(f"MIDI clock goes to {kind}'{info['name']}' ({info['api']})")
        if info["api"] == "jack" and not info["exact"]:
            self.context.notify("ticks on JACK are uneven without the 'jack' extra", "warning")

    def on_event(self, event: Event) -> None:
        if isinstance(event, Control) and event.action in ("start", "stop"):
            self._last_order = event.action
        super().on_event(event)

    def extras(self) -> Message:
        settings = {
            field.name: getattr(self.params, field.name) for field in fields(TransportSettings)
        }
        return {"settings": settings}

    def _config(self) -> Message:
        port = {"port": self.params.port, "api": self.params.api, "name": self.context.id}
        return port | self.extras() | {"memory": self._memory}

    def _remember(self, message: Message) -> None:
        self._memory = message.get("memory", self._memory)
        if "ready" in message and self._last_order:  # it may have come while the port was away
            self._send({"control": self._last_order})
