"""Ardour 8, from Debian 13, follows the MIDI clock. Its metronome is compared with the drums."""

import signal
from pathlib import Path

import numpy as np
import pytest

from support import groove, wait_for
from support.ardour import start_ardour
from support.jack_rig import RATE, Player, Recorder
from support.stage import Show, errors_ms

BPM, SONG_S, SETTLING_BEATS = 126, 40, 16  # Ardour's own tempo is 120
MASTERS = '<TransportMasters current="MIDI Clock"/>'
SESSION = """
AudioEngine:set_backend("JACK/Pipewire", "ardour", "")
create_session("song", "song", 48000)
ARDOUR.config():set_clicking(true)
Session:cfg():set_external_sync(true)
io.open("ready", "w"):close()
while not io.open("done") do sleep(0.2) end
close_session()
"""


class TimedRecorder(Recorder):
    first_frame = None

    def _process(self, frames):
        if self.first_frame is None:
            self.first_frame = self.client.last_frame_time
        super()._process(frames)

    def clicks(self):
        loud = np.flatnonzero(np.abs(self.audio) > 0.02)
        return self.first_frame + loud[np.diff(loud, prepend=-RATE) > RATE // 10]


def test_ardour_clicks_once_on_each_beat_of_the_drummer(jack_server):
    Path("session.lua").write_text(SESSION)
    ardour = start_ardour("luasession", "session.lua", settings={"transport_masters": MASTERS})
    with ardour, Player() as drummer, TimedRecorder() as ear:
        try:
            wait_for(lambda: Path("ready").exists() or ardour.poll() is not None, 300)
            ear.client.connect("ardour:Click/audio_out 1", "listener:in")
            settings = ["in.device=drummer", "clock.api=jack", "clock.port=MIDI Clock in"]
            with Show("midi-sync", *(f"--set={setting}" for setting in settings)) as show:
                show.await_line("listening to")
                drummer.play(groove(BPM, SONG_S))
                wait_for(lambda: drummer.done, 10 * SONG_S)
                clicks = ear.clicks()[SETTLING_BEATS:]
                assert show.end(signal.SIGINT) == 0
            Path("done").touch()
            ardour.wait(60)
        finally:
            ardour.kill()
    period = 60 / BPM * RATE
    drums = drummer.start_frame + np.arange(0, SONG_S * RATE + period, period)
    late_ms = errors_ms(clicks, drums)
    print(f"Ardour: {len(clicks)} beats, {late_ms.min():+.1f} to {late_ms.max():+.1f} ms late")
    assert len(clicks) > SONG_S * BPM / 60 / 2
    assert np.diff(clicks) == pytest.approx(period, rel=0.1)
    assert np.abs(late_ms).max() < 1000 * period / RATE / 8  # nearer the beat than any sixteenth
