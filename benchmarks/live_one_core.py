"""Whether the clock keeps playing when all of beatgraph shares one core with busy processes.

python -m benchmarks.live_one_core [--seconds 30] [--busy 1] [--load 0.8]

`--load` stands in for a slow processor: the graph spends that much more of a core.
The drummer, the machine and the JACK server may use any core. Needs Linux.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import time

import numpy as np

from support import groove
from support.jack_rig import RATE, MidiReceiver, Player, Server
from support.stage import CLOCK, START

from ._live import SYNC, running

SETTLE_S = 12
TICKS_A_SECOND = 48
BUSY = """\
import os
parent = os.getppid()
while os.getppid() == parent:
    sum(range(100_000))
"""
SLOWED = """\
import sys, time
from beatgraph.cli import main
from beatgraph.graph.scheduler import Scheduler
advance = Scheduler.advance
def slowly(self, count):
    done = time.thread_time() + {load} * count / self.stream.sample_rate
    while time.thread_time() < done:
        pass
    return advance(self, count)
Scheduler.advance = slowly
sys.exit(main())
"""


def play(seconds, busy, load, environment):
    on_one_core = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
    with contextlib.ExitStack() as stack:
        machine = stack.enter_context(MidiReceiver())
        command = [*on_one_core, sys.executable, "-c", SLOWED.format(load=load)]
        show = stack.enter_context(running(SYNC, command=command, env=os.environ | environment))
        for _ in range(busy):
            loop = stack.enter_context(subprocess.Popen([*on_one_core, sys.executable, "-c", BUSY]))
            stack.callback(loop.kill)
        time.sleep(SETTLE_S)
        first = machine.client.frame_time
        time.sleep(seconds)
        last, ticks = machine.client.frame_time, machine.frames(CLOCK)
    ticks = ticks[(first <= ticks) & (ticks < last)]
    share = len(ticks) / ((last - first) / RATE * TICKS_A_SECOND)
    gap_ms = np.diff([first, *ticks, last]).max() * 1000 / RATE
    faults = show.said.count("fault:")
    starts = len(machine.frames(START))
    if faults or starts != 1 or share < 0.99:
        print(show.said, file=sys.stderr)
    return f"{share:.1%} | {gap_ms:.0f} ms | {starts} | {faults}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--busy", type=int, default=1, help="how many busy processes")
    parser.add_argument("--load", type=float, default=0, help="a share of the core")
    args = parser.parse_args()
    print("| Priority | Ticks sent, of those due | Longest gap | Starts | Faults |")
    with Server(), Player() as drummer:
        drummer.play(groove(seconds=4), loop=True)
        for name, environment in {"real-time": {}, "none": {"BEATGRAPH_NO_REALTIME": "1"}}.items():
            figures = play(args.seconds, args.busy, args.load, environment)
            print(f"| {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
