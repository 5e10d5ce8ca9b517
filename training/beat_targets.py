"""What the beat networks' outputs should be, and the cost of missing that."""

import numpy as np
from torch import Tensor
from torch.nn import functional

from beatgraph.dsp.bands import Floats

from .beat_data import Example
from .scores import Notes


def bump(distance: Notes, width: float) -> Floats:
    return np.exp(np.maximum(-0.5 * (distance.astype(np.float32) / np.float32(width)) ** 2, -25))


def shares(rows: Floats, weights: Notes | float = 1.0) -> Floats:
    """Each row scaled to sum to its weight. An empty one stays empty, and so costs nothing."""
    return rows * (weights / (rows.sum(axis=1) + 1e-9)).astype(np.float32)[:, None]


def phase_bumps(example: Example, bins: int, width_bins: float) -> Floats:
    off = (example.position % 1).astype(np.float32)[:, None] - np.arange(bins, dtype="f4") / bins
    return bump(off - np.rint(off), width_bins / bins)


def tempo_bumps(bpm: Notes, bins_bpm: Notes, width: float) -> Floats:
    return bump(np.log(bpm)[:, None] - np.log(bins_bpm), width)


def beat_bumps(example: Example, delay_s: float, width_s: float) -> Floats:
    since_beat = (example.position - example.position.round()) * 60 / example.bpm
    return example.playing.astype(np.float32) * bump(since_beat - delay_s, width_s)


def places(example: Example, metres: tuple[int, ...]) -> Floats:
    """A column for each place in each metre."""
    kinds = np.array([(metre, place) for metre in metres for place in range(metre)])
    same = (example.metre[:, None] == kinds[:, 0]) & (example.place[:, None] == kinds[:, 1])
    return same.astype(np.float32)


def spread_loss(logits: Tensor, wanted: Tensor) -> Tensor:
    return -(logits.float().log_softmax(-1) * wanted).sum(-1).mean()


def yes_no_loss(logits: Tensor, wanted: Tensor) -> Tensor:
    """Where `wanted` is NaN, any answer will do."""
    return functional.binary_cross_entropy_with_logits(
        logits.float(), wanted.nan_to_num(), wanted.isfinite().float()
    )
