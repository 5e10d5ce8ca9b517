"""A drummer goes in by a real JACK server's microphone path, and the band comes out of it."""

import numpy as np
import pytest
import soundfile

from support.band import counted_in, pips_in, write_song
from support.jack_rig import RATE, Player, Recorder
from support.stage import Show

pytestmark = pytest.mark.usefixtures("jack_server")


class TimedRecorder(Recorder):
    """`start_frame` is JACK's frame at the first sample of `audio`."""

    start_frame = None

    def _process(self, frames):
        if self.start_frame is None:
            self.start_frame = self.client.last_frame_time
        super()._process(frames)


def test_the_band_comes_out_in_time_with_the_drummer():
    write_song(bars=(4,) * 4, bpm=120, channels=2)
    hits = 0.3 + np.cumsum(60 / np.r_[[128] * 8, np.linspace(128, 132, 12)])
    drums = counted_in(hits, [1, 2, 3, 4] * 4)
    arguments = "song.wav --beats song.beats --as-is --record take.wav --mic drummer"
    with Player() as drummer, TimedRecorder() as listener:
        # A busy machine is given longer to make each block; the band must allow for that delay.
        options = ["--speaker", "listener", "--set", "out.buffer_ms=150"]
        with Show(*arguments.split(), *options, verb="play") as show:
            show.await_line("total latency")
            drummer.play(drums)
            assert show.end() == 0  # by itself, with the song

    times, bars = pips_in(listener.audio)
    assert bars == [1] * 4 + [2] * 4 + [3] * 4 + [4] * 4
    errors = times + (listener.start_frame - drummer.start_frame) / RATE - hits[4:]
    assert np.median(np.abs(errors)) < 0.03

    heard, band = soundfile.read("take-drums.wav")[0], soundfile.read("take-band.wav")[0][:, 0]
    lead_in = (np.flatnonzero(heard)[0] - np.flatnonzero(drums)[0]) / RATE
    assert np.median(np.abs(pips_in(band)[0] - lead_in - hits[4:])) < 0.015
