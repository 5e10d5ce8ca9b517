"""What audio input and output share: a device's process, and the ring of the one that is alive."""

from collections import deque
from typing import Any, Literal

from ..graph.context import Context
from ..graph.errors import BeatgraphError, ParamError
from . import calibration, memory
from .process import DeviceProcess, Message, ask
from .ring import Ring, Stamp

_RING_S = 4.0


def describe(kind: Literal["input", "output"], device: str | None, rate: int | None) -> Message:
    """A device's name, host, channels, and `rate` if it takes that or else its own."""
    config = {"job": "describe", "kind": kind, "device": device, "sample_rate": rate}
    try:
        return ask("audio_child", config) | {"kind": kind}
    except BeatgraphError as error:
        raise ParamError("device", str(error)) from error


class AudioPort:
    """`ring` is None while the device is away, and a new one when it returns."""

    def __init__(
        self, context: Context, device: Message, channels: int, block: int, extra_ms: float | None
    ) -> None:
        self.ring: Ring | None = None
        self.rate: int = device["rate"]
        self.block = block
        self.losses: deque[int] = deque(maxlen=64)  # counts of frames that JACK went on without us
        self._device = device
        self._channels = device["channels"] if device["opens_all"] else channels
        self._next: Ring | None = None
        self._unreported_s = (
            calibration.unreported_s(device["kind"], device["name"])
            if extra_ms is None
            else extra_ms / 1000
        )
        try:
            self.process = DeviceProcess("audio_child", context, self._configure, self._on_message)
        except BeatgraphError as error:
            self._release()
            raise ParamError("device", str(error)) from error

    def sounded_at(self, stamp: Stamp) -> float:
        """When a block's first sample was, or will be, at the socket, by the system's clock."""
        sign, edge = (-1, stamp.captured) if self._device["kind"] == "input" else (1, stamp.played)
        delay = sign * (edge - stamp.current)
        if not (self.info["times_edge"] and edge and stamp.current and -0.5 < delay < 1):
            delay = self.info["latency"] or self.block / self.rate
        return stamp.nanoseconds / 1e9 + sign * (delay + self._unreported_s)

    def close(self) -> None:
        self.process.close()
        self._release()

    def _release(self) -> None:
        if self._next:
            memory.release(self._next.handle)

    def _configure(self) -> dict[str, Any]:
        self._release()
        self._next = Ring(round(_RING_S * self.rate / self.block), self.block, self._channels)
        return self._next.handle | {
            "job": "stream",
            "kind": self._device["kind"],
            "chosen": self._device,
            "sample_rate": self.rate,
            "channels": self._channels,
            "block": self.block,
        }

    def _on_message(self, message: Message) -> None:
        if "lost" in message:
            self.losses.append(message["lost"])
            return
        self.info: Message = message.get("ready") or self.info
        self.ring = self._next if "ready" in message else None
