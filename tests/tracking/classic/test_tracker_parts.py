import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatgraph
from beatgraph.graph.compiled import compile_pending
from beatgraph.tracking.classic.agents import BEATS, LAST, PERIOD, SCORE, fit_grid, run_agents
from beatgraph.tracking.classic.history import History
from beatgraph.tracking.classic.intervals import cluster_intervals, combine_related
from beatgraph.tracking.classic.octave_bands import OctaveBands
from support import events_of, groove, of_type, tracker

RATE = 8000


@pytest.fixture(autouse=True)
def _compiled():
    compile_pending()


def from_labels(path, seconds, kind, **settings):
    """The events of a tracker that is given perfect onsets."""
    path.write_text("".join(f"{time:.6f}\n" for time in seconds))
    graph = beatgraph.Graph().add("hits", "onset_labels", path=path, tail_s=1000)
    if kind == "beatroot":
        graph.add("beat", kind, input="hits", **settings)
    else:
        graph.add("tempo", kind, input="hits", **settings)
        graph.add("beat", "phase", input="hits", tempo="tempo")
    return events_of(graph, np.zeros(round((max(seconds) + 1) * RATE)), RATE)


def test_intervals_within_the_width_share_a_cluster():
    times = np.array([0, 0.49, 1.0, 1.25])
    means, weights = cluster_intervals(times, np.ones(4), 0.1, 0.8, 0.025)
    assert sorted(zip(means.round(3), weights, strict=True)) == [(0.25, 1), (0.5, 2), (0.76, 1)]


def test_multiples_support_and_sharpen_a_cluster():
    periods, scores = combine_related(np.array([0.505, 1.0, 2.0, 0.43]), np.ones(4), 0.025)
    assert scores[0] > 2 * scores[3]
    assert periods[0] == pytest.approx(0.5, abs=0.0005)


def test_the_agent_on_the_salient_onsets_wins_across_a_rest():
    times = np.delete(np.arange(24) * 0.25 - 6, [10, 11, 12])
    saliences = np.where(np.isclose(times % 0.5, 0), 1.0, 0.3)
    agents = run_agents(times, saliences, np.array([0.51, 0.6]), 6.0)
    winner = agents[agents[:, SCORE].argmax()]
    assert (winner[LAST], winner[BEATS]) == (-0.5, 12)
    line = fit_grid(times, saliences, winner[LAST], winner[PERIOD], 4.0)
    assert line == pytest.approx((-0.5, 0.5), abs=0.0005)


def test_the_ioi_range_widens_until_an_interval_fits(tmp_path):
    slow = np.arange(10) * 1.5
    events = from_labels(tmp_path / "a", slow, "ioi")
    assert of_type(events, "hypotheses")[-1].bpms == pytest.approx([40], abs=0.01)
    assert of_type(events, "beat")[-1].bpm == pytest.approx(80, abs=0.01)
    assert not of_type(from_labels(tmp_path / "a", slow, "ioi", max_widening=1), "beat")


def test_the_worm_ranks_related_tempi_and_makes_none_up(tmp_path):
    rankings = of_type(from_labels(tmp_path / "a", np.arange(30) * 0.3, "worm"), "hypotheses")
    assert rankings[0].bpms == []
    assert all(ranking.bpms[0] == pytest.approx(100) for ranking in rankings if ranking.bpms)
    assert 200 in rankings[-1].bpms
    assert rankings[-1].weights == sorted(rankings[-1].weights, reverse=True)


@pytest.mark.parametrize("kind", ["beatroot", "worm", "ioi"])
@given(gaps=st.lists(st.sampled_from([1e-4, 0.01, 0.07, 0.31, 0.5, 2.4]), min_size=1, max_size=40))
def test_any_onsets_give_orderly_beats_in_range(tmp_path, kind, gaps):
    events = from_labels(tmp_path / "a", np.cumsum(gaps), kind)
    beats = of_type(events, "beat")
    assert (np.diff([beat.time for beat in beats]) > 0.05).all()
    assert all(54 < beat.bpm < 218 for beat in beats)
    assert all(0 <= tempo.confidence <= 1 for tempo in of_type(events, "tempo"))


@pytest.mark.parametrize("method", ["pulse_train", "onset_correlation", "spectral_correlation"])
def test_each_beat_finder_picks_the_drums_over_the_off_beat_hi_hat(method):
    audio = np.pad(groove(126, 9, RATE, pattern="four_on_the_floor"), (1000, 0))
    whole, cut = (
        of_type(events_of(tracker("ioi", method=method), audio, RATE, block), "beat")
        for block in (None, 111)
    )
    assert whole == cut
    places = (np.array([beat.time for beat in whole[-10:]]) - 1000 / RATE) * 126 / 60
    assert places == pytest.approx(round(places[0]) + np.arange(10), abs=0.02)


def test_phase_takes_plain_tempo_readings_too():
    graph = tracker("beatroot").add("slow", "phase", input="hits", tempo="beat", max_bpm=80)
    beats = of_type(events_of(graph, groove(120, 8, RATE), RATE), "beat")
    assert {round(beat.bpm) for beat in beats if beat.node == "slow"} == {60}


def test_the_wavelet_envelope_does_not_depend_on_where_it_is_cut():
    audio = groove(120, 2.048, RATE)
    whole, bands = OctaveBands(RATE, "db4").push(audio), OctaveBands(RATE, "db4")
    parts = [bands.push(part) for part in np.split(audio, [32, 4096])]
    assert np.concatenate(parts) == pytest.approx(whole, abs=1e-6)
    assert (whole.argmax() * bands.hop / RATE) % 0.5 < 0.04


@pytest.mark.parametrize(
    ("name", "setting", "value", "message"),
    [
        ("wavelet", "tempo.wavelet", "db0", "unknown wavelet 'db0'"),
        ("worm", "tempo.min_bpm", 300, "must be below max_bpm"),
        ("ioi", "beat.max_bpm", 30, "must be below max_bpm"),
    ],
)
def test_bad_settings_are_explained(name, setting, value, message):
    with pytest.raises(beatgraph.BeatgraphError, match=message):
        beatgraph.Feed(tracker(name).set(setting, value), sample_rate=RATE, channels=2)


def test_spectral_correlation_asks_for_its_curve():
    graph = tracker("beatroot")
    graph.add("other", "phase", input="hits", tempo="beat", method="spectral_correlation")
    with pytest.raises(beatgraph.BeatgraphError, match="needs a curve connected to 'strength'"):
        beatgraph.Feed(graph, sample_rate=RATE)


@given(st.lists(st.lists(st.integers(0, 99), max_size=12)))
def test_history_holds_the_last_values(blocks):
    history, everything = History(5), [0] * 5
    for block in blocks:
        history.extend(np.array(block, float))
        everything += block
        assert history.last().tolist() == everything[-5:]
