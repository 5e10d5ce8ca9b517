"""An ALSA card, the ALSA sequencer and USB MIDI, in Debian's real kernel."""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from usb_midi_guest import BPM, PULLS_S

from support import ROOT, cli, groove
from support.midi_bindings import INSTALLED_BINDINGS
from support.sound_systems import RIGS
from support.stage import CLOCK, CONTINUE, START, STOP
from support.virtual_machine import run_in_guest

MODULES = [
    "snd-aloop pcm_substreams=1",
    "snd-seq-midi",
    "snd-usb-audio",
    "dummy_hcd num=2",
    "usb_f_midi",
]
CARDS_OTHER_END = "hw:0,1"


def compiled_for_any_processor():
    """Compiling in the guest would take hours."""
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(Path("numba").absolute())}
    kept = RIGS / "numba-generic"
    kept.mkdir(parents=True, exist_ok=True)
    shutil.copytree(kept, "numba")
    Path("g.yaml").write_text("extends: follow\nnodes:\n  level: {type: gain, input: in}")
    options = ["--input", "bar.wav", "--fast", "--duration", 1, "--without", "log"]
    cli("run", "g.yaml", *options, env=os.environ | generic, timeout=900, check=True)
    shutil.copytree("numba", kept, dirs_exist_ok=True)
    return generic


def test_the_clock_and_a_fader_outlive_a_pulled_usb_cable_and_ignore_its_twin():
    bar = np.outer(groove(BPM, seconds=240 / BPM), [1, 1])
    for name in ("bar.wav", "bar.raw"):
        soundfile.write(name, bar, 48000, "PCM_16")
    paths = os.pathsep.join([str(ROOT / "tests"), *filter(None, sys.path)])
    environment = compiled_for_any_processor() | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": 1}
    guest = [sys.executable, Path(__file__).with_name("usb_midi_guest.py"), CARDS_OTHER_END]
    print(run_in_guest([*guest, *INSTALLED_BINDINGS], MODULES, environment, timeout=3600))

    seen = json.loads(Path("seen.json").read_text())
    assert list(seen["songs"]) == INSTALLED_BINDINGS
    for binding, song in seen["songs"].items():
        times, data = map(np.array, zip(*song["machine"], strict=True))
        assert song["twin"] == []
        for node in ("clock", "fader"):
            said = [message for who, message in song["notices"] if who == node]
            assert sum("lost 'Drum Box" in message for message in said) == len(PULLS_S)
            assert sum("is back" in message for message in said) == len(PULLS_S)
        assert not any("getting out" in message for _, message in song["notices"])
        starts = times[(data == START) | (data == CONTINUE)]
        assert len(starts) == 1 + len(PULLS_S)
        assert data[-1] == STOP

        beats = times[(data == CLOCK) & (times >= starts[0]) & (times < song["first_pull"])][::24]
        period = 60 / BPM
        late_ms = 1000 * ((beats - song["groove_began"] + period / 2) % period - period / 2)
        assert np.diff(beats).mean() == pytest.approx(period, rel=0.01)
        print(
            f"{binding}: {len(beats)} beats, {late_ms.min():+.1f} to {late_ms.max():+.1f} ms late"
        )
        for pulled_s, back, start in zip(PULLS_S, song["returns"], starts[1:], strict=True):
            print(f"  pulled for {pulled_s} s: playing again {start - back:.1f} s after its return")

    verdicts = {finding["check"]: finding["verdict"] for finding in seen["doctor"]["findings"]}
    print(*(f"{each['check']}: {each['summary']}" for each in seen["doctor"]["findings"]), sep="\n")
    assert {verdicts[check] for check in ("input", "level", "MIDI output", "MIDI input")} == {"ok"}
    assert seen["doctor"]["sent"] == []
