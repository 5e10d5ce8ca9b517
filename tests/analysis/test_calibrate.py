"""How a recording of the clicks is judged. tests/live has the whole command."""

import numpy as np
import pytest

from beatgraph.analysis.calibrate import _GAP_S, _click, _Predictions, _round_trip
from beatgraph.graph.errors import BeatgraphError

RATE = 48000


def judged(delays, late_stamps=0.0):
    """Clicks that come back after so many frames, where the drivers predict 2400."""
    gap, click = round(_GAP_S * RATE), _click(RATE)
    heard = np.zeros(7 * gap, np.float32)
    for number, delay in enumerate(delays):
        heard[number * gap + delay :][: len(click)] = click
    times, random = np.arange(0, 3.6, 0.05), np.random.default_rng(0)
    errors = (random.random(len(times)) < late_stamps) * random.uniform(0.002, 0.04, len(times))
    return _round_trip(heard, _Predictions(times, 2400 / RATE + errors), RATE)


def test_late_time_stamps_neither_fail_nor_move_the_result():
    assert judged([3360] * 6, late_stamps=0.3).unreported_ms == pytest.approx(20, abs=0.01)


def test_stray_clicks_are_outvoted():
    assert judged([3360, 9000, 3360, 3616, 3360, 3360]).unreported_ms == pytest.approx(20, abs=0.01)


def test_clicks_that_disagree_are_refused():
    with pytest.raises(BeatgraphError, match="different delays"):
        judged([3360, 9000, 5000, 3360, 7000, 1000])
