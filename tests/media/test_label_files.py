import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatgraph import BeatgraphError
from beatgraph.media.labels import MAX_BYTES, read_labels, read_tempo

TIMES, PLACES = [0.5, 1.0, 1.525, 62.05], [3, 4, 1, 2]
WITH_PLACES = {
    "tabs": "0.5\t3\n1.0\t4\n1.525\t1\n62.05\t2\n",
    "spaces": "  0.5  3\n1 4\n\n1.525 1\n62.05 2",
    "header": "Take one\n\nTime (s),Beat\n0.5,3\n1,4\n1.525,1\n62.05,2\n,\n",
    "excel": "sep=;\nZeit;Schlag\n0,5;3\n1;4\n1,525;1\n62,05;2\n",
    "quoted commas": '"0,5",3\n"1",4\n"1,525",1\n"62,05",2\n',
    "commas and spaces": "0,5 3\n1 4\n1,525 1\n62,05 2\n",
    "pandas": ",time,beat\n0,0.5,3\n1,1.0,4\n2,1.525,1\n3,62.05,2\n",
    "numpy": "# time beat\n5.0e-01 3.0e+00\n1e0 4.0e+00\n1.525e+00 1.0e+00\n6.205e+01 2.0e+00\n",
    "audacity": "0,5\t0,5\t3\n\\\t100,0\t900,0\n1,0\t1,0\t4\n1,525\t1,6\t1\n62,05\t62,05\t2\n",
    "sonic visualiser": 'TIME,LABEL\n0.500000000,"1.3"\n1.0,"1.4"\n1.525,"2.1"\n62.05,"2.2"\n',
    "with bars": "0.5 3 1\n1.0 4 1\n1.525 1 2\n62.05 2 2\n",
    "unsorted": "1.525 1\n0.5 3\n0.5 3\n62.05 2\n1 4\n",
}
BARE = {
    "plain": "0.5\n1\n1.525\n62.05\n",
    "decimal commas": "0,5\n1\n1,525\n62,05\n",
    "one line": "0.5, 1, 1.525, 62.05",
    "minutes": "0:00.5\n0:01\n00:00:01,525\n1:02.05\n",
    "units": "0.5 s\n1s\n1.525 s\n62.05 s\n",
    "milliseconds": "time_ms\n500\n1000\n1525\n62050\n",
    "named": "0.5\t0.5\tcafé, loud\n1\t1\t\n1.525\t2\ta; b\n62.05\t62.05\t1\n",
    "new points": "0.5,New Point\n1,New Point\n1.525,New Point\n62.05,New Point\n",
}


def saved(text, encoding="utf-8"):
    Path("take.beats").write_bytes(text.encode(encoding))
    return Path("take.beats")


@pytest.mark.parametrize("kind", WITH_PLACES | BARE)
def test_each_layout_reads_alike_in_each_encoding(kind):
    text = (WITH_PLACES | BARE)[kind]
    for encoding, line_end in [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("cp1252", "\r"),
    ]:
        labels = read_labels(saved(text.replace("\n", line_end), encoding))
        assert labels.times == pytest.approx(TIMES)
        assert labels.beats_in_bar == (PLACES if kind in WITH_PLACES else None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5\noops\n", ":2: 'oops' is not a time"),
        ("NaN\n1.0\n", ":1: 'NaN' is not a time"),
        ("time,beat\n#N/A,1\n1.0,2\n", ":2: '#N/A' is not a time"),
        ("about 0.5\t1\n1.0\t2\n", ":1: 'about 0.5' is not a time"),
        ("22050\n44100\n88200\n", ":3: .* not in samples"),
        ("1,1\n2,2\n3,3\n", ":1: .*decimal mark"),
        ("0,50,1\n1,00,2\n", ":1: .*decimal mark"),
        ("Dear diary\n", "not a label file"),
        ("1\n" * MAX_BYTES, "larger than the limit"),
    ],
    ids=range(9),
)
def test_a_doubtful_file_is_refused_with_its_line(text, cause):
    with pytest.raises(BeatgraphError, match=f"take.beats.*{cause}"):
        read_labels(saved(text))


@pytest.mark.parametrize(
    "text",
    ["120.5", "120,5\r\n", "120.5 BPM", "bpm\n120.5", "Tempo: 120,5bpm", "60.25 120.5 0.3"],
)
def test_tempo_files(text):
    assert read_tempo(saved(text, "utf-16")) == 120.5


@pytest.mark.parametrize("text", ["", "fast", "120\n140", "0", "nan", "1e9"])
def test_a_bad_tempo_is_refused(text):
    with pytest.raises(BeatgraphError, match=r"take\.beats"):
        read_tempo(saved(text))


@given(
    st.lists(st.integers(0, 10**7), min_size=1, max_size=20, unique=True),
    st.sampled_from([("\t", "."), ("\t", ","), (";", ","), (",", "."), (" ", "."), (" ", ",")]),
)
def test_written_times_come_back(milliseconds, marks):
    separator, point = marks
    times = sorted(ms / 1000 for ms in milliseconds)
    places = [n % 3 + 1 for n in range(len(times))]
    rows = zip((f"{time:.3f}".replace(".", point) for time in times), places, strict=True)
    labels = read_labels(saved("".join(f"{time}{separator}{place}\n" for time, place in rows)))
    assert (labels.times.tolist(), labels.beats_in_bar) == (times, places)


def test_fuzzed_files_give_sound_labels_or_a_clear_error():
    chance, seeds = random.Random(0), [*WITH_PLACES.values(), *BARE.values(), "120 BPM"]
    pieces = [*'\t\n\r ,;.:"|#-+e\\\0²٣\x0b\x85', "9" * 400, "1e999", "inf", "time", "ms", ""]
    refused = 0
    for _ in range(800):
        text = list(chance.choice(seeds))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.choice([0, 1, 1, 5, 50])] = [chance.choice(pieces)]
        path = saved("".join(text))
        for read in (read_labels, read_tempo):
            try:
                result = read(path)
            except BeatgraphError as error:
                assert str(error).startswith("take.beats")
                refused += read is read_labels
                continue
            if read is read_tempo:
                assert 10 <= result <= 1000
            else:
                assert np.isfinite(result.times).all() and (np.diff(result.times) > 0).all()
                assert len(result.beats_in_bar or result.times) == len(result.times)
    assert 100 < refused < 700
