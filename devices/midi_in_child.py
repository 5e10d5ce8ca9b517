"""The process that holds a MIDI input, or lists the ports."""

import contextlib

from ..graph.errors import BeatgraphError
from ..graph.streamclock import now
from .child import Answer, Device, Message, serve, tell
from .midi_ports import LOCAL_APIS, RtPort, first_that_works, port_names, rtmidi_client


class _Input(Device):
    def __init__(self, api: str, config: Message) -> None:
        self._port = RtPort("MidiIn", api, config, config["name"])
        self.info = self._port.info
        self._listening = False

    def check(self) -> None:
        if not self._listening:  # not sooner: the parent must hear "ready" first
            self._listening = True
            self._port.client.set_callback(lambda event, _: tell({"midi": event[0], "at": now()}))
        self._port.check()

    def close(self) -> None:
        self._port.client.cancel_callback()  # its thread would wait for the GIL that closing holds
        self._port.close()


def _open(config: Message) -> Device:
    if config.get("job") != "list":
        return first_that_works(config, lambda api: _Input(api, config))
    found: Message = {"MidiIn": [], "MidiOut": [], "apis": []}
    for api in LOCAL_APIS:
        with contextlib.suppress(BeatgraphError):
            for kind in ("MidiIn", "MidiOut"):
                client = rtmidi_client(kind, api)
                found[kind] += [{"name": name, "api": api} for name in port_names(client, api)]
                client.delete()
            found["apis"].append(api)
    return Answer(found)


if __name__ == "__main__":
    serve(_open)
