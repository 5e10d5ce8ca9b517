"""A real JACK server with no sound card, and independent clients that play to it and listen."""

import os
import subprocess
import threading
import time
import uuid

import numpy as np

RATE = 48000


class Server:
    """Sets the environment so that this process and its children use it."""

    def __init__(self, period=256, synchronous=True):
        self.name = f"beatgraph-{uuid.uuid4().hex[:8]}"
        self._period, self._synchronous = period, synchronous
        self._process = None

    def __enter__(self):
        wanted = {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }
        self._saved = {key: os.environ.get(key) for key in wanted}
        os.environ.update(wanted)
        _Client.server_waits = self._synchronous
        self.start()
        return self

    def __exit__(self, *_):
        if self._process.poll() is not None:
            self.start()  # a server that was killed keeps its slot until its name is used again
        self._process.terminate()
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self.kill()
        for key, value in self._saved.items():
            os.environ.pop(key) if value is None else os.environ.update({key: value})

    def start(self):
        # A synchronous server waits for every client, so that no frame is lost on a busy machine.
        mode = ["-S", "-t", "2000"] if self._synchronous else []
        driver = ["-d", "dummy", "-r", str(RATE), "-p", str(self._period)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(["jackd", "-n", self.name, "-R", *mode, *driver], **quiet)
        subprocess.run(["jack_wait", "-s", self.name, "-w", "-t", "20"], check=True, **quiet)

    def kill(self):
        self._process.kill()
        self._process.wait()


class _Client:
    server_waits = True

    def __init__(self, name):
        import jack

        server, self._callback_exit = os.environ["JACK_DEFAULT_SERVER"], jack.CallbackExit
        self.client = jack.Client(name, no_start_server=True, servername=server)

    def __enter__(self):
        self._server_alive, self._leaving, self._left = True, False, threading.Event()
        self.client.set_process_callback(self._on_cycle)
        self.client.set_shutdown_callback(self._on_shutdown)
        self.client.activate()
        return self

    def __exit__(self, *_):
        # libjack cancels a late callback, even one that holds the GIL, so let it end itself.
        # On a synchronous server none is late, and ending so would stall the server.
        self._leaving = not self.server_waits
        if self._server_alive and self._leaving and self._left.wait(3):
            time.sleep(0.05)
        if self._server_alive:  # else these calls can hang
            self.client.deactivate()
            self.client.close()

    def _on_cycle(self, frames):
        if self._leaving:
            self._left.set()
            raise self._callback_exit
        self._process(frames)

    def _on_shutdown(self, *_):
        self._server_alive = False


class Player(_Client):
    """An audio input device. `start_frame` is JACK's frame at the first sample of `play`."""

    def __init__(self, name="drummer", channels=1):
        super().__init__(name)
        self._ports = [self.client.outports.register(port) for port in _ports("out", channels)]
        self.play(np.zeros(0, np.float32))

    def play(self, audio, loop=False):
        """A loop keeps to the server's clock, even across a cycle that this client missed."""
        audio = np.atleast_2d(audio)
        self._audio, self.position, self.start_frame, self._loop = audio, 0, None, loop

    @property
    def done(self):
        return self.position >= self._audio.shape[1]

    def _process(self, frames):
        outs = [port.get_array() for port in self._ports]
        cycle = self.client.last_frame_time  # calls into JACK let `play` run, so they come first
        if self.start_frame is None and not self.done:
            self.start_frame = cycle
        if self._loop:
            first = cycle - self.start_frame
            part = self._audio[:, np.arange(first, first + frames) % self._audio.shape[1]]
        else:
            part = self._audio[:, self.position : self.position + frames]
            self.position += part.shape[1]
        for index, out in enumerate(outs):
            out[:] = 0
            out[: part.shape[1]] = part[index % len(part)]


class Recorder(_Client):
    """An audio output device."""

    def __init__(self, name="listener", channels=1):
        super().__init__(name)
        self._ports = [self.client.inports.register(port) for port in _ports("in", channels)]
        self._blocks = []

    @property
    def audio(self):
        """The first channel."""
        return np.concatenate([np.zeros(0, np.float32), *(block[0] for _, block in self._blocks)])

    def audio_from(self, first_frame):
        """Every channel by the server's frames, with silence for any cycle that was missed."""
        parts, due = [np.zeros((len(self._ports), 0), np.float32)], first_frame
        for at, block in self._blocks.copy():
            if len(parts) > 1 or at >= first_frame:
                missed = at - due if 0 < at - due < RATE else 0  # PipeWire's count can also leap
                parts.append(np.pad(block, ((0, 0), (missed, 0))))
                due = at + block.shape[1]
        return np.concatenate(parts, axis=1)

    def _process(self, frames):
        block = np.array([port.get_array() for port in self._ports])
        self._blocks.append((self.client.last_frame_time, block))


def _ports(stem, count):
    return [stem] if count == 1 else [f"{stem}_{number + 1}" for number in range(count)]


class MidiReceiver(_Client):
    """A MIDI port that keeps (frame, bytes) for all that it gets."""

    def __init__(self, name="machine"):
        super().__init__(name)
        self._port = self.client.midi_inports.register("in")
        self.messages = []

    def frames(self, status):
        return np.array([frame for frame, data in self.messages if data[0] == status], np.int64)

    def _process(self, frames):
        cycle = self.client.last_frame_time
        for offset, data in self._port.incoming_midi_events():
            self.messages.append((cycle + offset, bytes(data)))


class MidiSender(_Client):
    """A MIDI port that sends what is put in `queue`."""

    def __init__(self, name="pads"):
        super().__init__(name)
        self.port = self.client.midi_outports.register("out")
        self.queue = []

    def _process(self, frames):
        self.port.clear_buffer()
        while self.queue:
            self.port.write_midi_event(0, self.queue.pop(0))


class Loopback(_Client):
    """A device whose output is wired to its input, with a delay that it does not report."""

    def __init__(self, delay, name="loop"):
        super().__init__(name)
        self._in, self._out = (
            self.client.inports.register("in"),
            self.client.outports.register("out"),
        )
        self._held = np.zeros(delay, np.float32)

    def _process(self, frames):
        joined = np.concatenate((self._held, self._in.get_array()))
        self._out.get_array()[:], self._held = joined[:frames], joined[frames:]
