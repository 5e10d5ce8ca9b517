"""SuperCollider follows by Ableton Link."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from link_follower import BPM

from support import ROOT
from support.stage import IN_OWN_NETWORK


def test_a_link_clock_takes_the_drummers_tempo_beat_and_bar():
    paths = os.pathsep.join([str(ROOT / "tests"), *filter(None, sys.path)])
    command = [*IN_OWN_NETWORK, sys.executable, Path(__file__).with_name("link_follower.py")]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, timeout=900, check=True)
    seen = json.loads(Path("seen.json").read_text())
    times, places, tempos = np.array(seen["beats"]).T
    counts = np.round(times * BPM / 60)
    late_ms = 1000 * (times - counts * 60 / BPM)
    print(
        f"SuperCollider: {len(times)} beats, median {np.median(late_ms):+.1f} ms late, "
        f"{late_ms.min():+.1f} to {late_ms.max():+.1f}"
    )
    assert seen["alone"] == pytest.approx(90)
    assert tempos == pytest.approx(BPM, abs=1)
    assert np.all(np.diff(counts) == 1)
    assert np.all((places - 1) % 4 == counts % 4)
