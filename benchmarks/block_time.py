"""The time that each preset takes over a block of 256 frames at 48 kHz, which lasts 5,333 µs.

python -m benchmarks.block_time [CLIP]

Outputs and controls are left out, since they run on other threads. Each block counts with the
quickest of three runs, which keeps the graph's own slow blocks and drops the machine's hiccups.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import beatgraph
from beatgraph.graph.catalog import presets
from support import groove
from support.jack_rig import RATE

from ._live import read_clip

BLOCK, ROUNDS, SECONDS = 256, 3, 20


def block_seconds(name, audio):
    graph = beatgraph.load(name)
    graph.without(*(node.id for node in graph.specs.values() if not node.node_class().outputs))
    spent = []
    with beatgraph.Feed(graph, sample_rate=RATE) as feed:
        for block in audio[: len(audio) // BLOCK * BLOCK].reshape(-1, BLOCK):
            began = time.perf_counter()
            feed.push(block)
            spent.append(time.perf_counter() - began)
    return spent


def report(clip):
    audio = read_clip(clip).mean(axis=1)[: SECONDS * RATE] if clip else groove(seconds=SECONDS)
    print("| Preset | Mean | Worst | Worst, as a share of the block |")
    for name in presets():
        spent = np.min([block_seconds(name, audio) for _ in range(ROUNDS)], axis=0)
        print(
            f"| `{name}` | {1e6 * spent.mean():.0f} µs | {1e6 * spent.max():.0f} µs "
            f"| {spent.max() * RATE / BLOCK:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, nargs="?")
    report(parser.parse_args().clip)
