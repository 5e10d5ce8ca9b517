"""The process that sends MIDI clock. It follows the timeline that its parent sends."""

import math
import time
from collections import deque
from importlib.util import find_spec

from ..graph.errors import BeatgraphError
from ..graph.streamclock import StreamClock, now
from ..tracking.timeline import Grid
from ..tracking.transport import Timed, Transport, TransportSettings
from .child import Device, Message, serve, tell
from .midi_ports import CLIENT, RtPort, choose, first_that_works


def _apply(transport: Transport, message: Message, at: float, shift: float) -> None:
    """`at` is the output's time now, and `shift` what takes the system's clock to the output's."""
    transport.settings = TransportSettings(**message["settings"])
    grid = message.get("grid")
    transport.obey(Grid(**grid).shifted(shift) if grid else message.get("control"), at)


def _report(transport: Transport, sent: deque[Timed]) -> None:
    """Tell the parent what has gone out since the last report, by the system's clock."""
    taken = [sent.popleft() for _ in range(len(sent))]
    tell({"memory": transport.memory, "sent": [(at, data.hex()) for at, data in taken]})


class _Sleeper(Device):
    """Sleeps to absolute deadlines, so that lateness never adds up."""

    def __init__(self, api: str, config: Message, transport: Transport) -> None:
        self._port = RtPort("MidiOut", api, config, config["name"])
        self._transport = transport
        self._sent: deque[Timed] = deque()
        self.info = self._port.info | {"exact": False}

    def handle(self, message: Message) -> None:
        _apply(self._transport, message, now(), 0.0)

    def poll(self) -> float:
        moment = now()
        for _, message in self._transport.due(moment, moment):
            self._send(message)
        return min(self._transport.next_time(), super().poll())

    def check(self) -> None:
        _report(self._transport, self._sent)
        self._port.check()

    def close(self) -> None:
        for message in self._transport.finish(now()):
            self._send(message)
        _report(self._transport, self._sent)
        time.sleep(0.05)  # some drivers drop what is still queued when the port closes
        self._port.close()

    def _send(self, message: bytes) -> None:
        self._port.client.send_message(message)
        self._sent.append((now(), message))


class _JackWriter(Device):
    """Writes each message at its own frame of JACK's cycle."""

    def __init__(self, config: Message, transport: Transport) -> None:
        import jack

        try:
            self._client = client = jack.Client(CLIENT, no_start_server=True)
        except jack.JackOpenError as error:
            raise BeatgraphError("no JACK server is running") from error
        self._transport, self._target = transport, None
        self._inbox: deque[Message | None] = deque()
        self._sent: deque[Timed] = deque()
        self._clock = StreamClock(client.samplerate)
        self._frame: int | None = None
        self._cycles_since_end = 0
        self._failure: str | None = None
        try:
            self._port = client.midi_outports.register(config["name"])
            if config["port"] is not None:
                names = [port.name for port in client.get_ports(is_midi=True, is_input=True)]
                self._target = names[choose(config, names, "jack")]
            client.set_process_callback(self._process)
            client.set_shutdown_callback(self._on_shutdown)
            client.activate()
            if self._target:
                client.connect(self._port, self._target)
        except Exception:
            client.close()
            raise
        name = self._target or self._port.name
        self.info = {"name": name, "api": "jack", "virtual": not self._target, "exact": True}

    def handle(self, message: Message) -> None:
        self._inbox.append(message)

    def check(self) -> None:
        _report(self._transport, self._sent)
        if self._failure:
            raise BeatgraphError(self._failure)
        if self._target and not self._port.is_connected_to(self._target):
            raise BeatgraphError("the port is gone")

    def close(self) -> None:
        self._inbox.append(None)
        deadline = now() + 0.3
        while self._cycles_since_end < 3 and now() < deadline:
            time.sleep(0.002)
        _report(self._transport, self._sent)
        self._client.close()

    def _on_shutdown(self, *_: object) -> None:
        self._failure = "the JACK server has stopped"

    def _process(self, frames: int) -> None:
        self._port.clear_buffer()
        if self._cycles_since_end:
            self._cycles_since_end += 1
            return
        counter, rate = self._client.last_frame_time, self._clock.sample_rate
        last = counter if self._frame is None else self._frame
        self._frame = frame = last + (counter - last) % 2**32  # JACK's counter wraps in a day
        self._clock.observe(frame, now())
        start = frame / rate
        while self._inbox:
            if (message := self._inbox.popleft()) is None:
                self._cycles_since_end = 1
                for data in self._transport.finish(start):
                    self._write(frame, 0, data)
                return
            _apply(self._transport, message, start, -self._clock.time_of(0))
        for at, data in self._transport.due(start, (frame + frames - 0.5) / rate):
            offset = math.floor(at * rate + 0.5) - frame
            self._write(frame, min(frames - 1, max(0, offset)), data)

    def _write(self, cycle_start: int, offset: int, data: bytes) -> None:
        self._port.write_midi_event(offset, data)
        self._sent.append((self._clock.time_of(cycle_start + offset), data))


def _open(config: Message) -> Device:
    transport = Transport(TransportSettings(**config["settings"]), config["memory"])

    def open_port(api: str) -> Device:
        if api == "jack" and find_spec("jack"):
            return _JackWriter(config, transport)
        return _Sleeper(api, config, transport)

    return first_that_works(config, open_port)


if __name__ == "__main__":
    serve(_open)
