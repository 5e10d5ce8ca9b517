"""Timing and lost frames on ALSA, PulseAudio, PipeWire and JACK, with default settings.

python -m benchmarks.sound_systems timing [SYSTEM ...] [--seconds 60]
python -m benchmarks.sound_systems monitor [SYSTEM ...] [--seconds 300]

A SYSTEM is alsa, pulseaudio, jack, or pipewire or pipewire-backport with a period, as in
pipewire:1024. With several periods, as in pipewire:256:2048, it changes between them during the
run. With +jack, as in pipewire+jack:1024, the sound comes from a JACK program under pw-jack.
Fetch the servers first, with tests/support/unpack-servers.

"Stolen" is the share of the time for which a virtual machine's host took the processors away.
With BEATGRAPH_DEBUG=1, what each run said is printed too.
"""

import argparse
import contextlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from support import groove
from support.frame_count import around_loop, counting_sound, damage_in, numbers_in
from support.jack_rig import RATE, Server
from support.sound_systems import Alsa, PipeWire, PulseAudio
from support.stage import Show

from ._live import wakeful_cores

BEAT_S, SETTLE_S = 0.5, 3
EVERY = 100  # the delay is taken from one frame in so many
PASS_THROUGH = "version: 1\nnodes:\n  in: {type: mic}\n  out: {type: speaker, input: in}\n"
BOTH_PIPEWIRES = ("pipewire", "pipewire-backport")
USUAL = ["alsa", "pulseaudio", "jack", *(f"{name}:1024" for name in BOTH_PIPEWIRES)]


class Stack:
    """A sound system that plays `sound` in a loop, and the JACK programs that go with it."""

    def __init__(self, name, sound, parts):
        title, *self.periods = name.split(":")
        self.from_jack, self._parts = "jack" in title, parts
        self.folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        np.save(self.folder / "sound.npy", sound)
        if title.startswith("pipewire"):
            self.system = PipeWire(sound, title.removesuffix("+jack"), self.periods[0])
        else:
            self.system = (PulseAudio if title == "pulseaudio" else Alsa)(sound)
        self.env = parts.enter_context(self.system).env
        self.on_pw_jack = title.endswith("+jack")

    def start_jack_programs(self):
        """A plain JACK server carries the MIDI, since there may be no ALSA sequencer."""
        if self.on_pw_jack:
            self.env = self.system.jack_env
        else:
            server = self._parts.enter_context(Server(synchronous=not self.from_jack))
            self.env = self.env | {"JACK_DEFAULT_SERVER": server.name}
        self._programs = self.system.spawn(
            *(sys.executable, "-m", "support.jack_programs", self.folder),
            env=self.env | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._programs.stdout.readline()

    def jack_results(self):
        self._programs.communicate(timeout=60)
        return np.load(self.folder / "heard.npz")

    def run(self, *arguments):
        show = Show(*arguments, env=self.env, cwd=self.folder)
        self._parts.enter_context(show).await_line("listening to")
        return show


def wait_out(stacks, seconds):
    turns = max(1, len(stacks[0].periods))
    for turn in range(turns):
        for stack in stacks if turn else ():
            stack.system.set_period(stack.periods[turn])
        time.sleep(seconds / turns)


def timing(name, seconds, parts):
    stack = Stack(name, groove(seconds=4)[None], parts)
    stack.start_jack_programs()
    device = ["--set", "in.device=drummer"] if stack.from_jack else []
    show = stack.run("midi-sync", "--set", "clock.port=machine", *device)
    wait_out([stack], seconds)
    show.end(signal.SIGINT)
    beats = stack.jack_results()["beats_by_frame" if stack.from_jack else "beats_by_clock"]
    errors = 1000 * ((beats + BEAT_S / 2) % BEAT_S - BEAT_S / 2)
    if os.environ.get("BEATGRAPH_DEBUG"):
        print(show.said, errors.round(1))
    if not len(errors):
        return f"no clock |\n{show.said}"
    return (
        f"{len(errors)} | {np.mean(np.abs(errors) < 10):.1%} | {np.median(errors):+.1f} ms "
        f"| {np.percentile(np.abs(errors), 95):.1f} ms"
    )


def monitor(name, seconds, parts):
    """The pass-through runs at the same time, on a twin of the system."""
    stacks, shows = [], []
    for graph in (["percussion-monitor", "--set", "mix.balance=0"], ["through.yaml"]):
        stacks.append(stack := Stack(name, counting_sound(), parts))
        (stack.folder / "through.yaml").write_text(PASS_THROUGH)
        if stack.from_jack:
            stack.start_jack_programs()
            graph += ["--set", "in.device=drummer", "--set", "out.device=listener"]
        shows.append(stack.run(*graph))
    wait_out(stacks, seconds + SETTLE_S + 1)
    cells = []
    for show in shows:
        show.end(signal.SIGINT)
    for stack, show in zip(stacks, shows, strict=True):
        played = stack.jack_results()["audio"] if stack.from_jack else stack.system.played()
        end = np.flatnonzero(played[0])[-1] - RATE // 2
        damage = damage_in(played[:, max(0, end - round(seconds * RATE)) : end])
        cells.append(f"{damage.lost} ({damage.lost / damage.frames:.3%})")
        if stack is stacks[0]:
            places, numbers = numbers_in(played[:, ::EVERY])
            first = 0 if stack.from_jack else stack.system.epoch
            delays_ms = 1000 * around_loop(first + EVERY * places - numbers) / RATE
            said = re.search(r"total latency (\d+) ms", show.said)[1]
            latency = (
                f"{said} ms | {delays_ms[RATE // EVERY]:.0f} ms | {np.median(delays_ms):.0f} ms"
            )
        if os.environ.get("BEATGRAPH_DEBUG"):
            print(show.said, damage)
    return " | ".join([*cells, latency])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["timing", "monitor"])
    parser.add_argument("systems", nargs="*", default=USUAL)
    parser.add_argument("--seconds", type=float)
    args = parser.parse_args()
    if args.measure == "timing":
        measure, seconds = timing, args.seconds or 60
        print("| System | Clock beats | Within 10 ms | Median | 95th percentile | Stolen |")
    else:
        measure, seconds = monitor, args.seconds or 300
        print("| System | Lost | By a pass-through | Latency said | True | Median | Stolen |")
    for name in args.systems:
        with wakeful_cores(), contextlib.ExitStack() as parts:
            before = psutil.cpu_times()
            figures, after = measure(name, seconds, parts), psutil.cpu_times()
            stolen = (after.steal - before.steal) / (sum(after) - sum(before))
            print(f"| {name} | {figures} | {stolen:.1%} |", flush=True)


if __name__ == "__main__":
    main()
