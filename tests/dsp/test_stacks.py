"""The network that looks both ways, and running it over a long recording in passages."""

import numpy as np
import pytest

from beatgraph.dsp.stacks import Stack
from beatgraph.tracking.mapping import network
from beatgraph.tracking.mapping.sound import SoundMeter


def heard(audio, block, rate=11025):
    meter = SoundMeter(rate)
    for start in range(0, len(audio), block):
        meter.push(audio[start : start + block])
    return meter.finish()


def test_the_taps_are_the_row_before_this_row_and_the_row_after():
    same = np.float32([[1], [0]])
    stack = Stack((2,), same, np.float32([[[1], [10], [100], [0]]]), same[None], same)
    rows = np.float32([[0], [0], [1], [0], [0]])
    assert stack.both_ways(rows).ravel().tolist() == [100, 0, 11, 0, 1]


def test_neither_blocks_nor_passages_change_the_evidence(monkeypatch):
    audio = np.random.default_rng(0).standard_cauchy(30 * 11025).clip(-99, 99).astype("f4") / 100
    whole = network.weigh(heard(audio, len(audio)))
    monkeypatch.setattr(network, "_PASSAGE_STEPS", 100)
    pieces = network.weigh(heard(audio, 777))
    for name in ("beat", "one", "playing"):
        assert getattr(pieces, name) == pytest.approx(getattr(whole, name), abs=1e-3)
