import io
import os
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from beatgraph import Beat, BeatgraphError
from beatgraph.analysis.track import LABELS, MIDI, track_files
from beatgraph.analysis.workers import in_parallel
from beatgraph.media.exports import midi_tempo_map
from beatgraph.media.labels import read_labels
from support import cli, events_of, groove, of_type, read_log, tracker

RATE = 16000
OUT = Path("out")


def record(name, bpm=120, seconds=8):
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, groove(bpm, seconds, RATE), RATE)
    return Path(name)


def last_bpm(log):
    return round(read_log(log, "beat")[-1]["bpm"])


def clicks(midi):
    """Each click's seconds and ticks, by mido's reading of the tempo map."""
    seconds = np.cumsum([message.time for message in midi])
    ticks = np.cumsum([message.time for message in midi.tracks[1]])
    return (
        seconds[[message.type == "note_on" for message in midi]],
        ticks[[message.type == "note_on" for message in midi.tracks[1]]],
    )


def test_a_folder_with_a_bad_file_and_two_of_one_stem():
    for name, bpm in {"a.FLAC": 100, "a.wav": 110, "a-2.wav": 120, "день 2/a.wav": 130}.items():
        record(f"takes/{name}", bpm)
    Path("takes/bad.wav").write_text("not audio")
    Path("takes/._a.wav").write_text("a Mac's leftovers")
    done = cli("track", "takes", "takes/a.wav", "--out", "out", "--jobs", "2")
    assert done.returncode == 2
    assert "takes/bad.wav: not an audio file" in done.stderr
    assert "takes/a.wav shares its name" in done.stderr
    assert "skipped 1 of 5" in done.stderr and "Traceback" not in done.stderr
    assert len(done.stdout.splitlines()) == 4
    written = {str(p.relative_to(OUT)): last_bpm(p) for p in OUT.rglob("*") if p.is_file()}
    assert written == {"a.jsonl": 100, "a-3.jsonl": 110, "a-2.jsonl": 120, "день 2/a.jsonl": 130}


def test_the_log_and_exports_hold_the_beats_of_a_live_run():
    take = record("take.wav")
    track_files([take], OUT, tracker="ellis", exports=[LABELS, MIDI], block_size=441)
    live = events_of(tracker("ellis"), soundfile.read(take)[0], RATE, block=256)
    times = [beat.time for beat in of_type(live, "beat")]
    assert len(times) > 6
    assert [b["time"] for b in read_log("out/take.jsonl", "beat")] == pytest.approx(times, abs=1e-6)
    assert read_labels(OUT / "take.txt").times == pytest.approx(times, abs=1e-6)
    assert clicks(mido.MidiFile("out/take.mid"))[0] == pytest.approx(times, abs=1e-5)


def test_results_are_replaced_only_when_asked_and_only_by_whole_ones():
    take, log = record("take.wav"), OUT / "take.jsonl"
    OUT.mkdir()
    (OUT / "take.txt").write_text("my notes")
    (refused,) = track_files([take], OUT, exports=[LABELS])
    assert "take.txt exists" in refused.error and "--overwrite" in refused.error
    assert [path.read_text() for path in OUT.iterdir()] == ["my notes"]
    track_files([take], OUT)
    track_files([record("take.wav", 100)], OUT, overwrite=True)
    assert last_bpm(log) == 100
    take.write_text("spoilt")
    assert track_files([take], OUT, overwrite=True)[0].error
    assert last_bpm(log) == 100


def test_one_channel_can_be_chosen():
    soundfile.write("two.wav", np.c_[groove(100, 8, RATE), groove(130, 8, RATE)], RATE)
    for channel, bpm in {1: 100, 2: 130}.items():
        track_files([Path("two.wav")], OUT, sets=[f"in.channel={channel}"], overwrite=True)
        assert last_bpm("out/two.jsonl") == bpm


def test_a_result_never_replaces_its_input():
    take = record("take.wav").rename("take.mid")
    (result,) = track_files([take], Path(), exports=[MIDI], overwrite=True)
    assert result.error and soundfile.info(take).duration == 8


def test_a_tiny_take_has_no_beats_and_a_cut_one_a_warning():
    soundfile.write("tiny.wav", np.ones(5) / 2, RATE)
    cut = record("cut.wav")
    cut.write_bytes(cut.read_bytes()[:-32000])
    tiny, short = track_files([Path("tiny.wav"), cut], OUT, exports=[LABELS, MIDI], workers=1)
    assert (tiny.error, tiny.beats, short.error) == (None, 0, None)
    assert not clicks(mido.MidiFile("out/tiny.mid"))[0].size
    assert short.beats and "cut short; 7.0 s" in short.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tracker": "elis"}, "did you mean 'ellis'"),
        ({"sets": ["beat.min_bpm=-4"]}, "min_bpm"),
        ({"out": Path("take.wav")}, "it is a file"),
    ],
)
def test_a_bad_option_stops_before_any_work(options, cause):
    with pytest.raises(BeatgraphError, match=cause):
        track_files([record("take.wav", seconds=1)], **{"out": OUT} | options)


@given(
    st.floats(0.5, 20),
    st.lists(st.floats(0.3, 0.7) | st.floats(1, 6), min_size=8, max_size=16),
    st.integers(2, 7),
)
def test_the_tempo_map_puts_beats_on_quarter_notes_and_ones_on_bar_lines(first, gaps, bar):
    times = np.cumsum([first, *gaps]).round(6)
    places = (np.arange(len(times)) + 1) % bar + 1
    beats = [
        Beat(at=round(t * 1e6), known_at=0, sample_rate=10**6, bpm=120, beat_in_bar=p, number=0)
        for t, p in zip(times, places, strict=True)
    ]
    midi = mido.MidiFile(file=io.BytesIO(midi_tempo_map(beats)))
    seconds, ticks = clicks(midi)
    assert seconds == pytest.approx(times, abs=1e-5)
    assert not (ticks % midi.ticks_per_beat).any()
    timed = zip(np.cumsum([m.time for m in midi.tracks[0]]), midi.tracks[0], strict=True)
    signatures = {tick: m.numerator for tick, m in timed if m.type == "time_signature"}
    lines, length = [0], None
    while lines[-1] < ticks[-1]:
        length = signatures.get(lines[-1], length)
        lines.append(lines[-1] + length * midi.ticks_per_beat)
    assert set(ticks[places == 1]) <= set(lines)


def test_a_worker_that_dies_is_an_error_and_not_a_hang():
    with pytest.raises(OSError, match="worker process died"):
        list(in_parallel(os._exit, [1, 1], 2))


def test_a_tempo_map_never_replaces_a_midi_recording():
    soundfile.write("take.wav", groove(seconds=1), 48000)
    notes = [mido.Message("note_on", channel=9, note=38, time=480) for _ in range(8)]
    mido.MidiFile(tracks=[mido.MidiTrack(notes)]).save("take.mid")
    kept = Path("take.mid").read_bytes()
    (result,) = track_files([Path("take.wav")], Path(), exports=[".mid"], overwrite=True)
    assert "is a MIDI recording" in result.error
    assert Path("take.mid").read_bytes() == kept
