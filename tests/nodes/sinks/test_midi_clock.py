"""The MIDI clock at full speed."""

from pathlib import Path

import numpy as np
import pytest

import beatgraph
from beatgraph.media.clock_record import read_clock_record
from support import ROOT, groove, tracker

RATE = 48000


def clock_of(audio, block=8192, **settings):
    graph, sent = tracker("follow").add("clock", "midi_clock", input="beat", **settings), []
    with beatgraph.Feed(graph, sample_rate=RATE) as feed:
        for start in range(0, len(audio), block):
            feed.push(audio[start : start + block])
            due = feed.output("clock")
            assert all(start <= message.at <= start + block for message in due)
            sent += [(message.time, message.data) for message in due]
    return sent


def test_the_messages_are_on_the_beat_and_the_same_at_any_block_size():
    drums = groove(120, 9)
    sent = clock_of(drums)
    assert [data for _, data in sent if data != b"\xf8"] == [b"\xfa"]
    beats = np.array([time for time, data in sent if data == b"\xf8"])[::24]
    assert len(beats) >= 6
    assert np.abs((beats + 0.25) % 0.5 - 0.25).max() < 0.02
    assert clock_of(drums, 333) == sent == clock_of(drums, len(drums))


def test_a_record_holds_every_message_and_takes_no_files_place():
    Path("clock.jsonl").write_text("last night's")
    sent = clock_of(groove(120, 7), record="clock.jsonl")
    *recorded, last = read_clock_record(Path("clock-2.jsonl"))
    assert recorded == [(pytest.approx(time, abs=1 / RATE), data) for time, data in sent]
    assert last == (7.0, b"\xfc")
    assert Path("clock.jsonl").read_text() == "last night's"


def test_a_record_of_format_1_opens():
    sent = read_clock_record(ROOT / "tests/formats/clock-1.jsonl")
    assert [data.hex() for _, data in sent] == ["f22000", "fb", "f8", "f8", "fc"]
    assert sent[2][0] == 2.0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a record"),
        ('{"type": "run", "format": 1}\n', "not a record"),
        ('{"type": "midi_clock", "format": 2}\n', "newer beatgraph"),
    ],
)
def test_another_file_is_not_taken_for_a_record(text, words):
    Path("a.jsonl").write_text(text)
    with pytest.raises(beatgraph.BeatgraphError, match=words):
        read_clock_record(Path("a.jsonl"))
