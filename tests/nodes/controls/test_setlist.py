"""Whole sets, from the microphone's sound to the machine's bytes."""

import signal
import socket
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage
from pythonosc.udp_client import SimpleUDPClient

import beatgraph
from beatgraph.media.clock_record import read_clock_record
from support import cli, of_type, read_log, wait_for
from support.gig import Gig, machine_story
from support.jack_rig import MidiReceiver, MidiSender
from support.stage import START, STOP, Show, free_port

RATE = 22050


def write_list(*songs):
    Path("gig.yaml").write_text("version: 1\nsongs:\n" + "".join(f"- {{{s}}}\n" for s in songs))


def perform(gig, *songs, presses=(), graph="midi-sync", **options):
    """The clock's messages, and all events. `presses` are (seconds, control)."""
    write_list(*songs)
    loaded = beatgraph.load(graph, setlist="gig.yaml", without=["log"], **options)
    audio, sent, events, done = gig.audio(), [], [], 0
    with beatgraph.Feed(loaded, sample_rate=RATE) as feed:
        for seconds, control in [*presses, (gig.now + 1, None)]:
            events += feed.push(audio[done : round(seconds * RATE)])
            sent += [(message.time, message.data) for message in feed.output("clock")]
            done = round(seconds * RATE)
            if control:
                feed.control(control)
    return sent, events


def story(events):
    return " ".join(f"{song.name}:{song.state}" for song in of_type(events, "song"))


@pytest.mark.needs("espeak-ng")
def test_ten_songs_with_talk_and_stray_hits_give_ten_starts_ten_stops_and_the_right_programs():
    gig, rows = Gig(RATE), ["Song;Tempo;Metre;Bars;Program"]
    for number, bpm in enumerate([126, 150, 96, 172, 140, 110, 160, 132, 104, 184]):
        pattern = ("rock", "waltz", "funk")[number % 3]
        (gig.talk, gig.tuning)[number % 3 == 2]().stray_hits(4).pause(1.5)
        gig.song(bpm * 1.03, 4, pattern).pause(1)
        rows.append(f"No {number};{bpm};{3 if pattern == 'waltz' else 4}/4;4;{10 + number}")
    Path("gig.csv").write_text("\n".join(rows))
    soundfile.write("gig.wav", gig.stray_hits().audio(), RATE)
    outputs = ["--set", "clock.record=clock.jsonl", "--set", "log.path=log.jsonl"]
    done = cli("run", "midi-sync", "--setlist", "gig.csv", "--input", "gig.wav", "--fast", *outputs)
    assert done.returncode == 0, done.stderr
    sent = list(read_clock_record(Path("clock.jsonl")))
    assert [data[0] for _, data in sent if data[0] in (START, STOP)] == [START, STOP] * 10
    assert [data for _, data in sent if data[0] < 0xF0] == [
        bytes([0xC9, 10 + n]) for n in range(10)
    ]
    for number, (play, lines) in enumerate(zip(machine_story(sent), gig.songs, strict=True)):
        assert (play["program"], play["ticks"]) == (10 + number, 24 * 4 * (4, 3, 4)[number % 3])
        assert (play["start"], play["stop"]) == pytest.approx((lines[0], lines[-1]), abs=0.04)
    states = [song["state"] for song in read_log("log.jsonl", "song")]
    assert states == ["ready", "playing", "over"] * 10
    assert "song 2 of 10 is ready (the song before is over): No 1 | 150 BPM" in done.stderr


def test_only_a_count_in_near_the_tempo_starts_and_the_machine_stops_though_the_drummer_plays_on():
    gig = Gig(RATE).play(140, 4).pause(2).count_in(100).play(100, 1).pause(2).song(140, 8)
    sent, _ = perform(gig, "name: A, bpm: 140, bars: 3, program: 5, bank: 130")
    (play,) = machine_story(sent)
    assert (play["start"], play["stop"]) == pytest.approx(gig.songs[0][0:4:3], abs=0.04)
    assert [data.hex() for _, data in sent[:3]] == ["b90001", "b92002", "c905"]


def test_songs_with_only_a_name_begin_with_any_count_in_and_end_in_silence():
    gig = Gig(RATE).song(170, 5).pause(6).play(120, 4).pause(2).song(120, 5, "waltz").pause(6)
    sent, events = perform(gig, "name: A", "name: B", set=["clock.mode=resume"])
    starts = [time for time, data in sent if data[0] == START]
    assert starts == pytest.approx([lines[0] for lines in gig.songs], abs=0.1)
    assert story(events) == "A:ready A:playing A:over B:ready B:playing B:over"


def test_a_pedal_ends_a_song_and_stop_does_not_outlast_it():
    gig = Gig(RATE).song(150, 7).pause(2).song(110, 2)
    presses = [(gig.songs[0][4], "stop"), (gig.songs[0][5], "next_song")]
    sent, _ = perform(gig, "name: A, bpm: 150", "name: B, bpm: 110, program: 0", presses=presses)
    first, second = machine_story(sent)
    assert first["stop"] == pytest.approx(gig.songs[0][4], abs=0.01)
    assert (second["start"], second["program"]) == (pytest.approx(gig.songs[1][0], abs=0.04), 0)


@pytest.mark.parametrize(("song", "presses"), [("count_in: false", []), ("", [(1, "start")])])
def test_a_song_may_begin_without_a_count_in(song, presses):
    sent, events = perform(Gig(RATE).play(140, 9), f"name: A, bpm: 140, {song}", presses=presses)
    (play,) = machine_story(sent)
    assert of_type(events, "song")[1].time == pytest.approx(play["start"], abs=0.03)


