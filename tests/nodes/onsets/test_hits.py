import numpy as np
import pytest

from beatgraph.media.kit import synthesised_kit
from support import chain, events_of, of_type
from support.takes import metronome, strokes, through_room, through_speaker


def heard(audio, kind="onset", rate=48000, **options):
    events = events_of(chain("hits"), audio, rate, **options)
    return np.array([event.time for event in of_type(events, kind)])


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 96000])
def test_each_hit_is_timed_within_3_ms(rate):
    random = np.random.default_rng(rate)
    times = 0.1 + np.arange(24) * 0.125 + random.uniform(-0.02, 0.02, 24)
    audio = through_room(strokes(times, 3.3, rate), random, rate, 0.3, -12)
    assert heard(audio, rate=rate) == pytest.approx(times, abs=0.003)


@pytest.mark.parametrize("rate", [8000, 44100])
@pytest.mark.parametrize(
    ("drive", "decay_s", "reverb_db"), [(0.1, 0.2, -20), (3, 0.6, 3), (40, 1.2, 10)]
)
def test_the_click_is_never_a_hit(rate, drive, decay_s, reverb_db):
    random = np.random.default_rng(0)
    clicks = through_speaker(metronome(3, rate, delay_s=0.2, metre="6/8"), drive, rate)
    audio = through_room(clicks, random, rate, decay_s, reverb_db)
    audio += 3e-4 * random.standard_normal(len(audio))
    assert len(heard(audio, rate=rate)) == 0
    assert heard(audio, "click", rate) == pytest.approx(0.2 + np.arange(6) / 2, abs=0.001)


@pytest.mark.parametrize("voice", ["kick", "snare", "hihat", "low_tom"])
def test_a_hit_exactly_on_a_louder_click_counts(voice):
    times = 0.2 + np.arange(6) / 2
    clicks = through_room(through_speaker(metronome(3, delay_s=0.2), 2), np.random.default_rng(0))
    drums = strokes(times, 3, sounds=[synthesised_kit(48000)[voice] / 2])
    assert np.abs(clicks).max() > 2 * np.abs(drums).max()
    assert heard(clicks + drums) == pytest.approx(times, abs=0.003)


def test_a_flam_is_one_hit_at_its_main_stroke():
    snare = synthesised_kit(48000)["snare"]
    assert heard(strokes([0.275, 0.3], 1, sounds=[snare / 6, snare])) == pytest.approx(
        [0.3], abs=0.003
    )


def test_noise_is_no_hit_but_a_stroke_on_the_first_sample_is():
    noise = 0.003 * np.random.default_rng(0).standard_normal(5 * 48000)
    assert len(heard(noise)) == 0
    for sound in map(synthesised_kit(48000).get, ["kick", "snare", "hihat", "low_tom"]):
        assert heard(noise[:9600] + strokes([0], 0.2, sounds=[sound])) == pytest.approx(
            [0], abs=0.003
        )


def test_blocks_of_any_size_give_the_same():
    audio = strokes([0.1, 0.31, 0.5], 0.8) + metronome(0.8, delay_s=0.2)
    whole = events_of(chain("hits"), audio)
    assert len(whole) == 5
    assert events_of(chain("hits"), audio, block=97) == whole
