"""The MIDI clock at full speed."""

from pathlib import Path

import numpy as np
import pytest

import beatgraph
from beatgraph.media.clock_record import read_clock_record
from support import ROOT, groove, read_log, tracker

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


def played(sent):
    """The times of the ticks after the first Start."""
    start = [data for _, data in sent].index(b"\xfa")
    return np.array([time for time, data in sent[start:] if data == b"\xf8"])


def metronome_clock(seconds, **settings):
    graph = beatgraph.Graph().add("click", "metronome", delay_s=0.5, **settings)
    with beatgraph.Feed(graph.add("clock", "midi_clock", input="click"), sample_rate=RATE) as feed:
        feed.push(np.zeros(seconds * RATE))
        return [(m.time, m.data) for m in feed.output("clock")], feed.output("click")[0]


def test_ticks_run_from_the_lock_so_that_the_tempo_is_known_on_beat_one():
    sent, _ = metronome_clock(2, bpm=100)
    before = np.array([time for time, data in sent if data == b"\xf8" and time < 0.501])
    assert before[0] < 0.03
    assert np.diff(before) == pytest.approx(0.6 / 24, abs=1 / RATE)
    assert played(sent)[0] == 0.5


@pytest.mark.parametrize(
    ("settings", "bar_s", "bar_ticks"),
    [
        ({"metre": "6/8", "bpm": 240}, 1.5, 72),
        ({"metre": "6/8", "bpm": 120, "dotted": True}, 1.0, 72),
        ({"metre": "7/8", "bpm": 210}, 2.0, 84),
        ({"metre": "2/2", "bpm": 60}, 2.0, 96),
    ],
)
def test_there_are_24_ticks_to_a_quarter_note_in_any_metre(settings, bar_s, bar_ticks):
    sent, _ = metronome_clock(7, **settings)
    assert [data for _, data in sent if data != b"\xf8"] == [b"\xfa"]
    assert played(sent)[::bar_ticks][:4] == pytest.approx(0.5 + bar_s * np.arange(4), abs=1e-4)


def test_a_tempo_in_dotted_quarters_sounds_as_three_times_as_many_eighths():
    dotted = metronome_clock(5, metre="6/8", bpm=80, dotted=True, rudiment="paradiddle")[1]
    eighths = metronome_clock(5, metre="6/8", bpm=240, rudiment="paradiddle")[1]
    np.testing.assert_allclose(dotted, eighths, atol=1e-6)


def test_starts_moves_and_stops_are_logged():
    graph = beatgraph.Graph().add("click", "metronome", delay_s=0.5)
    graph.add("clock", "midi_clock", input="click", mode="resume")
    graph.add("log", "json_log", input="click", path="a.jsonl")
    with beatgraph.Feed(graph, sample_rate=RATE) as feed:
        for seconds, control in ((3.6, "beat_one"), (3, "stop")):
            feed.push(np.zeros(round(seconds * RATE)))
            feed.control(control)
        feed.push(np.zeros(RATE))
    logged = read_log("a.jsonl", "machine")
    assert [(r["action"], r["reason"], r["time"], r["bar"]) for r in logged] == [
        ("start", "locked", 0.5, 1),
        ("move", "the player", 5.5, 4),
        ("stop", "the player", 6.6, 4),
    ]


def test_the_messages_are_on_the_beat_and_the_same_at_any_block_size():
    drums = groove(120, 9)
    sent = clock_of(drums)
    assert [data for _, data in sent if data != b"\xf8"] == [b"\xfa"]
    beats = played(sent)[::24]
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
