"""What every node that turns signals into signals must do."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import correlate

import beatgraph
from beatgraph.graph.catalog import built_in, node_class
from beatgraph.graph.delay import Delay
from beatgraph.nodes.assembly import TRACKERS
from support import groove, of_type, tracker

RATE = 22050
NEEDS_A_DEVICE_OR_FILE = {"mic", "midi_in", "file"}
SETTINGS = {"effect": {"plugin": "reverb"}, "onset_labels": {"path": "hits.onsets"}}
FILTERS = {"lowpass", "highpass", "bandpass", "drum_bands"}
FEEDERS = {"audio": "in", "spectrum": "spec", "curve": "flux", "events": "hits"}
NAMES = [n for n in built_in() if node_class(n).outputs and n not in NEEDS_A_DEVICE_OR_FILE]


def graph_with(name):
    Path("hits.onsets").write_text("0.5\n1.0\n1.5\n")
    graph = beatgraph.Graph().add("spec", "stft", input="in")
    graph.add("flux", "onset_strength", input="spec").add("hits", "onset_peaks", input="flux")
    ports = {key: FEEDERS[p.kind] for key, p in node_class(name).inputs.items() if not p.optional}
    return graph.add("node", name, **ports, **SETTINGS.get(name, {}))


def outputs(feed, name, audio, block):
    parts = {port: [] for port in node_class(name).outputs}
    for start in range(0, audio.shape[1], block):
        feed.push(audio[:, :0])
        feed.push(audio[:, start : start + block])
        for port, kept in parts.items():
            kept.append(feed.output(f"node.{port}"))
    return {
        port: [event for part in parts[port] for event in part]
        if kind == "events"
        else np.concatenate(parts[port], axis=int(kind == "audio"))
        for port, kind in node_class(name).outputs.items()
    }


def run(name, audio, block):
    with beatgraph.Feed(graph_with(name), sample_rate=RATE, channels=len(audio)) as feed:
        return outputs(feed, name, audio, block)


def told(event):
    """An event's fields, with each item of a list as a field of its own."""
    fields = {"type": event.type}
    for key, value in vars(event).items():
        fields |= (
            {(key, n): v for n, v in enumerate(value)} if type(value) is list else {key: value}
        )
    return fields


def assert_same(got, wanted):
    for port, value in wanted.items():
        if isinstance(value, list):
            assert [e for e in got[port] if e.logged] == [e for e in value if e.logged]
            assert [told(e) for e in got[port]] == [pytest.approx(told(e)) for e in value]
        else:
            np.testing.assert_allclose(got[port], value, atol=1e-6 * max(1, np.abs(value).max()))


@pytest.fixture(scope="module")
def drums():
    mono = groove(132, 6, RATE)
    return np.array([mono, 0.5 * np.roll(mono, 3)])


@pytest.mark.parametrize("name", NAMES)
def test_any_block_size_gives_the_same_output(name, drums):
    assert_same(run(name, drums, 441), run(name, drums, 30000))
    assert_same(run(name, drums[:, :1500], 1), run(name, drums[:, :1500], 64))


@pytest.mark.parametrize("name", NAMES)
def test_silence_gives_finite_output_and_no_beat(name):
    for value in run(name, np.zeros((2, 4 * RATE)), 4096).values():
        if not isinstance(value, list):
            assert np.isfinite(value).all()
        elif node_class(name).inputs:
            assert not [event for event in value if event.type in ("beat", "onset")]


@pytest.mark.parametrize("name", NAMES)
def test_reset_equals_a_new_node(name, drums):
    with beatgraph.Feed(graph_with(name), sample_rate=RATE, channels=2) as feed:
        first = outputs(feed, name, drums, 8192)
        feed._plan.stream.end = 0
        for node in feed._plan.nodes.values():
            node.reset()
        assert_same(outputs(feed, name, drums, 8192), first)


def passes_sound_on(name):
    """False of a source, and of a node that makes its own sound from events."""
    kinds = {port.kind for port in node_class(name).inputs.values()}
    return bool(kinds) and not (
        kinds == {"events"} and "audio" in node_class(name).outputs.values()
    )


@pytest.mark.parametrize("name", [name for name in NAMES if passes_sound_on(name)])
def test_the_declared_latency_is_the_measured_one(name):
    at, audio = 10000, np.zeros((1, RATE), np.float32)
    audio[0, at : at + 400] = np.random.default_rng(0).normal(0, 0.2, 400) * np.exp(
        -np.arange(400) / 60
    )
    with beatgraph.Feed(graph_with(name), sample_rate=RATE) as feed:
        for port, value in outputs(feed, name, audio, 4096).items():
            signal = feed._plan.formats["node", port]
            if port in ("harmonic", "band"):  # which hold none of a hit
                continue
            if signal.kind == "audio":  # a filter's own phase delay is not latency
                lag = np.abs(correlate(value[0], audio[0])).argmax() - (RATE - 1)
                assert abs(lag - signal.latency) <= (0.006 * RATE if name in FILTERS else 0)
            elif signal.kind != "events":
                level = np.abs(value).reshape(len(value), -1).sum(axis=1)
                heard_at = (level.argmax() + 1) * signal.hop - signal.latency
                assert abs(heard_at - at) <= max(1.5 * signal.hop, 0.005 * RATE)
            else:
                assert all(abs(e.at - at) < 0.01 * RATE for e in value if e.type == "onset")


class Lag(beatgraph.Node):
    """Delays by a third of the test's beat, and says so."""

    def prepare(self, signal):
        self.latency = signal.sample_rate // 6
        self._delay = Delay(signal, self.latency)

    def process(self, audio):
        return self._delay.push(audio)


beatgraph.register("conformance_lag", Lag)


@pytest.mark.parametrize("lagging", [False, True], ids=["direct", "behind a late node"])
@pytest.mark.parametrize("name", TRACKERS)
def test_a_trackers_beats_and_timeline_fall_on_the_drums(name, lagging):
    graph = tracker(name).add("source", "drum_machine", pattern={"kick": "X...", "snare": "X..."})
    graph.add("heard", "conformance_lag" if lagging else "gain", input="source")
    for spec in list(graph.specs.values()):
        if spec.links("input") == ["in"]:
            graph.set(f"{spec.id}.input", "heard")
    with beatgraph.Feed(graph, sample_rate=RATE) as feed:
        feed.push(np.zeros(14 * RATE))
        events = feed.output("beat")
    for kind in ("beat", "timeline"):
        times = np.array([event.time for event in of_type(events, kind) if event.time > 10])
        assert len(times) >= 7
        assert np.abs((times + 0.25) % 0.5 - 0.25).max() < 0.015, kind
