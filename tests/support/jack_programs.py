"""A drummer, a listener and a drum machine on JACK, in a process that can have PipeWire's libjack.

python -m support.jack_programs FOLDER

The drummer loops FOLDER/sound.npy. When standard input closes, what the others got is saved in
FOLDER/heard.npz.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

from .jack_rig import RATE, MidiReceiver, Player, Recorder

_CLOCK, _START, _STOP = 0xF8, 0xFA, 0xFC


class _TimedReceiver(MidiReceiver):
    """Also keeps, for each message, when its frame was by the system's clock."""

    def __init__(self):
        super().__init__()
        self.times = []

    def _process(self, frames):
        began, cycle = time.monotonic(), self.client.last_frame_time
        super()._process(frames)
        self.times += [began + (at - cycle) / RATE for at, _ in self.messages[len(self.times) :]]


def _beats(messages):
    """The indices of every 24th clock while the machine plays."""
    count = None
    for index, (_, data) in enumerate(messages):
        if data[0] in (_START, _STOP):
            count = 0 if data[0] == _START else None
        elif data[0] == _CLOCK and count is not None:
            if count % 24 == 0:
                yield index
            count += 1


def main():
    folder = Path(sys.argv[1])
    sound = np.load(folder / "sound.npy")
    with (
        Player(channels=len(sound)) as drummer,
        Recorder(channels=2) as listener,
        _TimedReceiver() as machine,
    ):
        drummer.play(sound, loop=True)
        print("ready", flush=True)
        sys.stdin.read()
        beats = list(_beats(machine.messages))
        frames = np.array([machine.messages[index][0] for index in beats])
        np.savez(
            folder / "heard.npz",
            audio=listener.audio_from(drummer.start_frame),
            beats_by_frame=(frames - drummer.start_frame) / RATE,
            beats_by_clock=np.array(machine.times)[beats],
        )
        os._exit(0)  # PipeWire's libjack can hang while it closes a client written in Python


if __name__ == "__main__":
    main()
