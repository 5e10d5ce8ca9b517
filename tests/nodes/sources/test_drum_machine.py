import contextlib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from beatgraph import BeatgraphError
from beatgraph.media.kit import VOICES
from beatgraph.media.pattern import read_pattern
from support import ROOT, groove

STORED = ROOT / "tests/formats/pattern-v1.yaml"


def test_samples_from_a_folder_land_on_their_steps_without_drift():
    Path("kit").mkdir()
    soundfile.write("kit/Kick.WAV", np.r_[np.zeros(50), 0.9, np.zeros(10)], 44100)
    audio = groove(133, 60, 44100, pattern={"kick": "X..."}, samples="kit")
    np.testing.assert_array_equal(
        np.flatnonzero(audio), np.round(np.arange(133) * 44100 * 60 / 133)
    )


def test_the_voices_rise_from_kick_to_cymbals():
    def centre_hz(voice):
        power = np.abs(np.fft.rfft(groove(30, 1, pattern={voice: "X..."}))) ** 2
        return power @ np.arange(len(power)) / power.sum()

    hz = {voice: centre_hz(voice) for voice in VOICES}
    assert hz["kick"] < hz["low_tom"] < hz["high_tom"] < 400 < hz["snare"] < hz["hihat"]
    assert min(hz["ride"], hz["crash"], hz["open_hihat"]) > 3000


def test_a_stored_pattern_opens_and_plays():
    pattern = read_pattern(STORED)
    assert pattern.tracks
    np.testing.assert_array_equal(
        groove(seconds=2, pattern_file=STORED), groove(seconds=2, pattern=pattern)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tracks: {kik: x}", "did you mean 'kick'"),
        ("tracks: {kick: x?x}", "not a step"),
        ("version: 2", "upgrade"),
    ],
)
def test_a_bad_pattern_says_why(text, words):
    Path("p.yaml").write_text(text)
    with pytest.raises(BeatgraphError, match=f"p.yaml:1: .*{words}"):
        read_pattern(Path("p.yaml"))


@given(st.integers(0, 90), st.integers(0, 9), st.binary(max_size=5))
def test_a_damaged_pattern_never_crashes_the_reader(at, cut, junk):
    data = STORED.read_bytes()
    Path("p.yaml").write_bytes(data[:at] + junk + data[at + cut :])
    with contextlib.suppress(BeatgraphError):
        assert read_pattern(Path("p.yaml")).steps_per_beat > 0
