"""A set list's rules, against a tracker that is told what to say."""

from hypothesis import given
from hypothesis import strategies as st

from beatgraph.graph.events import Control, State, Tempo, Timeline
from beatgraph.media.setlist import ListedSong
from beatgraph.tracking.running_order import RunningOrder
from support import of_type

RATE, PERIOD = 1000, 500


class Stage:
    def __init__(self, *songs):
        listed = [ListedSong(name="ABC"[n], **song) for n, song in enumerate(songs)]
        self.order, self.beat, self.events = RunningOrder(listed, 0, RATE), 0, []
        self.hear(None)

    def hear(self, event):
        now = self.beat * PERIOD
        if event:
            self.order.hear(event, now)
        self.order.advance(now)
        self.events += self.order.take_events()
        return self

    def play(self, places, confidence=1.0, **manner):
        """The tracker forecasts a beat with each of these places in the bar."""
        for place in places:
            now, self.beat = self.beat * PERIOD, self.beat + 1
            fields = {"beats_per_bar": 4, "coasting": False, "valid_until": 0} | manner
            when = {"at": now + PERIOD, "known_at": now, "number": self.beat}
            self.hear(Timeline(**when, period=PERIOD, beat_in_bar=place, **fields))
            self.hear(Tempo(at=now, known_at=now, bpm=120, confidence=confidence))
        return self

    def press(self, action):
        return self.hear(Control(at=0, known_at=0, action=action))

    def lose(self):
        return self.hear(State(at=0, known_at=self.beat * PERIOD, state="listening"))

    def story(self):
        return " ".join(f"{song.name}:{song.state}" for song in of_type(self.events, "song"))

    def last_line(self):
        return of_type(self.events, "last_bar")[-1].until


BAR = [1, 2, 3, 4]


def test_bars_are_counted_from_the_first_bar_line_that_is_sure():
    stage = Stage({"bars": 3}, {}).play(BAR + BAR[:2], settled=False).play([3, 4, *BAR * 3, 1, 2])
    assert stage.last_line() == 9 + 12
    assert [bar.bar for bar in of_type(stage.events, "song_bar")] == [1, 2, 3]
    assert stage.story() == "A:ready A:playing A:over B:ready"


@given(st.integers(2, 11), st.sampled_from([-1, 1]))
def test_a_beat_that_is_dropped_or_added_moves_the_last_bar_line_with_it(at, added):
    places = BAR * 4
    places[at:] = [(n - added) % 4 + 1 for n in range(at, 16 + added)]
    assert Stage({"bars": 4}).play([*places, 1]).last_line() == 17 + added


def test_a_tracker_that_knows_no_bars_is_counted_from_its_first_beat():
    assert Stage({"bars": 2}).play([None] * 9).last_line() == 9


def test_silence_ends_a_song_but_a_false_start_keeps_it_up():
    stage = Stage({}, {}).play(BAR * 2).play(BAR * 2, coasting=True).lose()
    stage.play(BAR).press("stop").play(BAR * 4).press("stop").lose()
    tries = "A:ready A:playing " * 3
    assert stage.story() == tries + "A:over B:ready"


def test_sound_with_no_beat_ends_a_song_that_has_no_length_and_sooner_after_a_pause():
    def ends(song, pause, confidence, bars=2):
        stage = (
            Stage(song, {}).play(BAR * 4).play(BAR * 2, confidence=float(not pause), coasting=pause)
        )
        return "over" in stage.play(BAR * bars, confidence).story()

    assert ends({}, True, 0.25)
    assert ends({}, False, 0.25, bars=4)
    assert not any([ends({}, True, 0.4), ends({}, False, 0.25), ends({"bars": 32}, True, 0.25)])


def test_the_pedals_stop_at_the_ends_of_the_list():
    stage = Stage({}, {}).press("previous_song").play(BAR).press("next_song").press("next_song")
    assert stage.story() == "A:ready A:ready A:playing A:over B:ready B:ready"


def test_without_moving_on_a_song_that_is_over_waits_for_the_pedal():
    stage = Stage({"bars": 1, "bpm": 120}, {})
    stage.order.moves_on = False
    assert stage.play([*BAR, 1, 2]).story() == "A:ready A:playing A:over"
    assert (stage.events[-1].bpm, stage.events[-1].wait_for_count_in) == (120, True)


def test_each_cue_names_the_next_backing_track():
    stage = Stage({"backing": "a.wav"}, {}, {"backing": "c.wav"}).press("next_song")
    cues = of_type(stage.press("next_song").events, "song_cue")
    assert [cue.upcoming and cue.upcoming[0].name for cue in cues] == ["c.wav", "c.wav", None]


def test_an_edit_keeps_the_place_and_spares_the_song_that_is_playing():
    stage = Stage({}, {}).press("next_song").play(BAR)
    stage.order.change_songs([ListedSong(name="B", bars=2), ListedSong(name="A")])
    stage.play([*BAR, 1, 2])
    stage.order.change_songs([ListedSong(name="A", bpm=90)])
    assert stage.hear(None).story() == "A:ready B:ready B:playing B:over A:ready A:ready"
