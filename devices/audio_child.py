"""The process that holds one PortAudio stream, or lists the devices."""

import struct
import sys
from pathlib import Path
from typing import Any

from ..graph import priority
from ..graph.errors import BeatgraphError
from ..graph.streamclock import now
from . import memory
from .child import Answer, Device, Message, on_exit, serve, tell
from .jack_watch import JackWatch
from .names import find, find_again

_STALL_S, _FIRST_CALL_S = 0.6, 3.0
_CALLS_OFFSET = 128  # in the ring
_RATES = (48000, 44100, 96000, 32000, 16000)


def _portaudio() -> Any:
    """With a fresh list of devices, which PortAudio makes only when it starts."""
    known = "sounddevice" in sys.modules
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        raise BeatgraphError(
            "live audio needs PortAudio, which is not installed: run 'sudo apt install "
            "libportaudio2' (Debian, Ubuntu, Raspberry Pi OS), or play a file with --input"
        ) from error
    if known:
        sounddevice._terminate()
        sounddevice._initialize()
    else:
        on_exit.callback(sounddevice._terminate)
    return sounddevice


def _devices(portaudio: Any, kind: str) -> list[Message]:
    hosts = portaudio.query_hostapis()
    found = [
        device | {"host": hosts[device["hostapi"]]["name"]}
        for device in portaudio.query_devices()
        if device[f"max_{kind}_channels"]
    ]
    # Windows lists each device once for every host. WASAPI has the whole name and least delay.
    return sorted(found, key=lambda device: "WASAPI" not in device["host"])


def _choose(portaudio: Any, config: Message) -> Message:
    kind, devices = config["kind"], _devices(portaudio, config["kind"])
    if chosen := config.get("chosen"):
        devices = [device for device in devices if device["host"] == chosen["host"]]
        return devices[find_again(chosen["name"], [device["name"] for device in devices])]
    if config["device"] is not None:
        return devices[find(config["device"], [d["name"] for d in devices], f"audio {kind}")]
    if not devices:
        hint = "; plug one in, or play a file with --input" if kind == "input" else ""
        raise BeatgraphError(f"this machine has no audio {kind}{hint}")
    # PortAudio's own default on Windows is an MME device, which is 90 ms late.
    usual = portaudio.default.device[kind]
    if "WASAPI" in devices[0]["host"]:
        usual = portaudio.query_hostapis(devices[0]["hostapi"])[f"default_{kind}_device"]
    return next((device for device in devices if device["index"] == usual), devices[0])


def _describe(portaudio: Any, config: Message) -> Message:
    """The device that would be opened, and the first rate that it accepts."""
    device, kind = _choose(portaudio, config), config["kind"]
    channels = device[f"max_{kind}_channels"]
    whole = "WASAPI" in device["host"]  # it takes no other count than its mixer's
    own_rate = round(device["default_samplerate"])
    for rate in filter(None, (config["sample_rate"], own_rate, *_RATES)):
        try:
            accepts = getattr(portaudio, f"check_{kind}_settings")
            accepts(device["index"], channels if whole else min(2, channels), samplerate=rate)
        except portaudio.PortAudioError:
            continue
        own_rate = rate
        break
    found = {"name": device["name"], "host": device["host"], "rate": own_rate}
    return found | {"channels": channels, "opens_all": whole}


def _threads() -> set[int]:
    return {int(task.name) for task in Path("/proc/self/task").glob("*")}


class _Stream(Device):
    def __init__(self, portaudio: Any, config: Message) -> None:
        from . import native

        device, kind = _choose(portaudio, config), config["kind"]
        self._memory = memory.attach(config)
        try:
            self._stream = portaudio._StreamBase(
                kind,
                samplerate=config["sample_rate"],
                blocksize=config["block"],
                device=device["index"],
                channels=config["channels"],
                dtype="float32",
                latency="low",
                callback=native.address_of("capture" if kind == "input" else "play"),
                userdata=portaudio._ffi.cast("void *", memory.address(self._memory)),
                wrap_callback=None,
            )
            others = _threads()
            self._stream.start()
        except portaudio.PortAudioError as error:
            reason = str(error.args[0]).rpartition(": ")[2]
            raise BeatgraphError(
                f"cannot open '{device['name']}' at {config['sample_rate']} Hz: {reason}; "
                "is another program using it?"
            ) from error
        if device["host"] == "ALSA":  # there PortAudio leaves its thread below the graph's
            for thread_id in _threads() - others:
                priority.go_realtime(priority.AUDIO, thread_id)
        latency = self._stream.latency  # JACK can make it read as a whole day
        self.info = {"name": device["name"], "latency": latency if 0 < latency < 1 else 0.0}
        self._calls, self._deadline = 0, now() + _FIRST_CALL_S
        on_jack = "JACK" in device["host"]
        self._jack = JackWatch.of(device["name"], config["block"]) if on_jack else None
        # PortAudio's times on JACK are guesses, which can even run backwards after an xrun.
        self.info |= {"own_clock": not on_jack, "counts_losses": self._jack is not None}
        # WASAPI puts the time of capture in the future.
        self.info["times_edge"] = not (kind == "input" and "WASAPI" in device["host"])

    def check(self) -> None:
        if not self._stream.active:
            raise BeatgraphError("the stream has stopped")
        if (calls := self._count_calls()) != self._calls:
            self._calls, self._deadline = calls, now() + _STALL_S
        elif now() > self._deadline:
            raise BeatgraphError("the audio has stopped")
        if self._jack:
            self._jack.check()
            if lost := self._jack.lost_frames(self._count_calls):
                tell({"lost": lost})

    def close(self) -> None:
        self._stream.abort()
        self._stream.close()
        if self._jack:
            self._jack.close()

    def _count_calls(self) -> int:
        return int(struct.unpack_from("q", self._memory, _CALLS_OFFSET)[0])


def _open(config: Message) -> Device:
    portaudio = _portaudio()
    if config["job"] == "list":
        return Answer({kind: _devices(portaudio, kind) for kind in ("input", "output")})
    if config["job"] == "describe":
        return Answer(_describe(portaudio, config))
    return _Stream(portaudio, config)


if __name__ == "__main__":
    serve(_open)
