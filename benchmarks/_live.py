"""What the benchmarks on a JACK dummy server share."""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from scipy.ndimage import median_filter
from scipy.signal import resample_poly

from support.jack_rig import RATE, Server
from support.stage import Show

SYNC = """\
extends: midi-sync
nodes:
  in: {device: drummer}
  clock: {port: machine}
"""
SPIN = """\
import os, sys
parent = os.getppid()
os.sched_setaffinity(0, [int(sys.argv[1])])
os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
while os.getppid() == parent:
    sum(range(100_000))
"""


@contextlib.contextmanager
def wakeful_cores():
    """A loop of the lowest priority on each core.

    A virtual machine's idle core can take many milliseconds to wake, which loses cycles.
    """
    with contextlib.ExitStack() as stack:
        for core in os.sched_getaffinity(0) if sys.platform == "linux" else ():
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", SPIN, str(core)]))
            stack.callback(loop.kill)
        yield


@contextlib.contextmanager
def wakeful_server(synchronous=True):
    with wakeful_cores(), Server(synchronous=synchronous) as server:
        yield server


@contextlib.contextmanager
def running(graph, **options):
    """`beatgraph run` on this YAML, in a folder of its own, once it is listening."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "graph.yaml").write_text(graph)
        with Show("graph.yaml", cwd=folder, **options) as show:
            show.await_line("listening at")
            yield show
            if show.process.poll() is None:
                show.process.terminate()
            show.end()


def run_together(measure, names, seconds):
    """`measure(name, seconds, barrier)` in a process for each name; whether any failed."""
    spawn = multiprocessing.get_context("spawn")
    together = spawn.Barrier(len(names))
    runs = [spawn.Process(target=measure, args=(name, seconds, together)) for name in names]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    return any(run.exitcode for run in runs)


def read_clip(path):
    """Shaped (samples, channels), at the server's rate."""
    clip, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return resample_poly(clip, RATE, rate).astype(np.float32)


def family(process):
    return [process, *process.children(recursive=True)]


def cpu_seconds(process):
    """Of a psutil process, and of the ones that hold its devices."""
    return sum(sum(each.cpu_times()[:2]) for each in family(process))


def megabytes(process, kind):
    """`kind` is "rss", or "pss", which counts a page that processes share only once."""
    return sum(getattr(each.memory_full_info(), kind) for each in family(process)) / 1e6


def interval_errors(ticks):
    """Each interval against those around it, since the tempo itself may move."""
    intervals = np.diff(ticks)
    return np.abs(intervals - median_filter(intervals, 7, mode="mirror"))
