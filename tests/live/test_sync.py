"""From sound in to clock out, through a real JACK server and the real microphone path."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import beatgraph
from beatgraph.devices import calibration
from support import cli, groove, of_type, read_log, tracker, wait_for
from support.jack_rig import RATE, Loopback, MidiReceiver, MidiSender, Player, Recorder
from support.stage import CLOCK, OscReceiver, Show, clock_beats, errors_ms, transport_of

pytestmark = pytest.mark.usefixtures("jack_server")

GRAPH = """
extends: {base}
nodes:
  in: {{device: drummer}}
  clock: {{type: midi_clock, input: beat, port: "machine:"}}
  early: {{type: midi_clock, input: beat, port: second, offset_ms: -30, rate: 2, bar_note: 36}}
  osc: {{type: osc, input: beat, port: {port}}}
  take: {{type: wav, input: in, path: take.wav}}
  log: {{path: take.jsonl}}
"""


@pytest.mark.parametrize("base", ["midi-sync", "ellis"])
def test_a_drum_machine_follows_the_drummer(base):
    drums = groove(120, 14)
    with (
        Player() as drummer,
        MidiReceiver() as machine,
        MidiReceiver("second") as second,
        OscReceiver() as osc,
    ):
        Path("g.yaml").write_text(GRAPH.format(base=base, port=osc.port))
        with Show("g.yaml") as show:
            show.await_line("listening to 'drummer' at 48000 Hz")
            drummer.play(drums)
            wait_for(lambda: drummer.done)
            assert show.end(signal.SIGINT) == 0
    assert transport_of(machine) == [b"\xfa", b"\xfc"]
    assert machine.messages[-1][1] == b"\xfc"
    beats, hits = clock_beats(machine), drummer.start_frame + np.arange(40) * RATE // 2
    assert len(beats) >= 15
    assert np.diff(beats) == pytest.approx(RATE / 2, rel=0.05)
    assert np.mean(np.abs(errors_ms(beats, hits)) < 20) >= 0.95
    assert np.median(errors_ms(beats, clock_beats(second))) == pytest.approx(30, abs=3)
    assert np.median(np.diff(second.frames(CLOCK))) == pytest.approx(500, abs=2)
    assert np.diff(second.frames(0x99)) == pytest.approx(2 * RATE, rel=0.05)

    take = soundfile.read("take.wav", dtype="float32")[0]
    lead_in = np.flatnonzero(take)[0] - np.flatnonzero(drums)[0]
    np.testing.assert_array_equal(take[lead_in : lead_in + len(drums)], drums)
    logged = read_log("take.jsonl", "beat")
    frames = np.array([beat["time"] for beat in logged]) * RATE + drummer.start_frame - lead_in
    assert np.mean(np.abs(errors_ms(beats, frames)) < 20) >= 0.9
    assert len(osc.sent_to("/beatgraph/beat")) == pytest.approx(len(logged), abs=2)
    assert ["locked"] in osc.sent_to("/beatgraph/state")


def test_a_silent_input_is_named_and_reported():
    graph = tracker("follow").set("in.device", "drum")
    with Player(), beatgraph.Run(graph, duration_s=3) as run:
        events = list(run.events())
    said = [notice.message for notice in of_type(events, "notice")]
    assert any("'drummer' at 48000 Hz" in message for message in said)
    assert any("no signal from 'drummer'" in message for message in said)
    assert of_type(events, "state")[-1].state == "no_signal"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("device", "nope", "found: .*'drummer'"),
        ("channel", 2, "has 1 input"),
        ("sample_rate", 44100, "own rate is 48000"),
    ],
)
def test_a_microphone_that_cannot_be_had_says_why(key, value, words):
    with Player(), pytest.raises(beatgraph.GraphError, match=words):
        beatgraph.Run(tracker("follow").set("in.device", "drummer").set(f"in.{key}", value))


def test_devices_are_listed():
    with Player(), Recorder(), MidiReceiver(), MidiSender():
        listed = cli("devices").stdout
    assert all(name in listed for name in ("drummer", "listener", "machine:in", "pads:out"))


@pytest.mark.parametrize("rate", [48000, 44100])
def test_a_file_reaches_the_speaker_whole(rate):
    soundfile.write("a.wav", np.sin(2 * np.pi * 1000 * np.arange(rate) / rate) / 2, rate)
    graph = beatgraph.Graph().add("in", "file", path="a.wav")
    graph.add("out", "speaker", input="in", device="listener", buffer_ms=200)
    with Recorder() as listener, beatgraph.Run(graph) as run:
        run.wait()
    played = np.trim_zeros(np.where(np.abs(listener.audio) > 0.01, listener.audio, 0))
    late = run.status().drops.get("out: output frames late", 0)
    assert len(played) - late == pytest.approx(RATE, abs=40 if rate == RATE else 100)  # resampled
    assert np.abs(np.fft.rfft(played, RATE)).argmax() == pytest.approx(1000, abs=1)


def test_calibrate_finds_a_hidden_delay_and_the_microphone_allows_for_it():
    found = []
    for delay in (0, 960):
        with Loopback(delay):
            done = cli("calibrate", "--mic", "loop", "--speaker", "loop")
        assert done.returncode == 0, done.stderr
        found.append(calibration.unreported_s("input", "loop"))
    # JACK may put one more cycle in a loop, depending on the order of its clients.
    assert min(abs(2 * (found[1] - found[0]) - 0.02 - n * 256 / RATE) for n in (-1, 0, 1)) < 0.002


def test_calibrate_stores_nothing_if_it_hears_nothing():
    with Player(), Recorder():
        done = cli("calibrate", "--mic", "drummer", "--speaker", "listener")
    assert "did not hear the clicks" in done.stderr
    assert done.returncode == 2
    assert not calibration.path().exists()


def test_an_electronic_kit_drives_the_tracker():
    graph = beatgraph.load("e-kit", set=["in.port=pads"], without=["clock", "log"])
    with MidiSender() as pads, beatgraph.Run(graph, on_event=(heard := []).append):
        began = time.perf_counter()
        for step in range(32):
            time.sleep(max(0, began + step / 4 - time.perf_counter()))
            pads.queue += [(0x99, 42, 80)] + [(0x99, 38 if step % 4 else 36, 120)] * (step % 2 == 0)
    assert len(of_type(heard, "onset")) >= 46
    assert of_type(heard, "beat")[-1].bpm == pytest.approx(120, abs=3)
