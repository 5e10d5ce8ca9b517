"""Opening MIDI ports with python-rtmidi, inside a device's process."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

from ..graph.errors import BeatgraphError, explain
from .child import Message
from .names import find, find_again

_Port = TypeVar("_Port")

CLIENT = "beatgraph"
_RTMIDI_APIS = {
    "alsa": "API_LINUX_ALSA",
    "jack": "API_UNIX_JACK",
    "coremidi": "API_MACOSX_CORE",
    "winmm": "API_WINDOWS_MM",
}
_WHY_NOT = {"alsa": "no ALSA sequencer", "jack": "no JACK server is running"}
LOCAL_APIS = {"darwin": ["coremidi", "jack"], "win32": ["winmm"]}.get(
    sys.platform, ["alsa", "jack"]
)


def first_that_works(config: Message, open_port: Callable[[str], _Port]) -> _Port:
    """Try the API that was asked for, or else each of this system's."""
    chosen = config.get("again", config)["api"]
    reasons = []
    for api in [chosen] if chosen else LOCAL_APIS:
        try:
            return open_port(api)
        except Exception as error:
            reasons.append(f"{api}: {explain(error)}")
    raise BeatgraphError(f"cannot open a MIDI port ({'; '.join(reasons)})")


def choose(config: Message, names: list[str], api: str) -> int:
    if again := config.get("again"):
        return find_again(again["name"], names, numbered=api == "winmm")
    return find(config["port"], names, "MIDI port")


def rtmidi_client(kind: str, api: str) -> Any:
    """A `MidiIn` or `MidiOut` that is known to work."""
    import rtmidi

    code = getattr(rtmidi, _RTMIDI_APIS[api])
    if code not in rtmidi.get_compiled_api():  # it would silently take another
        raise BeatgraphError("not available on this system")
    try:
        return getattr(rtmidi, kind)(code, CLIENT)
    except rtmidi.RtMidiError as error:
        raise BeatgraphError(_WHY_NOT.get(api) or str(error)) from error


def port_names(client: Any, api: str) -> list[str]:
    """python-rtmidi would read CoreMIDI's UTF-8 as MacRoman."""
    return list(client.get_ports(encoding="utf-8" if api == "coremidi" else "auto"))


class RtPort:
    """An open port: the one named in `config`, or else a virtual one."""

    def __init__(self, kind: str, api: str, config: Message, own_name: str) -> None:
        self.client = rtmidi_client(kind, api)
        self._api = api
        self._target: str | None = None
        try:
            self._open(config, own_name)
        except Exception:
            self.close()
            raise
        name = self._target or f"{CLIENT}:{own_name}"
        self.info = {"name": name, "api": api, "virtual": self._target is None}

    def close(self) -> None:
        self.client.delete()

    def _open(self, config: Message, own_name: str) -> None:
        api = self._api
        if config["port"] is None and api == "winmm":
            found = ", ".join(self.client.get_ports()) or "none"
            raise BeatgraphError(f"Windows has no virtual ports, so set 'port'; found: {found}")
        if config["port"] is None:
            self.client.open_virtual_port(own_name)
        else:
            names = port_names(self.client, api)
            index = choose(config, names, api)
            try:
                self.client.open_port(index, own_name)
            except Exception as error:
                hint = "; on Windows, only one program or node can use a port" * (api == "winmm")
                raise BeatgraphError(f"'{names[index]}': {error}{hint}") from error
            self._target = names[index]

    def check(self) -> None:
        if self._target is None:
            return
        names = port_names(self.client, self._api)
        if self._api == "winmm":  # its numbers shift when any other port comes or goes
            find_again(self._target, names, numbered=True)
        elif self._target not in names:
            raise BeatgraphError("the port is gone")