def test_a_song_that_plays_on_lasts_through_a_long_break():
    gig = Gig(RATE).song(160, 4).pause(9)
    (play,) = machine_story(perform(gig, "name: A, bpm: 160, bars: 9, play_on: true")[0])
    assert (play["ticks"], play["stop"] > gig.now - 2) == (9 * 96, True)


def test_osc_hears_the_song_and_no_beat_from_the_last_bar_line_on():
    with socket.socket(type=socket.SOCK_DGRAM) as desk:
        desk.bind(("127.0.0.1", 0))
        desk.settimeout(30)
        lights = f"{{type: osc, input: beat, port: {desk.getsockname()[1]}}}"
        Path("show.yaml").write_text(f"extends: midi-sync\nnodes: {{lights: {lights}}}")
        perform(Gig(RATE).song(150, 3), "name: A, bars: 2", "name: B", graph="show.yaml")
        heard = []
        while [2, "B", "ready"] not in (message.params for message in heard):
            heard.append(OscMessage(desk.recv(999)))
    assert [m.params[1] for m in heard if m.address == "/beatgraph/beat"] == [1, 2, 3, 4] * 2


def write_track(name, hz, bpm, bars):
    seconds = bars * 240 / bpm
    tone = 0.3 * np.sin(2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE)
    soundfile.write(f"{name}.wav", tone, RATE)
    Path(f"{name}.beats").write_text(
        "".join(f"{n * 60 / bpm}\t{n % 4 + 1}\n" for n in range(4 * bars))
    )
    return f"name: {name}, backing: {name}.wav, beats: {name}.beats"


def test_each_song_has_its_own_backing_track_and_ends_with_it():
    write_list(write_track("a", 300, 150, 4), "name: b, bars: 2", write_track("c", 700, 120, 3))
    gig = Gig(RATE).song(153, 4).pause(3).song(170, 2).pause(2).song(118, 3).pause(2)
    graph = beatgraph.load("play-along", setlist="gig.yaml", without=["out"])
    with beatgraph.Feed(graph.add("clock", "midi_clock", input="beat"), sample_rate=RATE) as feed:
        feed.push(gig.audio())
        band, sent = feed.output("song")[0], [(m.time, m.data) for m in feed.output("clock")]
    assert [play["ticks"] for play in machine_story(sent)] == [4 * 96, 2 * 96, 3 * 96]
    parts = [band[round(lines[0] * RATE) : round(lines[-1] * RATE)] for lines in gig.songs]
    pitches = [np.abs(np.fft.rfft(part)).argmax() * RATE / len(part) for part in parts]
    assert pitches[::2] == pytest.approx([300, 700], abs=2)
    assert not parts[1].any()


def test_check_lists_the_songs_or_names_every_missing_file():
    write_list(write_track("a", 300, 150, 1), "name: Slow, bpm: 40, notes: Capo 2")
    done = cli("check", "play-along", "--setlist", "gig.yaml")
    assert done.stdout.endswith("  1  a | with a.wav\n  2  Slow | 40 BPM | Capo 2\n"), done.stderr
    write_list("name: A, backing: one.wav", "name: B", "name: C, backing: two.wav")
    with pytest.raises(beatgraph.BeatgraphError, match=r"(?s)gig.yaml:3: .*one.wav.*:5: .*two.wav"):
        beatgraph.load("midi-sync", setlist="gig.yaml")


def test_a_list_and_a_graph_that_do_not_suit_each_other():
    write_list(write_track("a", 300, 150, 1) + ", bpm: 40")
    with pytest.warns(UserWarning, match="backing tracks are not played"):
        graph = beatgraph.load("midi-sync", setlist="gig.yaml")
    assert graph.specs["beat"].settings["min_bpm"].value < 40
    with pytest.raises(beatgraph.BeatgraphError, match=r"40 BPM is beyond beat\.min_bpm"):
        beatgraph.load("midi-sync", setlist="gig.yaml", set=["beat.min_bpm=80"])
    with pytest.raises(beatgraph.BeatgraphError, match="needs a graph with a tracker"):
        beatgraph.load("metronome", setlist="gig.yaml")


def test_live_a_pedal_osc_and_an_edit_change_the_song_and_the_machine_hears_it(jack_server):
    soundfile.write("gig.wav", Gig(RATE).song(170, 2).pause(120).audio(), RATE)
    songs = ["name: A, bpm: 170, bars: 2, program: 1", "name: B, program: 2", "name: C, program: 3"]
    write_list(*songs)
    Path("show.yaml").write_text(
        "extends: midi-sync\nnodes:\n  clock: {port: machine, api: jack}\n"
        "  pedal: {type: midi_control, port: pads, api: jack, map: {cc 64: next_song}}\n"
        f"  remote: {{type: osc_control, port: {(port := free_port())}}}\n"
    )
    options = ["--setlist", "gig.yaml", "--input", "gig.wav", "--watch"]
    with MidiReceiver() as machine, MidiSender() as pads, Show("show.yaml", *options) as show:
        show.await_line("song 2 of 3 is ready")
        pads.queue.append((0xB0, 64, 127))
        show.await_line("song 3 of 3 is ready")
        with SimpleUDPClient("127.0.0.1", port) as remote:
            remote.send_message("/beatgraph/previous_song", 1)
        show.await_line("song 2 of 3 is ready", 2)
        write_list("name: B, program: 9", songs[2])
        show.await_line("song 1 of 2 is ready (the list changed)")
        wait_for(lambda: b"\xc9\x09" in (data for _, data in machine.messages))
        assert show.end(signal.SIGINT) == 0
    told = [data.hex() for _, data in machine.messages if data != b"\xf8"]
    assert told == ["c901", "fa", "fc", "c902", "c903", "c902", "c909"]
