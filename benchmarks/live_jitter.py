"""Jitter of the MIDI clock with all six trackers running, seen by an independent receiver.

python -m benchmarks.live_jitter [--seconds 60]

On JACK the receiver is a JACK client. Elsewhere the clock sleeps until each tick. To measure that
on a machine with no MIDI driver, rtmidi's port is swapped for a loopback UDP socket, and the kernel
stamps each arrival. A real driver and cable add their own jitter. Needs Linux, and the right to
real-time priority.
"""

import argparse
import os
import socket
import struct
import tempfile
import time
from pathlib import Path

import numpy as np

from beatgraph.analysis.bench.lineup import chosen_trackers, side_by_side
from support import groove, wait_for
from support.jack_rig import RATE, MidiReceiver, Player
from support.stage import CLOCK

from ._live import interval_errors, running, wakeful_server

SO_TIMESTAMPNS = 35
RTMIDI_BY_UDP = """\
import socket
API_LINUX_ALSA, RtMidiError = 2, OSError
def get_compiled_api():
    return [API_LINUX_ALSA]
class MidiOut(socket.socket):
    def __init__(self, *_):
        super().__init__(type=socket.SOCK_DGRAM)
    def get_port_count(self):
        return 0
    def open_virtual_port(self, name):
        self.connect(("127.0.0.1", {port}))
    send_message, delete = socket.socket.send, socket.socket.close
"""


def every_tracker(**clock):
    graph = side_by_side(chosen_trackers(None)).set("in.device", "drummer")
    graph.add("clock", "midi_clock", input="follow", **clock)
    lines = ["nodes:"]
    for node in graph.specs.values():
        settings = "".join(f", {key}: {each.value}" for key, each in node.settings.items())
        lines.append(f"  {node.id}: {{type: {node.type}{settings}}}")
    return "\n".join(lines)


def on_jack(drummer, drums):
    with MidiReceiver() as machine, running(every_tracker(api="jack", port="machine")):
        drummer.play(drums)
        wait_for(lambda: drummer.done, len(drums) / RATE + 60)
    return machine.frames(CLOCK) / RATE


def by_sleeping(drummer, drums, environment):
    ticks = []
    with tempfile.TemporaryDirectory() as folder, socket.socket(type=socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 0))
        port.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        port.setblocking(False)
        Path(folder, "rtmidi.py").write_text(RTMIDI_BY_UDP.format(port=port.getsockname()[1]))
        path = os.pathsep.join([folder, os.environ.get("PYTHONPATH", folder)])
        environment = os.environ | environment | {"PYTHONPATH": path}
        with running(every_tracker(api="alsa"), env=environment):
            drummer.play(drums)
            while not drummer.done:
                try:
                    data, [(_, _, stamp)], _, _ = port.recvmsg(8, 64)
                except BlockingIOError:
                    time.sleep(0.2)
                    continue
                seconds, nanoseconds = struct.unpack("qq", stamp)
                ticks += [seconds * 10**9 + nanoseconds] * (data[0] == CLOCK)
    return (np.array(ticks) - ticks[0]) / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    drums = groove(seconds=parser.parse_args().seconds)
    print("| Clock | Ticks | Interval error: median | p99 | worst |")
    with wakeful_server(synchronous=False), Player() as drummer:
        for name, measure in {
            "JACK": lambda: on_jack(drummer, drums),
            "sleeping, real-time priority": lambda: by_sleeping(drummer, drums, {}),
            "sleeping, no priority": lambda: by_sleeping(
                drummer, drums, {"BEATGRAPH_NO_REALTIME": "1"}
            ),
        }.items():
            ticks = measure()
            errors = 1000 * np.percentile(interval_errors(ticks), [50, 99, 100])
            print(f"| {name} | {len(ticks)} |", *(f"{ms:.3f} ms |" for ms in errors), flush=True)


if __name__ == "__main__":
    main()
