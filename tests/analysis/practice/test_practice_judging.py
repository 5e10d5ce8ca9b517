from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatgraph import BeatgraphError, Graph, Onset, Run
from beatgraph.analysis.practice.exercise import LEAD_IN_S, Exercise
from beatgraph.analysis.practice.judge import bar_tempi
from beatgraph.analysis.practice.session import Listener
from beatgraph.media.click import Click
from support import chain, events_of
from support.takes import practice_take

RATE = 48000
ERRORS = np.random.default_rng(3).uniform(-25, 35, 64).round(1)
ERRORS[::8] = 0  # exactly on the click


def judged(audio, start_s=None, **settings):
    listener = Listener(Exercise(**settings), "take.wav", start_s)
    for event in events_of(chain("hits"), audio):
        listener.hear(event)
    return listener.session()


def told(hits, clicks=(), delay_s=0.0, take=None, **settings):
    """A session from times alone. Each click is (beat, time)."""
    listener = Listener(Exercise(**settings), take)
    for time in hits:
        listener.hear(Onset(**_at(time), strength=0.3), delay_s)
    for beat, time in clicks:
        listener.hear(Click(**_at(time), accent=beat % 4 == 0), delay_s)
    return listener.session()


def _at(time):
    return {"at": round(time * RATE), "known_at": 0, "sample_rate": RATE}


def errors(session):
    return [hit.error_ms for hit in session.hits]


def test_known_errors_are_reported_within_3_ms_against_the_click_in_the_take():
    session = judged(practice_take(ERRORS))
    assert [hit.beat for hit in session.hits] == list(np.arange(64) / 2)
    assert errors(session) == pytest.approx(ERRORS, abs=3)
    assert session.summary.mean_ms == pytest.approx(ERRORS.mean(), abs=1)


def test_a_take_with_no_click_goes_by_its_start_or_else_its_hits():
    take = practice_take(ERRORS, click=0)
    assert errors(judged(take, 0.73)) == pytest.approx(ERRORS, abs=3)
    assert errors(judged(take)) == pytest.approx(ERRORS - np.median(ERRORS[:32]), abs=3)


def test_a_click_at_another_tempo_is_refused():
    with pytest.raises(BeatgraphError, match=r"runs at 120\.0 BPM, not 100"):
        judged(practice_take(ERRORS[:32]), bpm=100)


def test_live_the_devices_delay_is_taken_off():
    session = told(LEAD_IN_S + 0.087 + np.arange(16) / 2 + 0.012, delay_s=0.087)
    assert errors(session) == pytest.approx([12] * 16, abs=0.1)


@pytest.mark.parametrize("hidden_s", [0.004, 0.18, 0.4])
def test_a_click_that_is_heard_corrects_a_delay_that_the_driver_hides(hidden_s):
    beats = LEAD_IN_S + 0.03 + hidden_s + np.arange(16) / 2
    session = told(beats - 0.02, list(enumerate(beats))[2:], delay_s=0.03)
    assert [hit.beat for hit in session.hits] == list(range(16))
    assert errors(session) == pytest.approx([-20] * 16, abs=0.1)


def test_a_recorder_with_a_fast_clock_and_a_drowned_first_bar():
    beats = 2.2 + np.arange(600) / 2 * (1 + 1e-4)
    clicks = [(n, time) for n, time in enumerate(beats) if n >= 5 and n % 24 < 16]
    session = told(beats + 0.01, clicks, take="long.wav")
    assert [hit.beat for hit in session.hits] == list(range(600))
    assert errors(session) == pytest.approx([10] * 600, abs=1)


@given(st.floats(-5, 5, allow_subnormal=False), st.sampled_from([1, 2, 4]))
def test_drift_in_the_gap_is_followed_past_the_next_step(drift_bpm, per_beat):
    beats = np.arange(48 * per_beat) / per_beat
    astray = np.where((beats >= 16) & (beats <= 32), beats - 16, 0)
    times = beats / 2 + astray * (60 / (120 + drift_bpm) - 0.5)
    times = times[kept := (beats <= 32) | (beats >= 34)]
    session = told(LEAD_IN_S + times, gap_bars=4)
    assert [hit.beat for hit in session.hits if hit.beat <= 32] == list(beats[beats <= 32])
    assert errors(session)[-8:] == pytest.approx([0] * 8, abs=0.1)
    assert len(session.hits) == kept.sum()
    assert session.summary.drift_bpm == pytest.approx(drift_bpm, abs=0.02)
    tempi = bar_tempi(session.hits, session.exercise)
    assert (tempi[1], tempi[5]) == pytest.approx((120, 120 + drift_bpm), abs=0.02)


def test_the_score_falls_with_errors_and_with_bars_sat_out():
    beats = np.arange(32)
    on_time = LEAD_IN_S + beats / 2
    assert told(on_time).summary.score == 100
    assert told(on_time + 0.035).summary.score == 50
    assert told(on_time[(beats < 16) | (beats >= 24)]).summary.score == 75


def test_triplets_on_a_grid_of_four_are_doubted():
    triplets = LEAD_IN_S + np.arange(48) / 6
    assert "grid of 3" in told(triplets).doubt()
    assert told(triplets, grid=3).doubt() is None


@pytest.mark.parametrize(("node", "faltered"), [("in", True), ("out", True), ("log", False)])
def test_any_overrun_marks_the_session_as_faltered(node, faltered):
    listener = Listener(Exercise())
    for beat in range(8):
        listener.hear(Onset(**_at(LEAD_IN_S + beat / 2), strength=0.3))
    with Run(Graph().add("in", "drum_machine", duration_s=0.1), fast=True) as run:
        run.wait()
    listener.note_losses(replace(run.status(), drops={f"{node}: device overruns": 1}))
    assert ("faltered" in listener.session().timing) == faltered


def test_a_stall_moves_no_hit_but_a_lasting_change_of_delay_is_taken_off():
    listener, stalls = Listener(Exercise(gap_bars=0)), {0: 0.02, 5: 0.06, 6: 0.03, 31: 0.04}
    for beat in range(32):
        delay_s = 0.25 if beat < 16 else 0.28
        hit = Onset(**_at(LEAD_IN_S + beat / 2 + delay_s), strength=0.3)
        listener.hear(hit, delay_s + stalls.get(beat, 0))
    assert [hit.error_ms for hit in listener.session().hits] == pytest.approx([0] * 32, abs=0.1)
