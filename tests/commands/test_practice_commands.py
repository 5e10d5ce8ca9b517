import csv
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from beatgraph import BeatgraphError
from beatgraph.analysis.practice.exercise import Exercise
from beatgraph.analysis.practice.export import notes_midi
from beatgraph.commands.app import make_app
from beatgraph.media.drum_notes import DrumNote
from support import cli
from support.jack_rig import RATE, MidiReceiver, Recorder
from support.stage import Show, clock_beats
from support.takes import KitPlayer, Studio, metronome, practice_take

ERRORS = [0, 14, -22, 5, 0, -9, 31, -3, 0, 18, -15, 7]


def command(*arguments):
    result = CliRunner().invoke(make_app(), arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def column(path, name):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [float(row[name]) for row in csv.DictReader(file) if row[name]]


def test_the_metronome_writes_a_click_track():
    command("metronome", "--bpm", "90", "--metre", "7/8", "--duration", "3", "--out", "click.wav")
    written = soundfile.read("click.wav")[0]
    assert written == pytest.approx(metronome(3, bpm=90, metre="7/8"), abs=1e-6)


def test_a_take_is_judged_saved_and_listed():
    soundfile.write("take.wav", practice_take(ERRORS * 4) / 2, RATE)
    said = command("practice", "--input", "take.wav", "--csv", "hits.csv", "--note", "Monday")
    assert "from 48 hits, timed against the click" in said
    assert column("hits.csv", "error_ms") == pytest.approx(ERRORS * 4, abs=3)
    assert "Monday" in command("practice", "--history", "--csv", "all.csv", "--plot", "all.svg")
    assert column("all.csv", "hits") == [48]
    assert "Score" in Path("all.svg").read_text()


def test_a_midi_take_is_judged_by_its_own_tempo_and_bars_against_a_pattern_file():
    Path("mine.yaml").write_text("beats_per_bar: 3\ntracks: {kick: X..., snare: ..X.}")
    notes = [DrumNote(0.012 + n / 3, (36, 38)[n % 2], 100) for n in range(12) if n != 4]
    notes[7] = notes[7]._replace(note=45)
    Path("take.mid").write_bytes(notes_midi(notes, Exercise(bpm=90, metre="3/4"), 0))
    said = command("practice", "--input", "take.mid", "--pattern", "mine.yaml", "--csv", "hits.csv")
    assert "bar 1, beat 3: missed kick\nbar 2, beat 2: low tom in place of kick\n" in said
    assert "timed against the bars of the MIDI file.\nOn average 12.0 ms late" in said
    assert "\nkick           4    +12.0        0.0       1      0           1\n" in said
    assert "\n1,3.0,,,,on,,kick,missed\n" in Path("hits.csv").read_text()
    assert re.search(r" 90 +3/4 .* mine", command("practice", "--history"))


def test_a_take_of_the_click_alone_saves_nothing():
    soundfile.write("take.wav", metronome(4), RATE)
    assert "No hits were heard" in command("practice", "--input", "take.wav")
    assert "No practice sessions yet" in command("practice", "--history")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("metronome --bpm 20", "--bpm: should be greater than or equal to 30"),
        ("metronome --out new.wav", "needs --duration"),
        ("metronome --duration 1 --out mine.txt", "mine.txt exists"),
        ("metronome --ramp-bars 8", "needs --ramp-to"),
        ("metronome --ramp-to 900", "--ramp-to: should be less"),
        ("practice --rudiment paradidle", "--rudiment: .*did you mean"),
        ("practice --pattern rok", "--pattern: .*did you mean 'rock'"),
        ("practice --pattern rock --rudiment flam", "not both"),
        ("practice --kit TD-17 --record new.wav", r"\.mid file"),
        ("practice --bpm nan", "--bpm"),
        ("practice --gap-bars -1", "--gap-bars"),
        ("practice --start 1", "--input"),
        ("practice --input none.wav", "none.wav"),
        ("practice --input mine.txt", "mine.txt"),
        ("practice --history --csv mine.txt", "mine.txt exists"),
        ("practice --history --plot a.doc", "--plot"),
    ],
)
def test_mistakes_are_named(arguments, message):
    Path("mine.txt").write_text("mine")
    with pytest.raises(BeatgraphError, match=message):
        command(*arguments.split())
    assert Path("mine.txt").read_text() == "mine"


@pytest.mark.parametrize(("bleed", "lag"), [(0.5, 2000), (0, 0)], ids=["speaker", "headphones"])
def test_live_errors_are_reported_within_3_ms(jack_server, bleed, lag):
    devices = ["--mic", "studio", "--speaker", "studio"]
    with Studio(ERRORS, bleed, lag):
        done = cli("practice", *devices, "--bars", 2, "--csv", "hits.csv", "--record", "take.wav")
    assert done.returncode == 0, done.stderr
    start = done.stderr.partition("--start ")[2].split()[0]
    command("practice", "--input", "take.wav", "--start", start, "--csv", "again.csv")
    assert column("hits.csv", "error_ms") == pytest.approx(ERRORS, abs=3), done.stdout + done.stderr
    assert column("again.csv", "error_ms") == pytest.approx(ERRORS, abs=3)


def test_a_live_kit_is_scored_drum_by_drum_and_its_notes_are_kept(jack_server):
    options = ["--kit", "TD-17", "--speaker", "TD-17", "--pattern", "four_on_the_floor"]
    answers = [[36, 42], [38, 36, 42], [42], [36, 50, 42], [36, 42], [36, 38, 42, 49]]
    with KitPlayer(answers):
        done = cli("practice", *options, "--bars", 2, "--csv", "hits.csv", "--record", "take.mid")
    assert done.returncode == 0, done.stderr
    for drum, hits in {"kick": 5, "snare": 2, "hihat": 6}.items():
        assert re.search(rf"\n{drum} +{hits} ", done.stdout), done.stdout
    assert "1 missed, 1 extra, 1 on the wrong drum" in done.stdout
    options = ["--pattern", "four_on_the_floor", "--start", "2", "--csv", "again.csv"]
    command("practice", "--input", "take.mid", *options)
    assert column("again.csv", "error_ms") == pytest.approx(column("hits.csv", "error_ms"), abs=0.1)


def test_the_metronome_drives_a_midi_clock(jack_server):
    Path("show.yaml").write_text(
        "version: 1\nextends: metronome\nnodes:\n"
        "  clock: {type: midi_clock, input: click.beats, port: machine, api: jack}\n"
    )
    settings = ["--set", "click.bpm=240", "--set", "out.device=listener", "--duration", 5]
    with Recorder(), MidiReceiver() as machine, Show("show.yaml", *settings) as show:
        assert show.end() == 0
    beats = clock_beats(machine)
    assert len(beats) >= 8
    assert np.median(np.diff(beats)) == pytest.approx(RATE / 4, rel=0.02)
