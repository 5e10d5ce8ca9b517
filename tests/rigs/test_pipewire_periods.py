"""Both PipeWires, at every period."""

import pytest

from support.frame_count import counting_sound
from support.sound_checks import check_periods, check_pw_jack

pytestmark = pytest.mark.parametrize("version", ["pipewire", "pipewire-backport"])
PERIODS = [128, 256, 512, 1024, 2048]


@pytest.mark.parametrize("period", PERIODS)
def test_sound_is_whole_from_the_start(sound_system, version, period):
    check_periods(sound_system(version, counting_sound(), period=period), [period])


def test_sound_is_whole_as_the_period_changes(sound_system, version):
    check_periods(sound_system(version, counting_sound(), period=128), [*PERIODS, 128, 2048])


@pytest.mark.parametrize("period", [256, 2048])
def test_jack_programs_are_reached(sound_system, monkeypatch, tmp_path, version, period):
    check_pw_jack(sound_system(version, counting_sound(), period=period), monkeypatch, tmp_path)
