"""Each onset method against labels: mean F-measure within 50 ms, and the median timing error.

python -m benchmarks.trackers_onsets FOLDER     # audio with .onsets labels

The preset runs as it is. Every other row is given the best of several thresholds.
"""

import argparse
from collections import defaultdict
from itertools import chain
from pathlib import Path

import mir_eval
import numpy as np
import soundfile

import beatgraph
from beatgraph.analysis.bench.scoring import onset_scores
from beatgraph.media.inputs import audio_files
from beatgraph.media.labels import read_labels

METHODS = ["mel", "gammatone", "flux", "difference", "energy_flux", "hfc", "hfc_sum"]
THRESHOLDS = (0.1, 0.3, 0.5, 1, 2)
WAITS = {"wait_ms": 30, "average_ms": 300}
PICKERS = {
    "median": {"average": "median", "ratio": 1.3, **WAITS},
    "mean": WAITS,
    "mountain": {"method": "mountain", "gap_ms": 50, "wait_ms": 50},
}


def detectors():
    """One graph with every detector, and the onset nodes of each row."""
    graph = beatgraph.load("onsets", without=["log"]).add("by_rms", "rms_slope", input="mono")
    for method in METHODS:
        settings = {"method": method, "max_hz": 16000, "lag_ms": 15}
        graph.add(f"by_{method}", "onset_strength", input="spec", **settings)
    choices = {f"its curve, {picker}": ("flux", picker) for picker in ("mean", "mountain")}
    choices |= {f"{method}, median": (f"by_{method}", "median") for method in [*METHODS, "rms"]}
    rows = {"the preset": ["hits"]}
    for title, (curve, picker) in choices.items():
        rows[title] = [f"{curve}-{picker}-{round(10 * level)}" for level in THRESHOLDS]
        for node, level in zip(rows[title], THRESHOLDS, strict=True):
            graph.add(node, "onset_peaks", input=curve, threshold=level, **PICKERS[picker])
    return graph, rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    graph, rows = detectors()
    scores, errors = defaultdict(list), defaultdict(list)
    for clip in audio_files(parser.parse_args().folder):
        labels, found = read_labels(clip.with_suffix(".onsets")), defaultdict(list)
        audio, rate = soundfile.read(clip, dtype="float32", always_2d=True)
        with beatgraph.Feed(graph, sample_rate=rate, channels=audio.shape[1]) as feed:
            for onset in feed.push(audio.T):
                found[onset.node].append(onset.time)
        for node in chain(*rows.values()):
            scores[node].append(list(onset_scores(labels, found[node]).values()))
            pairs = mir_eval.util.match_events(labels.times, np.array(found[node]), 0.05)
            errors[node] += [found[node][ours] - labels.times[theirs] for theirs, ours in pairs]
    print(f"{'':22}     F  precision  recall  error")
    for title, nodes in rows.items():
        node = max(nodes, key=lambda node: np.mean(scores[node], axis=0)[0])
        f, precision, recall = np.mean(scores[node], axis=0)
        error_ms = 1000 * np.median(errors[node])
        print(f"{title:22} {f:.3f} {precision:10.3f} {recall:7.3f} {error_ms:+5.1f} ms  {node}")


if __name__ == "__main__":
    main()
