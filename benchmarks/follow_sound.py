"""The sound of the songs in `benchmarks.follow_songs`: a kit, a band, a room and a drum machine.

The kits are Hydrogen's (Debian: hydrogen-data and hydrogen-drumkits).
"""

import re
from functools import cache
from xml.etree import ElementTree

import numpy as np
from scipy import signal

from beatgraph.media.kit import synthesised_kit
from training.kits import HYDROGEN, ROLE_OF_NOTE, ROLES, from_attack, read_audio

RATE = 22050
STICK = 37
ROLAND_NOTES = {22: 42, 26: 46, 58: 43}  # the edges of its hi-hat and floor tom
STAND_INS = {"stick": "snare", "pedal": "hat", "bell": "ride"}  # for a drum that a kit lacks
REVERB_DB, NOISE_DB, BAND_DB = -8, -40, 0  # against the drums
CHORDS = ((0, 4, 7), (5, 9, 12), (7, 11, 14), (9, 12, 16), (2, 5, 9))  # semitones above the key


@cache
def read_kit(name):
    """For each role, one drum's samples from the softest to the hardest."""
    kit = {}
    for drum in ElementTree.parse(HYDROGEN / name / "drumkit.xml").findall(".//{*}instrument"):
        label = drum.findtext("{*}name", "").lower().replace("bassdrum", "kick")
        label = "mid tom 2" if label == "tom" else label.replace("floor tom", "tom floor")
        role = next((role for role in ROLES if re.search(ROLES[role][0], label)), None)
        files = [HYDROGEN / name / file.text for file in drum.findall(".//{*}filename")]
        if role and role not in kit and "roll" not in label and files and files[0].is_file():
            sounds = sorted((read_audio(file, RATE) for file in files), key=np.max)
            kit[role] = [from_attack(sound, RATE) for sound in sounds]
    return kit


def add(audio, seconds, sound):
    stretch = audio[round(seconds * RATE) :][: len(sound)]
    stretch += sound[: len(stretch)]


def play_kit(strokes, kit_name, seconds):
    """From rows of seconds, note and velocity."""
    kit, audio = read_kit(kit_name), np.zeros(round(seconds * RATE), np.float32)
    for time, note, velocity in strokes:
        role = ROLE_OF_NOTE[ROLAND_NOTES.get(note, note)]
        layers = kit.get(role) or kit[STAND_INS.get(role, "mid tom")]
        gain = 10 ** (ROLES[role][2] / 20) * (velocity / 127) ** 1.3
        add(audio, time, gain * layers[int(velocity / 128 * len(layers))])
    return audio


@cache
def plucked(note, decay_s):
    t = np.arange(round(4 * decay_s * RATE)) / RATE
    hz = 440 * 2 ** ((note - 69) / 12)
    partials = (
        np.sin(2 * np.pi * k * hz * t) * np.exp(-t * k**0.5 / decay_s) / k for k in range(1, 13)
    )
    return sum(partials) * np.minimum(1, t / 0.004)


def play_band(beats, beats_per_bar, seconds, random):
    """A bass and a strummed guitar, each with a rhythm of its own and a player's scatter."""
    audio, key = np.zeros(round(seconds * RATE)), int(random.integers(36, 44))
    eighths = np.interp(np.arange(2 * len(beats) - 1) / 2, np.arange(len(beats)), beats)
    bass, strums = random.random((2, 2 * beats_per_bar)) < 0.5
    bass[0] = True
    for index, time in enumerate(eighths):
        step = index % (2 * beats_per_bar)
        if step == 0:
            chord = CHORDS[random.integers(len(CHORDS))]
        if bass[step]:
            add(audio, time + random.normal(0, 0.012), 2 * plucked(key + chord[0] % 12, 0.25))
        if strums[step]:
            first = time + random.normal(-0.005, 0.012)
            for string, note in enumerate(chord):
                add(audio, first + 0.006 * string, 0.7 * plucked(key + 19 + note, 0.4))
    return audio


def beside(audio, other, level_db):
    return audio + other * (audio.std() / other.std() * 10 ** (level_db / 20))


def in_a_room(dry, reverb_s, random):
    t = np.arange(round(reverb_s * RATE)) / RATE
    echoes = random.standard_normal(len(t)) * 1000 ** (-t / reverb_s) * (t > 0.01)
    wet = beside(dry, signal.oaconvolve(dry, echoes)[: len(dry)], REVERB_DB)
    rumble = signal.lfilter(*signal.butter(1, 300, fs=RATE), random.standard_normal(len(dry)))
    audio = beside(wet, rumble, NOISE_DB)
    return 0.5 * audio / np.abs(audio).max()


def machine_steps(rms):
    """What a drum machine plays on each sixteenth of a beat, at this level at 120 BPM."""
    kit, steps = synthesised_kit(RATE), np.zeros((4, RATE // 4))
    for step, sounds in zip(steps, (["kick", "hihat"], ["hihat"]) * 2, strict=True):
        for name in sounds:
            add(step, 0, kit[name])
    add(steps[2], 0, 0.15 * plucked(45, 0.06))
    steps[1::2] *= 0.5
    return steps * (rms / np.sqrt(np.sum(steps**2) / (RATE / 2)))
