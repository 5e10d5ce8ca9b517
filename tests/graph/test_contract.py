"""The graph's thread never waits, and a fault is never hidden."""

import gc
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile

import beatgraph
from beatgraph import Graph, Run
from beatgraph.commands._status_view import status_line
from beatgraph.media.reader import AudioReader
from support import chain, groove, wait_for


class Broken(beatgraph.Node):
    """Always raises."""

    def process(self, audio):
        raise ValueError("boom")


class Littering(beatgraph.Node):
    """Keeps so many new objects that Python wants a full collection."""

    def prepare(self, signal):
        self.kept = []

    def process(self, audio):
        self.kept += [[] for _ in range(40 * audio.shape[1])]
        return audio


class Ailing(beatgraph.Node):
    """Has a fault for as long as it is told to."""

    fault = None

    def process(self, audio):
        self.context.trouble("cable", self.fault)
        return audio


class Spy(beatgraph.Node):
    """Notes each lock that the graph's thread takes, and each effect that it makes."""

    calls = set()
    watching = True

    def process(self, audio):
        sys.setprofile(self._note if self.watching else None)
        return audio

    def _note(self, frame, event, callee):
        if event == "c_call" and type(getattr(callee, "__self__", None)).__name__.endswith("ock"):
            self.calls.add(f"a lock in {frame.f_code.co_qualname}")
        elif event == "call" and frame.f_code.co_name in ("make_built_in", "retune"):
            self.calls.add(frame.f_code.co_qualname)


for _kind in (Broken, Littering, Ailing, Spy):
    beatgraph.register(f"contract_{_kind.__name__.lower()}", _kind)


def test_each_push_raises_while_a_node_is_broken():
    with beatgraph.Feed(chain("contract_broken"), sample_rate=48000) as feed:
        for _ in range(3):
            with pytest.raises(beatgraph.BeatgraphError, match="node 'node': ValueError: boom"):
                feed.push(np.zeros(256))


def test_a_stalled_disk_gives_silence_and_does_not_hold_up_the_graph(monkeypatch):
    soundfile.write("a.wav", np.full(8000 * 60, 0.5), 8000)
    read, disk_is_back, reads = AudioReader.read, threading.Event(), []

    def stalling(reader, count):
        reads.append(count)
        if len(reads) > 2:
            disk_is_back.wait()
        return read(reader, count)

    monkeypatch.setattr(AudioReader, "read", stalling)
    # Each block is due at once, so that twenty seconds pass quickly.
    monkeypatch.setattr(Run, "_wait_for_system_clock", lambda run: 256)
    monkeypatch.setattr("beatgraph.graph.run._LULL_S", 0)
    graph = Graph().add("in", "file", path="a.wav").add("take", "wav", input="in", path="b.wav")
    with Run(graph, duration_s=20) as run:
        assert run.wait(60)
    disk_is_back.set()
    take = soundfile.read("b.wav")[0]
    assert (len(take), np.count_nonzero(take)) == (160000, 65536)
    assert run.status().drops == {"in: frames of silence played for a slow disk": 160000 - 65536}


def test_a_very_short_loop_plays_whole_in_real_time():
    soundfile.write("a.wav", ramp := np.linspace(0.1, 0.9, 500), 48000, "FLOAT")
    graph = Graph().add("in", "file", path="a.wav", loop=True)
    with Run(graph.add("take", "wav", input="in", path="b.wav"), duration_s=0.5) as run:
        run.wait()
    np.testing.assert_allclose(soundfile.read("b.wav")[0], np.tile(ramp, 48), atol=1e-6)


def test_the_graphs_thread_takes_no_lock_and_reads_no_file():
    soundfile.write("a.wav", groove(seconds=4), 48000)
    soundfile.write("room.wav", np.exp(-np.arange(480) / 50), 48000)
    graph = (
        Graph().add("in", "file", path="a.wav", loop=True).add("spy", "contract_spy", input="in")
    )
    room = {"plugin": "convolution", "impulse_response": "room.wav", "settings": {"mix": 0.5}}
    graph.add("room", "effect", input="in", **room).add("take", "wav", input="room", path="b.wav")
    with Run(graph, block_size=64) as run:
        wait_for(lambda: run.status().time > 0.1)
        run.set("room.settings", {})
        start = run.status().time
        wait_for(lambda: run.status().time > start + 1.5)
        calls = set(Spy.calls)
        Spy.watching = False
    assert calls == {"Effect.retune"}


def test_no_full_collection_runs_on_the_graphs_thread():
    thresholds, collectors = gc.get_threshold(), set()

    def note(phase, info):
        if info["generation"] == 2:
            collectors.add(threading.current_thread().name)

    graph = Graph().add("in", "drum_machine").add("litter", "contract_littering", input="in")
    gc.callbacks.append(note)
    try:
        with Run(graph, duration_s=0.5) as run:
            run.wait()
    finally:
        gc.callbacks.remove(note)
    assert "graph" not in collectors
    assert (gc.get_threshold(), gc.get_freeze_count()) == (thresholds, 0)


def test_a_standing_fault_takes_the_place_of_the_state(monkeypatch):
    graph = beatgraph.load("follow", set="in.type=drum_machine", without="log")
    with Run(graph.add("wire", "contract_ailing", input="in")) as run:
        wait_for(lambda: run.status().state == "locked")
        monkeypatch.setattr(Ailing, "fault", "push the plug in")
        wait_for(lambda: run.status().state == "fault")
        line = status_line(run.status())
        monkeypatch.setattr(Ailing, "fault", None)
        wait_for(lambda: run.status().state == "locked")
    assert "wire: push the plug in" in line
    assert "locked" not in line
    assert [e.message for e in run.events() if e.type == "notice" and e.level == "fault"] == [
        "push the plug in"
    ]


def test_one_call_gives_a_files_beats_and_writes_nothing():
    soundfile.write("a.wav", groove(100, 10), 48000)
    beats = beatgraph.track("a.wav", set="beat.hint_bpm=100")
    assert len(beats) > 8
    assert np.diff([beat.time for beat in beats]) == pytest.approx(0.6, abs=0.02)
    assert [path.name for path in Path().iterdir()] == ["a.wav"]
    with pytest.raises(beatgraph.BeatgraphError, match=r"gone\.wav"):
        beatgraph.track("gone.wav")
