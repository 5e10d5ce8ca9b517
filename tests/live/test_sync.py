"""From sound in to clock out, through a real JACK server and the real microphone path."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import beatgraph
from support import groove, of_type, read_log, wait_for
from support.jack_rig import RATE, MidiReceiver, MidiSender, Player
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


def test_an_electronic_kit_drives_the_tracker():
    graph = beatgraph.load("e-kit", set=["in.port=pads"], without=["clock", "log"])
    with MidiSender() as pads, beatgraph.Run(graph, on_event=(heard := []).append):
        began = time.perf_counter()
        for step in range(32):
            time.sleep(max(0, began + step / 4 - time.perf_counter()))
            pads.queue += [(0x99, 42, 80)] + [(0x99, 38 if step % 4 else 36, 120)] * (step % 2 == 0)
    assert len(of_type(heard, "onset")) >= 46
    assert of_type(heard, "beat")[-1].bpm == pytest.approx(120, abs=3)
