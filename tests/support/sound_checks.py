"""What must hold on every sound system. The suite and the slow rigs run these on different ones.

A busy machine drops a period now and then, whatever the program. So these wait for an unbroken
stretch, which never comes if audio is lost in every period.
"""

import os
import subprocess
import sys
import time

import numpy as np

import beatgraph

from . import wait_for
from .frame_count import counting_sound, longest_unbroken
from .sound_systems import RATE

STRETCH = RATE // 4  # six of the longest periods


class Listening(beatgraph.Run):
    """A run that keeps what it says."""

    def __init__(self, graph, **options):
        self.notices, self.machine_changes = [], []
        super().__init__(graph, on_event=self._keep, **options)

    def said(self, words):
        return [notice for notice in self.notices if words in notice.message]

    def _keep(self, event):
        if event.type == "notice":
            self.notices.append(event)
        elif event.type == "machine":
            self.machine_changes.append(event)


def pass_through(input_name=None, output_name=None):
    graph = beatgraph.Graph().add("in", "mic", device=input_name)
    return graph.add("out", "speaker", input="in", device=output_name)


def await_unbroken_sound(system):
    """From now on, a stretch of the card's input reaches its output with nothing missing."""
    first = system.frame_now()

    def heard():
        time.sleep(0.2)
        lately = system.played(max(first, system.frame_now() - 2 * RATE))
        return longest_unbroken(lately) >= STRETCH

    wait_for(heard, what="whole audio")


def check_periods(system, periods):
    with Listening(pass_through()) as run:
        for period in periods:
            system.set_period(period)
            await_unbroken_sound(system)
    assert not run.said("waiting for it to return")


def check_pw_jack(system, monkeypatch, folder):
    """A JACK program is heard and played to, and the leaving of another changes nothing."""
    for key, value in system.jack_env.items():
        monkeypatch.setenv(key, value)
    np.save(folder / "sound.npy", counting_sound())
    programs = system.spawn(
        *(sys.executable, "-m", "support.jack_programs", folder),
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    programs.stdout.readline()
    graph = pass_through("drummer").add("drums", "metronome")
    graph.add("clock", "midi_clock", input="drums.beats", port="machine")
    with Listening(graph) as run:
        wait_for(lambda: run.machine_changes, what="Start")
        await_unbroken_sound(system)
        other = system.spawn("parec", stdout=subprocess.DEVNULL)  # the card's input takes the lead
        await_unbroken_sound(system)
        other.kill()
        await_unbroken_sound(system)
        status = run.status()
    programs.communicate(timeout=60)
    assert not run.said("waiting for it to return")
    assert status.drops.get("in: input frames lost", 0) < status.time * RATE / 2
    assert len(np.load(folder / "heard.npz")["beats_by_frame"])
