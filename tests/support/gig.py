"""What a microphone on stage hears: songs that are counted in, and all that goes on between."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from beatgraph.media.kit import VOICES, synthesised_kit
from beatgraph.media.pattern import BUILT_IN

from .takes import through_room

REMARKS = (
    "Thank you very much. Can we have a little more voice in the monitor, please?",
    "This next one is about a train that never came. We wrote it last winter.",
    "One, two. One, two. Is this thing still on? Good.",
    "On the bass tonight, all the way from the end of the road, our oldest friend.",
)


class Gig:
    """Each method adds to the end. `songs` holds each one's bar lines, in seconds."""

    def __init__(self, rate=22050, seed=0):
        self.rate, self.now, self.songs = rate, 1.0, []
        self.random = np.random.default_rng(seed)
        self._kit, self._sounds = synthesised_kit(rate), []

    def audio(self):
        dry = np.zeros(round((self.now + 1) * self.rate))
        for time, sound in self._sounds:
            start = round(time * self.rate)
            dry[start : start + len(sound)] += sound[: len(dry) - start]
        heard = through_room(dry, self.random, self.rate, 0.3, -12)
        return 0.5 * heard + 1e-4 * self.random.standard_normal(len(heard))

    def add(self, sound, after_s=0.0):
        self._sounds.append((self.now + after_s, sound))

    def pause(self, seconds):
        self.now += seconds
        return self

    def count_in(self, bpm, beats=4):
        t = np.arange(round(0.04 * self.rate)) / self.rate
        ring = np.sin(2 * np.pi * 2100 * t) + 0.6 * np.sin(2 * np.pi * 3400 * t)
        for _ in range(beats):
            click = (ring + 0.5 * self.random.standard_normal(len(t))) * np.exp(-t / 0.006)
            self.add(self.random.uniform(0.15, 0.25) * click, self.random.normal(0, 0.006))
            self.now += 60 / bpm
        return self

    def play(self, bpm, bars, pattern="rock"):
        """A drummer who scatters by 6 ms, and wanders a little in tempo."""
        steps, lines = BUILT_IN[pattern], []
        for step in range(bars * steps.beats_per_bar * steps.steps_per_beat):
            if step % (steps.beats_per_bar * steps.steps_per_beat) == 0:
                lines.append(self.now)
                bpm *= self.random.normal(1, 0.003)
            for drum, level in steps.hits(step):
                self.add(level * self._kit[drum], self.random.normal(0, 0.006))
            self.now += 60 / bpm / steps.steps_per_beat
        self.lines = [*lines, self.now]
        return self

    def song(self, bpm, bars, pattern="rock"):
        """With its count-in, and a crash on the last bar line."""
        self.count_in(bpm, BUILT_IN[pattern].beats_per_bar).play(bpm, bars, pattern)
        self.songs.append(self.lines)
        self.add(self._kit["kick"])
        self.add(self._kit["crash"])
        return self

    def talk(self):
        with tempfile.TemporaryDirectory() as folder:
            path, speed = Path(folder, "talk.wav"), str(self.random.integers(150, 200))
            voice = self.random.choice(["en-gb", "en-us", "en-us+f3"])
            remark = self.random.choice(REMARKS)
            subprocess.run(["espeak-ng", "-v", voice, "-s", speed, "-w", path, remark], check=True)
            speech, rate = soundfile.read(path)
        self.add(0.5 * resample_poly(speech, self.rate, rate))
        return self.pause(len(speech) / rate)

    def stray_hits(self, count=6):
        for _ in range(count):
            self.add(self.random.uniform(0.3, 1) * self._kit[self.random.choice(VOICES)])
            self.now += self.random.uniform(0.1, 0.9)
        return self

    def tuning(self, plucks=4):
        """One string, plucked again and again as it comes up to pitch."""
        t, hz = np.arange(self.rate) / self.rate, self.random.choice([82.4, 110, 146.8, 196])
        for flat in np.linspace(0.96, 1, plucks):
            partials = (
                np.sin(2 * np.pi * n * flat * hz * t) * np.exp(-3 * n * t) / n for n in range(1, 12)
            )
            self.add(0.2 * sum(partials) * (1 - t))
            self.now += self.random.uniform(0.5, 1.2)
        return self


def machine_story(messages):
    """From (time, bytes): a record for each Start, with its program, its ticks and its Stop."""
    plays, program = [], None
    for time, data in messages:
        playing = plays and plays[-1]["stop"] is None
        if data[0] & 0xF0 == 0xC0:
            program = data[1]
        elif data[0] in (0xFA, 0xFB):
            plays.append({"start": time, "program": program, "ticks": 0, "stop": None})
        elif data[0] == 0xF8 and playing:
            plays[-1]["ticks"] += 1
        elif data[0] == 0xFC and playing:
            plays[-1]["stop"] = time
    return plays
