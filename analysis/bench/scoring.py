"""Scores of beats, tempo and onsets against labels."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...graph.events import Beat
from ...media.labels import Labels
from .statistics import WARM_UP_S, Reading, on_show, within

Scores = dict[str, float]

_BEAT_WINDOW_S, _TIGHT_WINDOW_S, _ONSET_WINDOW_S = 0.07, 0.025, 0.05


def beat_scores(labels: Labels, beats: Sequence[Beat]) -> Scores:
    """From the warm-up to the last label. A live score hears a late beat when it is announced."""
    if labels.times[-1] < WARM_UP_S:
        return {}

    def span(times: ArrayLike) -> NDArray[np.float64]:
        rising: NDArray[np.float64] = np.sort(
            np.asarray(times, float).round(6)
        )  # as the log has them
        end = float(labels.times[-1]) + _BEAT_WINDOW_S
        return rising[(rising >= WARM_UP_S) & (rising <= end)]

    truth = labels.times[labels.times >= WARM_UP_S]
    heard = np.array([max(beat.time, beat.emitted) for beat in beats])
    with _mir_eval() as mir_eval:
        f_measure = mir_eval.beat.f_measure
        continuity = mir_eval.beat.continuity(truth, span(heard))
        scores = {
            "F": f_measure(truth, span([beat.time for beat in beats]), _BEAT_WINDOW_S),
            "F_live": f_measure(truth, span(heard), _BEAT_WINDOW_S),
            "F_live_25ms": f_measure(truth, span(heard), _TIGHT_WINDOW_S),
            "CMLt": continuity[1],
            "AMLt": continuity[3],
        }
        if labels.beats_in_bar:
            bars = labels.times[np.equal(labels.beats_in_bar, 1)]
            ones = heard[np.array([beat.beat_in_bar == 1 for beat in beats], bool)]
            scores["F_downbeat"] = f_measure(span(bars), span(ones), _BEAT_WINDOW_S)
    return {name: float(score) for name, score in scores.items()}


def tempo_scores(bpm: float, readings: Sequence[Reading], until_s: float) -> Scores:
    """Shares of the time after the warm-up. Having no reading is wrong."""
    shown = on_show(readings, until_s)
    if not shown.size:
        return {}
    right = within(shown, bpm)
    return {
        "tempo_1bpm": float(right.mean()),
        "tempo_1bpm_or_double": float((right | within(shown / 2, bpm)).mean()),
    }


def onset_scores(labels: Labels, onsets: Sequence[float]) -> Scores:
    with _mir_eval() as mir_eval:
        scores = mir_eval.onset.f_measure(labels.times, np.sort(onsets), _ONSET_WINDOW_S)
    return dict(
        zip(("onset_F", "onset_precision", "onset_recall"), map(float, scores), strict=True)
    )


def overall(files: Sequence[Scores]) -> Scores:
    """Each score's mean over the files that have it."""
    values: dict[str, list[float]] = {}
    for scores in files:
        for name, score in scores.items():
            values.setdefault(name, []).append(score)
    return {name: float(np.mean(each)) for name, each in values.items()}


@contextmanager
def _mir_eval() -> Iterator[Any]:
    import mir_eval  # slow to import

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="mir_eval")  # it warns as it scores no beats 0
        yield mir_eval
