"""Whether a low-pass or HPSS before each of the papers' trackers helps it: mean live F-measure.

python -m benchmarks.trackers_filters FOLDER...     # each of audio with .beats labels
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

import beatgraph
from beatgraph.analysis.bench.lineup import side_by_side
from beatgraph.analysis.bench.scoring import beat_scores
from beatgraph.media.inputs import audio_files
from beatgraph.media.labels import read_labels

TRACKERS = ["ellis", "beatroot", "wavelet", "worm", "ioi"]


def lineups(trackers):
    has_hpss = any("drums" in beatgraph.load(name) for name in trackers)
    bare = partial(side_by_side, trackers, sets=["drums.type=gain", "drums.input=mono"] * has_hpss)
    percussive = bare(lowpass_hz=8000).set("lowpass.type", "istft")
    percussive.add("frames", "stft", input="in", window_ms=46)
    percussive.add("split", "hpss", input="frames").set("lowpass.input", "split.percussive")
    return {
        "plain": bare(lowpass_hz=0),
        "low-pass": bare(lowpass_hz=8000),
        "HPSS": percussive,
    }


def scores(clip, graphs, trackers):
    """Shaped (line-ups, trackers)."""
    audio, rate = soundfile.read(clip, dtype="float32", always_2d=True)
    labels, rows = read_labels(clip.with_suffix(".beats")), []
    for graph in graphs.values():
        with beatgraph.Feed(graph, sample_rate=rate, channels=audio.shape[1]) as feed:
            beats = [event for event in feed.push(audio.T) if event.type == "beat"]
        each = ([beat for beat in beats if beat.node == name] for name in trackers)
        rows.append([beat_scores(labels, own)["F_live"] for own in each])
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--most", type=int, default=1000, help="evenly spaced clips of each folder")
    parser.add_argument("--tracker", action="append")
    options = parser.parse_args()
    trackers = options.tracker or TRACKERS
    graphs, everything = lineups(trackers), []
    print(f"{'':32}", *(f"{name:>14}" for name in trackers))
    for folder in options.folders:
        clips = [clip for clip in audio_files(folder) if clip.with_suffix(".beats").exists()]
        count = min(options.most, len(clips))
        table = [scores(clips[i * len(clips) // count], graphs, trackers) for i in range(count)]
        everything += table
        for name, row in zip(graphs, np.mean(table, axis=0), strict=True):
            label = f"{folder.name} ({count}), {name}"
            print(f"{label:32}", *(f"{score:14.3f}" for score in row), flush=True)
    table = np.array(everything)
    print(f"{f'all ({len(table)}), plain':32}", *(f"{s:14.3f}" for s in table[:, 0].mean(axis=0)))
    for index, name in list(enumerate(graphs))[1:]:
        gains = table[:, index] - table[:, 0]
        pairs = zip(gains.mean(axis=0), gains.std(axis=0) / np.sqrt(len(gains)), strict=True)
        print(f"{f'gain from {name} ± s.e.':32}", *(f"{g:+.3f} ± {e:.3f}" for g, e in pairs))


if __name__ == "__main__":
    main()
