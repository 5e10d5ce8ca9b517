import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from beatgraph.analysis.audition import perform
from beatgraph.media.click import ACCENT_HZ, BEAT_HZ
from support import cli, groove

RATE = 22050


def ticks(start, count):
    return [(start + n / 48, b"\xf8") for n in range(count)]


def test_a_machine_plays_only_what_it_counts():
    sent = [*ticks(0, 30), (0.998, b"\xfa"), *ticks(1, 120), (3.498, b"\xfc")]
    sent += [(3.498, b"\xf2\x18\x00"), (3.498, b"\xfb"), *ticks(3.5, 25), (4.1, b"\xfc")]
    played = perform([*sent, *ticks(4.2, 48), (6, b"\xfc")], 3)
    assert [time for time, _ in played.beats] == [1, 1.5, 2, 2.5, 3, 3.5, 4]
    assert [time for time, is_one in played.beats if is_one] == [1, 2.5, 3.5]
    assert [(cue.action, cue.bar) for cue in played.cues] == [
        ("start", 1),
        ("move", 3),
        ("stop", 3),
    ]


def test_a_take_gets_the_machines_click_and_nothing_else_is_written():
    drums = np.pad(groove(120, 10, RATE), (0, 7 * RATE))
    soundfile.write("take.wav", drums, RATE, "FLOAT")
    done = cli("audition", "take.wav", "--out", "a.wav")
    assert done.returncode == 0, done.stderr
    started, stopped = done.stdout.splitlines()
    start = float(re.fullmatch(r"0:(\S+)  the machine starts at bar 1 \(.+\)", started)[1])
    assert stopped.endswith("(the beat was lost)")
    assert {path.name for path in Path().iterdir()} - {"home"} == {"take.wav", "a.wav"}

    clicks = soundfile.read("a.wav")[0] - 0.6 * drums
    assert np.abs(clicks[: round((start - 0.1) * RATE)]).max() < 1e-4
    beats = (round((start - 0.1 + n / 2) * RATE) for n in range(5))
    pitches = [np.abs(np.fft.rfft(clicks[at : at + RATE // 4], RATE)).argmax() for at in beats]
    assert pitches == pytest.approx([ACCENT_HZ, *[BEAT_HZ] * 3, ACCENT_HZ], abs=20)

    again = cli("audition", "take.wav", "--out", "a.wav")
    assert (again.returncode, "a.wav exists" in again.stderr) == (2, True)
