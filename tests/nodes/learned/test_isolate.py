import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import chain, groove
from support.streaming import chord, level_db, noise, rendered


def split(audio, rate=48000, blocks=(8192,)):
    return rendered(chain("isolate"), audio, ["node.drums", "node.band"], rate, blocks)


def plucked_bass(seconds, rate):
    t = np.arange(seconds * rate) / rate
    since, hz = (t + 0.25) % 0.5, np.where((t + 0.25) % 2 < 1, 82.4, 110.0)
    partials = (
        np.sin(2 * np.pi * k * hz * since) * np.exp(-2 * k * since) / k for k in range(1, 9)
    )
    return 0.1 * sum(partials) * np.minimum(1, since / 0.004)


@pytest.mark.parametrize("rate", [16000, 44100, 48000, 96000])
def test_drums_come_out_of_a_band_at_any_rate(rate):
    wanted = 0.5 * groove(seconds=4, rate=rate)
    band = chord(4, rate) + plucked_bass(4, rate)
    error = level_db(split(wanted + band, rate)[0] - wanted)
    assert error < level_db(wanted) - 4
    assert error < level_db(band) - 10


def test_a_band_with_no_drums_is_left_alone():
    band = chord(4, 48000) + plucked_bass(4, 48000)
    assert level_db(split(band)[0]) < level_db(band) - 15


@pytest.mark.parametrize("gains", [[0.003], [30], [1, -1], [0, 1, 0]], ids=str)
def test_level_polarity_and_silent_channels_change_nothing(gains):
    audio = groove(seconds=1) + chord(1, 48000)
    wanted = np.outer(gains, split(audio)[0])
    assert level_db(split(np.outer(gains, audio))[0] - wanted) < level_db(wanted) - 40


@given(st.lists(st.sampled_from([0, 1, 64, 441, 4096]), max_size=4))
def test_any_blocks_give_the_same_audio(blocks):
    audio = noise(2, 4000)
    np.testing.assert_allclose(split(audio, 16000, (*blocks, 97)), split(audio, 16000), atol=1e-6)


def test_an_impulse_in_exact_silence_is_finite_and_the_parts_sum_to_it():
    audio = 1.0 * (np.arange(96000) == 9001)
    np.testing.assert_allclose(sum(split(audio))[0], audio, atol=1e-6)
