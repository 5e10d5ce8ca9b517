"""The product as a process on stage, watched from outside."""

import getpass
import socket
import subprocess
import threading
import time

import numpy as np
from pythonosc.osc_message import OscMessage

from . import COMMAND, wait_for
from .jack_rig import RATE

CLOCK, START, CONTINUE, STOP, SONG_POSITION = 0xF8, 0xFA, 0xFB, 0xFC, 0xF2
# Link multicasts on every interface, so it runs in a namespace with only loopback.
_LOOPBACK = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"'
_UNSHARE = ["-n"] if getpass.getuser() == "root" else ["-cn", "--keep-caps"]
IN_OWN_NETWORK = ["unshare", *_UNSHARE, "sh", "-c", _LOOPBACK, "-"]


class Show:
    """`beatgraph run ...`, with its messages kept as (time, line)."""

    def __init__(self, *arguments, command=COMMAND, verb="run", **options):
        options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True, **options}
        self.process = subprocess.Popen([*command, verb, *map(str, arguments)], **options)
        self.lines = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        if self.process.poll() is None:
            self.process.kill()
        self.process.wait()
        if kind:
            print(self.said)

    @property
    def said(self):
        return "".join(line for _, line in self.lines)

    def await_line(self, text, count=1):
        """The time at which it said `text` for the `count`th time."""

        def times():
            ended = not self._reader.is_alive()
            found = [at for at, line in self.lines if text in line]
            assert len(found) >= count or not ended, f"it ended without saying {text!r}"
            return found[count - 1 :]

        return wait_for(times, 120, repr(text))[0]

    def end(self, signal=None):
        """Send a signal, if one is given, and return the exit status."""
        if signal:
            self.process.send_signal(signal)
        status = self.process.wait(60)
        self._reader.join(5)
        return status

    def _read(self):
        for line in self.process.stderr:
            self.lines.append((time.perf_counter(), line))


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class OscReceiver:
    """Keeps (time, address, arguments) for all that reaches a loopback port."""

    def __init__(self, port=0):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.05)
        self.port = self._socket.getsockname()[1]
        self.messages = []

    def __enter__(self):
        self._open = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        self._socket.close()

    def sent_to(self, address):
        return [arguments for _, to, arguments in self.messages if to == address]

    def _serve(self):
        while True:
            try:
                message = OscMessage(self._socket.recv(4096))
            except TimeoutError:
                if not self._open:
                    return
            else:
                self.messages.append((time.perf_counter(), message.address, message.params))


def transport_of(receiver):
    """Everything but the clocks."""
    return [data for _, data in receiver.messages if data[0] != CLOCK]


def clock_beats(receiver):
    """The frames of every 24th clock after the first Start: the beats that a machine would play."""
    statuses = [data[0] for _, data in receiver.messages]
    after_start = receiver.messages[statuses.index(START) :]
    return np.array([frame for frame, data in after_start if data[0] == CLOCK][::24])


def errors_ms(beat_frames, drum_frames):
    """How late each beat is against the nearest drum."""
    gaps = np.subtract.outer(beat_frames, drum_frames)
    return 1000 * gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)] / RATE
