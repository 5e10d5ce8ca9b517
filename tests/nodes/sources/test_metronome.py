import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatgraph
from beatgraph.media.click import ACCENT_HZ, BEAT_HZ, METRES
from support import of_type
from support.takes import metronome

RATE = 48000


def starts(audio):
    """The first sample of each sound that follows silence."""
    sounding = np.flatnonzero(audio)
    return sounding[np.diff(sounding, prepend=-1000) > 100]


def letters(audio):
    def letter(start):
        sound = audio[start : start + 2400]
        hz = np.abs(np.fft.rfft(sound)).argmax() * RATE / len(sound)
        assert hz in (ACCENT_HZ, BEAT_HZ)
        return "X" if hz == ACCENT_HZ else "x" if np.abs(sound).max() > 0.3 else "o"

    return "".join(map(letter, starts(audio)))


class Playing:
    def __init__(self, **settings):
        graph = beatgraph.Graph().add("click", "metronome", **settings)
        self.feed = beatgraph.Feed(graph, sample_rate=RATE)
        self.audio, self.events = np.zeros(0, np.float32), []

    def play(self, seconds, then=None):
        self.feed.push(np.zeros(round(seconds * RATE)))
        self.audio = np.append(self.audio, self.feed.output("click"))
        self.events += self.feed.output("click.beats")
        if then:
            self.feed.control(then)
        return self

    @property
    def beats(self):
        return of_type(self.events, "beat")


@given(st.floats(30, 300), st.sampled_from([8000, 44100, 48000]))
def test_every_click_is_on_the_nearest_sample(bpm, rate):
    found = starts(metronome(8, rate, bpm=bpm))
    assert len(found) >= 4
    assert np.abs(found - np.arange(len(found)) * 60 * rate / bpm).max() <= 0.5 + 1e-6


def test_no_drift_in_ten_minutes():
    last = Playing(bpm=133).play(600).beats[-1]
    assert last.number > 1320
    assert last.at == round((last.number - 1) * 60 * RATE / 133)


EIGHTHS = ["Xooxoo", "Xoxoxoo", "Xooxooxoo", "Xooxooxooxoo"]


@pytest.mark.parametrize(
    ("metre", "bar"),
    list(zip(METRES, ["Xx", "Xxx", "Xxxx", "Xxxxx", "Xxxxxxx", *EIGHTHS], strict=True)),
)
def test_each_metre_has_its_accents(metre, bar):
    playing = Playing(bpm=240, metre=metre).play(len(bar) / 2 - 0.15)
    assert letters(playing.audio) == 2 * bar
    assert [beat.beat_in_bar for beat in playing.beats] == 2 * list(range(1, len(bar) + 1))


def test_own_accents_and_subdivisions():
    assert letters(metronome(2, accents=". X o")) == "Xox"
    triplets = metronome(1, subdivision=3)
    assert list(starts(triplets)) == list(range(0, RATE, 8000))
    assert letters(triplets) == "Xooxoo"


def test_the_click_drops_out_while_the_beats_go_on():
    playing = Playing(metre="2/4", click_bars=2, gap_bars=1).play(5.8)
    assert list(starts(playing.audio) / 24000) == [0, 1, 2, 3, 6, 7, 8, 9]
    assert len(playing.beats) == 12


def test_beats_are_announced_ahead_and_the_timeline_agrees():
    playing = Playing(bpm=97, delay_s=0.5).play(4)
    assert [state.state for state in of_type(playing.events, "state")] == ["locked"]
    assert [beat.at for beat in playing.beats] == list(starts(playing.audio))
    assert all(beat.time - beat.emitted >= 0.04 for beat in playing.beats)
    at = {beat.number: beat.at for beat in playing.beats}
    lines = [line for line in of_type(playing.events, "timeline") if line.number in at]
    assert len(lines) > 50
    assert all(line.at == at[line.number] < line.valid_until for line in lines)


@given(st.lists(st.integers(0, 9000), min_size=1, max_size=12))
def test_blocks_of_any_size_give_the_same(sizes):
    settings = {"bpm": 287, "rudiment": "drag", "subdivision": 2}
    whole, pieces = Playing(**settings).play(sum(sizes) / RATE), Playing(**settings)
    for size in sizes:
        pieces.play(size / RATE)
    assert np.array_equal(whole.audio, pieces.audio)
    assert whole.events == pieces.events


def test_a_new_tempo_starts_on_the_next_beat():
    playing = Playing().play(0.7, then="click.bpm = 60").play(3)
    assert list(starts(playing.audio) / RATE) == [0, 0.5, 1, 2, 3]


def test_taps_set_the_tempo():
    playing = Playing()
    for _ in range(4):
        playing.play(0.4, then="tap")
    assert playing.play(2).beats[-1].bpm == 150


def test_stop_is_silent_and_start_begins_a_bar():
    playing = Playing(subdivision=4).play(0.51, then="stop").play(2, then="start").play(0.2)
    assert not playing.audio[round(0.52 * RATE) : round(2.6 * RATE)].any()
    assert (playing.beats[-1].beat_in_bar, playing.beats[-1].time) == (1, pytest.approx(2.61))
    states = [state.state for state in of_type(playing.events, "state")]
    assert states == ["locked", "listening", "locked"]


def test_beat_one_moves_the_bar():
    playing = Playing().play(1.05, then="beat_one").play(1)
    assert [beat.beat_in_bar for beat in playing.beats] == [1, 2, 3, 2, 3]


def test_a_rudiment_is_played_with_its_grace_notes_before_the_beat():
    flams = metronome(3, bpm=60, rudiment="Flam", accents="....", delay_s=0.5)
    assert list((starts(flams) / RATE).round(2)) == [0.47, 1.47, 2.47]
    assert np.abs(flams[:24000]).max() < np.abs(flams[24000:]).max() / 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bpm": 301}, "300"),
        ({"metre": "4/5"}, "not a metre"),
        ({"metre": "0/4"}, "not a metre"),
        ({"accents": "Xyz"}, "write X, x, o"),
        ({"rudiment": "flamm"}, "did you mean 'flam'"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(beatgraph.BeatgraphError, match=message):
        Playing(**settings)


def tempi(audio):
    return 60 * RATE / np.diff(starts(audio))


def test_a_ramp_glides_to_its_tempo_and_stays():
    heard = tempi(metronome(7, bpm=100, ramp_to_bpm=180, ramp_bars=2))
    assert heard[:14] == pytest.approx([*range(100, 180, 10), *[180] * 6], abs=0.02)


def test_a_ramp_in_steps_changes_only_on_bar_lines():
    heard = tempi(
        metronome(6, bpm=240, metre="3/4", ramp_to_bpm=180, ramp_bars=4, ramp_step_bars=2)
    )
    assert heard[:18] == pytest.approx([240] * 6 + [210] * 6 + [180] * 6, abs=0.03)


def test_keys_move_a_ramp_from_where_it_is_and_stop_takes_it_back():
    playing = Playing(bpm=120, ramp_to_bpm=200, ramp_bars=2)
    playing.play(1.0, then="click.bpm += 30")
    playing.play(3.0, then="stop")
    bpms = [beat.bpm for beat in of_type(playing.events, "beat")]
    assert bpms[:10] == pytest.approx([120, 130, 140, 175, 180, 185, 190, 195, 200, 200])
    playing.play(0.1, then="start")
    playing.play(0.7)
    assert [beat.bpm for beat in of_type(playing.events, "beat")][-2:] == [120, 130]
