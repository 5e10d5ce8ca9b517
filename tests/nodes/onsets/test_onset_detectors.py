import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatgraph
from beatgraph.dsp.banks import gammatone_bank
from support import events_of, groove, of_type

METHODS = ["mel", "gammatone", "flux", "energy_flux", "difference", "hfc", "hfc_sum"]
BPM = 97
BACKBEAT = {"kick": "X... ....", "snare": ".... X..."}


def detector(method, **picker):
    graph = beatgraph.Graph()
    if method == "rms":
        graph.add("flux", "rms_slope", input="in")
    else:
        graph.add("spec", "stft", input="in", hop_ms=5)
        graph.add("flux", "onset_strength", input="spec", method=method)
    return graph.add("hits", "onset_peaks", input="flux", **({"threshold": 2} | picker))


def best():
    return beatgraph.load("onsets", without=["log"])


def times(graph, audio, rate=48000, block=None):
    return np.array([onset.time for onset in events_of(graph, audio, rate, block)])


def curve(graph, audio):
    with beatgraph.Feed(graph, sample_rate=48000) as feed:
        feed.push(audio)
        return feed.output("flux")


def tone(hz, seconds=1.0):
    return 0.2 * np.sin(2 * np.pi * hz * np.arange(round(48000 * seconds)) / 48000)


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("method", [*METHODS, "rms"])
def test_every_method_finds_each_hit_on_time(method, rate):
    found = times(detector(method, gap_ms=60), groove(BPM, 4, rate, pattern=BACKBEAT), rate)
    assert found == pytest.approx(np.arange(7) * 60 / BPM, abs=0.006)


@pytest.mark.parametrize("rate", [8000, 22050, 96000])
def test_the_preset_is_unbiased_and_prompt(rate):
    onsets = events_of(best(), groove(BPM, 6, rate), rate)
    errors = np.array([onset.time for onset in onsets]) - np.arange(20) * 30 / BPM
    assert abs(errors.mean()) < 0.0015
    assert np.abs(errors).max() < 0.005
    assert all(0 < onset.emitted - onset.time < 0.07 for onset in onsets)
    assert all(0 < onset.strength < 1 for onset in onsets)


@pytest.mark.parametrize("method", [*METHODS, "rms"])
def test_block_size_changes_nothing_and_silence_gives_nothing(method):
    audio = np.concatenate((np.zeros(20000), groove(140, 1.5)))
    whole = events_of(detector(method), audio)
    assert whole[0].at > 19700
    assert events_of(detector(method), audio, block=173) == whole


@pytest.mark.parametrize("method", ["flux", "energy_flux", "hfc", "hfc_sum", "difference", "rms"])
def test_linear_measures_do_not_depend_on_the_level(method):
    audio = groove(BPM, 2)
    assert curve(detector(method), audio * 8) == pytest.approx(
        curve(detector(method), audio * 2), abs=1e-3
    )


def test_only_the_plain_difference_counts_a_note_that_fades():
    fading = tone(1000) * np.interp(np.arange(48000), [24000, 26000], [1, 0])
    rises = {m: curve(detector(m), fading)[90:].sum() for m in ("difference", "energy_flux")}
    assert rises["difference"] > 10
    assert rises["energy_flux"] < 0.1


def test_a_new_pitch_at_the_same_level_shows_by_bin_but_not_in_total_energy():
    audio = np.concatenate((tone(500), tone(1500)))
    peaks = {m: curve(detector(m), audio)[150:].max() for m in ("flux", "energy_flux", "hfc")}
    assert peaks["flux"] > 5
    assert peaks["hfc"] > 2
    assert peaks["energy_flux"] < 0.5


def test_the_preset_ignores_vibrato():
    t = np.arange(3 * 48000) / 48000
    phase = 2 * np.pi * np.cumsum(440 * (1 + 0.02 * np.sin(2 * np.pi * 6 * t))) / 48000
    singer = sum(0.1 / k * np.sin(k * phase) for k in range(1, 12))
    assert len(times(best(), singer)) == 1
    assert len(times(best().set("flux.spread", 0).set("hits.ratio", 1), singer)) > 5


