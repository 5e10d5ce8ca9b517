"""Ardour's editor imports a tempo map. The grid that it saves is compared with the song."""

import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import beatgraph
from beatgraph.media.map_files import tempo_map
from support import wait_for
from support.ardour import start_ardour
from support.charts import Bars, play

SCREEN, START_BUTTON = "1100x700x24", ("760", "511")
CONFIG = """<Ardour><Config>
<Option name="hide-dummy-backend" value="0"/><Option name="discover-plugins-on-start" value="0"/>
</Config><Extra><AudioMIDISetup><EngineStates>
<State backend="None (Dummy)" driver="Normal Speed" device="Silence" input-device=""
 output-device="" sample-rate="48000" buffer-size="8192" n-periods="0" input-latency="0"
 output-latency="0" input-channels="2" output-channels="2" lm-input="" lm-output="" active="1"
 use-buffered-io="0" midi-option="No MIDI I/O" lru="1"><MIDIDevices/></State>
</EngineStates></AudioMIDISetup></Extra></Ardour>"""
IMPORT = """ardour { ["type"] = "SessionInit", name = "Import" }
function factory () return function ()
  local files = C.StringVector()
  files:push_back("%s")
  Editor:do_import(files, Editing.ImportDistinctFiles, Editing.ImportAsTrack,
    ARDOUR.SrcQuality.SrcBest, ARDOUR.MidiTrackNameSource.SMFFileAndTrackName,
    ARDOUR.MidiTempoMapDisposition.SMFTempoUse, Temporal.timepos_t(0), ARDOUR.PluginInfo(),
    ARDOUR.Track(), false)
  Session:save_state("imported", false, false, false, false, false)
end end"""


@pytest.fixture
def _screen(monkeypatch):
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", SCREEN]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


def imported(midi):
    """The tempo map of a new session, once Ardour has imported this file."""
    settings = {
        ".a8": "",  # not a first run
        "config": CONFIG,
        "instant.xml": "<instant><no-memory-warning/></instant>",
        "scripts/import.lua": IMPORT % midi.absolute(),
    }
    session, saved = Path("session").absolute(), Path("session/imported.ardour")
    options = ["-a", "-n", "-d", "-N", session, "-T", "Import"]

    def started():
        subprocess.run(["xdotool", "mousemove", *START_BUTTON, "click", "1"], check=True)
        time.sleep(1)
        return session.exists()

    with start_ardour("ardour-8*", *options, settings=settings) as ardour:
        try:
            wait_for(started, 200, "Ardour's audio engine")
            wait_for(saved.exists, 200, "the import")
        finally:
            ardour.kill()
    return ElementTree.parse(saved).find("TempoMap")


@pytest.mark.usefixtures("_screen")
@pytest.mark.parametrize(
    ("chart", "start"),
    [
        ([Bars(8, 128), Bars(7, 100), Bars(1, 100, 2), Bars(8, 100)], 0.9),
        ([Bars(12, 70, 2, "six-eight"), Bars(8, 105)], 0.07),
    ],
)
def test_ardours_bar_lines_fall_on_the_songs(chart, start):
    song = play(*chart, start=start, pickup=1, wander=0.02)
    Path("song.mid").write_bytes(tempo_map(beatgraph.map(song.save())))
    grid = imported(Path("song.mid"))
    points = grid.findall("Tempos/Tempo")
    clock_rate = int(grid.get("superclocks-per-second"))
    times = np.array([int(point.get("sclock")) / clock_rate for point in points])
    bars = times[[point.get("bbt").endswith("|1|0") for point in points]]
    ones = song.times[song.places == 1]
    assert bars == pytest.approx([0, *ones], abs=0.03)
    print(f"Ardour: {len(ones)} bar lines, up to {1000 * np.abs(bars[1:] - ones).max():.1f} ms off")
