"""Whether the clock keeps playing when all of beatgraph shares one core with busy processes.

python -m benchmarks.live_one_core [--seconds 30] [--busy 1]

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
from support.stage import CLOCK, COMMAND, START

from ._live import SYNC, running

SETTLE_S = 12
TICKS_A_SECOND = 48
BUSY = """\
import os
parent = os.getppid()
while os.getppid() == parent:
    sum(range(100_000))
"""


def play(seconds, busy, environment):
    on_one_core = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
    with contextlib.ExitStack() as stack:
        machine = stack.enter_context(MidiReceiver())
        options = {"command": [*on_one_core, *COMMAND], "env": os.environ | environment}
        show = stack.enter_context(running(SYNC, **options))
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
    return f"{share:.1%} | {gap_ms:.0f} ms | {len(machine.frames(START))} | {faults}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--busy", type=int, default=1, help="how many busy processes")
    args = parser.parse_args()
    print("| Priority | Ticks sent, of those due | Longest gap | Starts | Faults |")
    with Server(), Player() as drummer:
        drummer.play(groove(seconds=4), loop=True)
        for name, environment in {"real-time": {}, "none": {"BEATGRAPH_NO_REALTIME": "1"}}.items():
            print(f"| {name} | {play(args.seconds, args.busy, environment)} |", flush=True)


if __name__ == "__main__":
    main()
