import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatgraph.media.labels import Labels
from beatgraph.media.song_bars import SongBars


def labelled(places, **corrections):
    times = 1 + np.arange(len(places)) / 2
    return SongBars.from_labels(Labels(times, places), **corrections)


def lengths(bars):
    return [bars.length(bar) for bar in range(1, bars.count + 1)]


@given(st.lists(st.integers(2, 7), min_size=1, max_size=8), st.integers(0, 3))
def test_bars_are_as_labelled_after_any_pickup(wanted, pickup):
    places = [place for length in wanted for place in range(1, length + 1)]
    bars = labelled([2, 3, 4][3 - pickup :] + places + [1])
    assert lengths(bars) == wanted
    assert bars.seconds(bars.line(1)) == 1 + pickup / 2
    assert bars.beats_before_one(0.25) == pytest.approx(pickup + 1.5)
    assert all(bars.bar_of(bars.line(bar)) == bar for bar in range(1, bars.count + 1))


def test_a_last_bar_that_is_labelled_in_part_is_whole():
    bars = labelled([1, 2, 3, 1, 2, 3, 1, 2])
    assert (lengths(bars), bars.seconds(bars.closing)) == ([3, 3, 3], 5.5)


def test_bars_can_be_counted_afresh():
    assert lengths(labelled([1, 2, 3, 4] * 3, beats_per_bar=3)) == [3] * 4
    assert labelled([1, 2, 3, 4] * 3, beat_one_s=4.1).line(1) == 2
    assert lengths(SongBars.from_labels(Labels(np.arange(8) / 2))) == [4, 4]


def test_a_break_with_no_labels_is_filled_with_beats():
    bars = SongBars.from_labels(Labels(np.array([0, 0.5, 1, 3, 3.5, 4]), [1, 2, 1, 1, 2, 1]))
    assert lengths(bars) == [2, 4, 2]
    assert bars.bpm(2) == pytest.approx(120)


@pytest.mark.parametrize(("asked", "bpm", "count"), [(130, 120, 4), (230, 240, 8), (65, 60, 2)])
def test_beats_are_halved_or_doubled_to_suit_a_tempo(asked, bpm, count):
    bars = labelled([4] + [1, 2, 3, 4] * 4).counted_near(asked)
    assert (bars.bpm(1, bars.count), lengths(bars)) == (pytest.approx(bpm), [4] * count)
    assert bars.seconds(bars.line(1)) == 1.5
