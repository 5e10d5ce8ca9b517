"""MIDI recordings as input."""

from contextlib import closing
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import beatgraph
from beatgraph.media.drum_notes import read_midi_take
from beatgraph.media.exports import midi_tempo_map
from beatgraph.media.inputs import audio_files
from beatgraph.media.kit import synthesised_kit
from beatgraph.media.reader import AudioReader

ROCK = [(36, 42), (42,), (38, 42), (42,)] * 12
TUNE = [(60,), (62,), (64,), (65,), (67,)]


def write(name, eighths, channel=9, division=480, more=()):
    """At 120 BPM, unless `more`, a second track, says otherwise."""
    track, rest = mido.MidiTrack(), 240
    for notes in eighths:
        for note in notes:
            track.append(
                mido.Message("note_on", channel=channel, note=note, velocity=127, time=rest)
            )
            rest = 0
        track.append(mido.Message("note_on", channel=channel, note=notes[0], velocity=0, time=40))
        rest = 200
    mido.MidiFile(ticks_per_beat=division, tracks=[track, mido.MidiTrack(more)]).save(name)
    return Path(name)


def test_each_note_sounds_as_its_drum_on_its_sample():
    with closing(AudioReader(write("a.mid", [(36,), (49,)]))) as reader:
        audio = np.concatenate([reader.read(7001) for _ in range(12)], axis=1)[0]
    kit, wanted = synthesised_kit(48000), np.zeros(10 * 48000)
    for at, voice in ((12000, "kick"), (24000, "crash")):
        wanted[at : at + len(kit[voice])] += kit[voice]
    np.testing.assert_allclose(audio, wanted[: reader.frames], atol=1e-6)
    assert ([note.voice for note in reader.notes], reader.warnings) == (["kick", "crash"], [])


def test_times_follow_the_tempo_track_or_the_time_code():
    slower = [mido.MetaMessage("set_tempo", tempo=1_000_000, time=480)]
    notes = read_midi_take(write("a.mid", ROCK[:4], more=slower)).notes
    assert sorted({note.time for note in notes}) == pytest.approx([0.25, 0.5, 1, 1.5])
    notes = read_midi_take(write("b.mid", [(36,)], division=-25 * 256 + 40, more=slower)).notes
    assert notes[0].time == pytest.approx(0.24)


def test_of_a_whole_band_only_the_drums_are_played():
    bass = [mido.Message("note_on", channel=1, note=36, time=100)]
    assert [note.note for note in read_midi_take(write("a.mid", [(38,)], more=bass)).notes] == [38]


def test_a_take_is_tracked_and_a_folder_holds_no_other_midi_file():
    beats = beatgraph.track(write("take.mid", ROCK))
    assert beats[-1].bpm == pytest.approx(120, abs=1)
    Path("map.mid").write_bytes(midi_tempo_map(beats))
    Path("broken.mid").write_bytes(Path("take.mid").read_bytes()[:60])
    write("tune.mid", TUNE, channel=0)
    write("pads.MIDI", ROCK, channel=0)
    soundfile.write(write("song.mid", ROCK).with_suffix(".wav"), np.zeros(10), 8000)
    found = [path.name for path in audio_files(Path())]
    assert found == ["broken.mid", "pads.MIDI", "song.wav", "take.mid"]
    for name, words in (("map", "a tempo map"), ("tune", "no drums"), ("broken", "cut short")):
        with pytest.raises(beatgraph.BeatgraphError, match=rf"{name}\.mid: .*{words}"):
            AudioReader(Path(f"{name}.mid"))


@given(st.dictionaries(st.integers(4, 70), st.integers(0, 255), min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused_in_words(damage):
    data = bytearray(write("a.mid", ROCK[:4]).read_bytes())
    for index, byte in damage.items():
        data[index] = byte
    Path("a.mid").write_bytes(data)
    try:
        with closing(AudioReader(Path("a.mid"))) as reader:
            outcome = reader.read(1000).shape == (1, 1000)
    except beatgraph.BeatgraphError as error:
        outcome = str(error).startswith("a.mid: ")
    assert outcome
