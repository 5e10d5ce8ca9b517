"""From sound in to MIDI out on JACK: how far the clock's beats fall from the drummer's.

python -m benchmarks.live_accuracy [FOLDER] [--tracker ellis] [--fast]

FOLDER holds recordings with .beats labels, each played to a run of its own. Independent JACK
clients play the sound and receive the clock. Every 24th clock after a Start is a beat.
`--fast` needs no server: it takes the bytes that the clock works out at full speed.
"""

import argparse
import contextlib
import time
from pathlib import Path

import numpy as np

import beatgraph
from beatgraph.media.inputs import audio_files
from beatgraph.media.labels import read_labels
from support import groove, tracker, wait_for
from support.jack_rig import RATE, MidiReceiver, Player
from support.stage import CLOCK, START, STOP, errors_ms

from ._live import read_clip, running, wakeful_server

GRAPH = """\
extends: {}
nodes:
  in: {{device: drummer}}
  clock: {{type: midi_clock, input: beat, port: machine}}
"""
GROOVE_S, GROOVE_BPM = 60, 120


def played_beats(messages):
    beats, count = [], None
    for frame, data in messages:
        if data[0] in (START, STOP):
            count = 0 if data[0] == START else None
        elif data[0] == CLOCK and count is not None:
            beats += [frame] * (count % 24 == 0)
            count += 1
    return np.array(beats, np.int64)


def play(name, audio, labels):
    """The error of each clock beat up to the last label, and how many labels there were."""
    with Player() as drummer, MidiReceiver() as machine, running(GRAPH.format(name)):
        time.sleep(1)
        drummer.play(audio)
        wait_for(lambda: drummer.done, len(audio) / RATE + 60)
    drums = drummer.start_frame + labels * RATE
    beats = played_beats(machine.messages)
    return errors_ms(beats[beats < drums[-1] + 0.07 * RATE], drums), len(labels)


def play_fast(name, audio, labels):
    graph = tracker(name).add("clock", "midi_clock", input="beat")
    with beatgraph.Feed(graph, sample_rate=RATE) as feed:
        feed.push(np.pad(audio, (RATE, 0)))
        beats = played_beats([(message.at, message.data) for message in feed.output("clock")])
    drums = (1 + labels) * RATE
    return errors_ms(beats[beats < drums[-1] + 0.07 * RATE], drums), len(labels)


def report(name, takes):
    errors = np.concatenate([take[0] for take in takes])
    if not len(errors):
        print(f"| {name} | no clock |")
        return
    size = np.abs(errors)
    print(
        f"| {name} | {len(errors)} of {sum(take[1] for take in takes)} | {np.mean(size < 10):.0%} "
        f"| {np.mean(size < 20):.0%} | {np.median(errors):+.1f} ms "
        f"| {np.percentile(size, 95):.1f} ms |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--tracker", default="follow")
    parser.add_argument("--fast", action="store_true")
    args = parser.parse_args()
    perform = play_fast if args.fast else play
    print("| Sound | Beats played | Within 10 ms | Within 20 ms | Median | 95th percentile |")
    with contextlib.nullcontext() if args.fast else wakeful_server():
        grid = np.arange(0, GROOVE_S, 60 / GROOVE_BPM)
        for scatter_ms in (0, 10):
            drums = groove(GROOVE_BPM, GROOVE_S, scatter_ms=scatter_ms)
            report(
                f"groove, hits scattered by {scatter_ms} ms", [perform(args.tracker, drums, grid)]
            )
        takes = []
        for clip in audio_files(args.folder) if args.folder else ():
            labels = np.array(read_labels(clip.with_suffix(".beats")).times)
            takes.append(perform(args.tracker, read_clip(clip).mean(axis=1), labels))
            report(clip.stem, takes[-1:])
        if takes:
            report(args.folder.name, takes)


if __name__ == "__main__":
    main()
