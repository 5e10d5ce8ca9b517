"""Drop-outs and clock jitter of a graph run by the booth, with its page closed and open.

    python -m benchmarks.booth_load [--rounds 6] [--seconds 20]

`midi-sync`, with its input monitored, plays throughout on a JACK server that waits for no client:
once in the booth and, as a control that meets the same disturbances, once under `beatgraph run`.
Independent clients record the sound and MIDI of both. The page's conditions take turns.
Needs jackd2 and Debian's chromium.
"""

import argparse
import contextlib
import multiprocessing
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from support import COMMAND, groove, wait_for
from support.booth_rig import BoothServer, chromium, watched_page
from support.jack_rig import RATE, MidiReceiver, Player, Recorder
from support.stage import CLOCK

from ._live import interval_errors, wakeful_server

CONDITIONS = ("closed", "Live open", "Graph open, fader moving")
BIAS = 0.01  # added to the drums, so that true silence in the output is always a drop-out
GRAPH = """\
extends: midi-sync
nodes:
  in: {{device: drummer}}
  out: {{type: speaker, input: in, device: {0}-ears}}
  clock: {{port: {0}-machine, api: jack}}
  trail: {{type: loudness, input: in, tempo: beat}}
  log: null
  keys: null
"""


def look(url, condition, ready, done):
    """Runs in a process of its own, so that it cannot hold up the recording clients."""
    with chromium() as browser, watched_page(browser, url) as page:
        view = page.open_view(condition.split()[0].lower())
        fader = view.get_by_label("coast_s fader") if "fader" in condition else None
        (fader or view.locator("#lock[data-state=locked]")).wait_for()
        ready.set()
        while not done.wait(0.1):
            if fader:
                fader.press("ArrowLeft" if int(time.monotonic()) % 2 else "ArrowRight")
        if fader:  # the turns did reach the graph
            view.locator("#standing", has_text="This is running.").wait_for()


@contextlib.contextmanager
def page_in(condition, url):
    if condition == "closed":
        yield
        return
    spawn = multiprocessing.get_context("spawn")
    ready, done = spawn.Event(), spawn.Event()
    viewer = spawn.Process(target=look, args=(url, condition, ready, done))
    viewer.start()
    try:
        assert ready.wait(180), "the page did not open"
        yield
    finally:
        done.set()
        viewer.join()
    assert viewer.exitcode == 0, "the page failed"


def drop_outs(audio):
    """The number of silences."""
    silent = ~audio.reshape(-1, 8).any(axis=1)
    return int(silent[0] + np.count_nonzero(silent[1:] & ~silent[:-1]))


class Witness(contextlib.ExitStack):
    """What one of the two graphs plays and sends."""

    def __init__(self, name):
        super().__init__()
        self.graph = GRAPH.format(name)
        self._ears = self.enter_context(Recorder(f"{name}-ears"))
        self._machine = self.enter_context(MidiReceiver(f"{name}-machine"))

    def ticks(self):
        return self._machine.frames(CLOCK)

    def take(self):
        """The blocks and messages since the last call. It is quick, as it holds the GIL."""
        blocks, self._ears._blocks = self._ears._blocks, []
        messages, self._machine.messages = self._machine.messages, []
        return blocks, messages


@contextlib.contextmanager
def plain_run(graph, folder):
    (folder / "control.yaml").write_text(graph)
    command = [*COMMAND, "run", folder / "control.yaml"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def measure(rounds, seconds):
    turns = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        wakeful_server(synchronous=False),
        Player() as drummer,
        Witness("booth") as in_booth,
        Witness("plain") as control,
        BoothServer(Path(folder, "home")) as booth,
        plain_run(control.graph, Path(folder)),
    ):
        drummer.play(groove(seconds=4) + np.float32(BIAS), loop=True)
        booth.api("POST", "/live/start", {"text": in_booth.graph})
        wait_for(lambda: min(len(in_booth.ticks()), len(control.ticks())) > 100, 180, "the clocks")
        for number in range(rounds):
            for condition in np.roll(CONDITIONS, number):
                with page_in(condition, booth.url):
                    time.sleep(2)
                    dropped = in_booth.take(), control.take()
                    time.sleep(seconds)
                    taken = {"booth": in_booth.take(), "control": control.take()}
                del dropped  # freed only now, outside the measured span
                for name, (blocks, messages) in taken.items():
                    ticks = [frame for frame, data in messages if data[0] == CLOCK]
                    audio = np.concatenate([block[0] for _, block in blocks])
                    turns[condition, name].append((drop_outs(audio), ticks))
    return turns


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    turns = measure(options.rounds, options.seconds)
    print("| Page | Graph | Drop-outs in each turn | Ticks | Interval error, p99 | Over 1 ms |")
    print("| --- | --- | --- | --- | --- | --- |")
    for (condition, name), results in turns.items():
        drops, ticks = zip(*results, strict=True)
        errors = np.concatenate([interval_errors(each) for each in ticks]) * 1000 / RATE
        print(
            f"| {condition} | {name} | {', '.join(map(str, drops))} | {sum(map(len, ticks))} "
            f"| {np.percentile(errors, 99):.3f} ms | {np.count_nonzero(errors > 1)} |"
        )


if __name__ == "__main__":
    main()