def test_a_gammatone_filter_is_one_erb_wide():
    hz = np.arange(0, 8000.0)
    for response in gammatone_bank(hz, 12, 6000)[2:]:
        assert response.sum() == pytest.approx(24.7 * (1 + 4.37e-3 * response.argmax()), rel=0.02)


class AsCurve(beatgraph.Node):
    """Takes every 80th sample, so that a test can write a curve of 100 frames a second."""

    outputs = {"output": "curve"}

    def prepare(self, signal):
        return beatgraph.Format("curve", signal.sample_rate, hop=80)

    def process(self, audio):
        return audio[0, 79::80]


beatgraph.register("as_curve", AsCurve)


def picked(values, **settings):
    graph = beatgraph.Graph().add("flux", "as_curve", input="in")
    graph.add("hits", "onset_peaks", input="flux", **settings)
    return times(graph, np.repeat(np.array(values, float), 80), 8000) * 100 - 1


def test_only_the_adaptive_threshold_rises_with_the_background():
    values = [3.0] * 30 + [3.5] + [3.0] * 30 + [9.0] + [3.0] * 9
    assert picked(values, threshold=3.2, method="mountain") == pytest.approx([30, 61])
    assert picked(values, threshold=3.2) == pytest.approx([61])


def test_the_median_is_not_blinded_by_a_loud_neighbour():
    values = [0] * 20 + [60] + [0] * 5 + [3] + [0] * 9
    assert picked(values, average="mean") == pytest.approx([20])
    assert picked(values, average="median") == pytest.approx([20, 26])


def test_a_peak_is_timed_between_frames():
    assert picked([0, 0, 0, 6, 6, 0, 0, 0]) == pytest.approx([3.5])


@given(st.lists(st.integers(0, 20), min_size=1, max_size=200))
def test_mountains_stand_apart(values):
    found = picked([*values, 0, 0, 0, 0, 0], method="mountain", gap_ms=50, wait_ms=50)
    assert (np.diff(found) >= 5).all()
    assert bool(len(found)) == (max(values) > 1)


def replayed(tmp_path, **labels):
    graph = beatgraph.Graph()
    for name, seconds in labels.items():
        (path := tmp_path / f"{name}.onsets").write_text("".join(f"{t}\n" for t in seconds))
        graph.add(name, "onset_labels", path=path)
    return graph


def run(graph, **options):
    events = []
    with beatgraph.Run(graph, fast=True, on_event=events.append, **options) as running:
        running.wait()
    return events


@pytest.mark.parametrize("block_size", [100, 4096])
def test_the_second_detector_stands_in_only_while_the_first_finds_nothing(tmp_path, block_size):
    graph = replayed(tmp_path, one=[0.5, 1, 5.01, 5.5], two=np.arange(1, 13) / 2)
    graph.add("hits", "onset_fallback", input="one", second="two", after_s=2)
    passed = [event.time for event in run(graph, block_size=block_size) if event.node == "hits"]
    assert passed == [0.5, 1, 3, 3.5, 4, 4.5, 5, 5.5]


def test_labels_alone_drive_a_tracker_and_end_the_run(tmp_path):
    graph = replayed(tmp_path, hits=np.arange(20) * 0.6).add("beat", "beatroot", input="hits")
    events = run(graph)
    assert [onset.time for onset in of_type(events, "onset")] == pytest.approx(np.arange(20) * 0.6)
    assert of_type(events, "tempo")[-1].bpm == pytest.approx(100, abs=0.01)


def test_a_bad_label_file_is_named(tmp_path):
    with pytest.raises(beatgraph.BeatgraphError, match=r"hits\.onsets:2"):
        run(replayed(tmp_path, hits=[1, "soon", 2]))
