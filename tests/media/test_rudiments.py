from collections import Counter

import pytest

from beatgraph.media.rudiments import find_rudiment, rudiments


def test_there_are_forty_in_four_families():
    families = Counter(rudiment.family for rudiment in rudiments())
    assert families == {"roll": 15, "diddle": 4, "flam": 11, "drag": 10}
    assert len({r.key for r in rudiments()}) == len({r.use for r in rudiments()}) == 40
    assert find_rudiment("16") is find_rudiment("Single Paradiddle")


def test_each_fills_whole_beats_and_flams_use_the_other_hand():
    for rudiment in rudiments():
        assert sum(note.beats for note in rudiment.notes) == rudiment.beats, rudiment.name
        assert all(note.hands[0] not in note.graces.upper() for note in rudiment.notes)


def test_the_second_half_repeats_or_mirrors_the_first():
    for rudiment in rudiments():
        notes = rudiment.sticking.split()
        first, second = (" ".join(notes[: len(notes) // 2]), " ".join(notes[len(notes) // 2 :]))
        assert second in (first, first.translate(str.maketrans("RLrl", "LRlr"))), rudiment.name


@pytest.mark.parametrize(
    ("number", "strokes"),
    list(zip([2, 3, *range(7, 16)], [4, 7, 5, 6, 7, 9, 10, 11, 13, 15, 17], strict=True)),
)
def test_a_counted_roll_has_its_count_of_strokes(number, strokes):
    assert sum(map(len, find_rudiment(str(number)).strokes())) == 2 * strokes
