"""Notes of a real singer, an electric guitar and a bass, at any pitch."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from .compose import VOICE
from .kits import read_audio
from .soundfont import Audio

NAMES = ("c", "db", "d", "eb", "e", "f", "gb", "g", "ab", "a", "bb", "b")
LOWEST_C = {"guitar": 12, "bass": 0, "voice": 0}  # the MIDI note that sounds for a file named c0
PLAYS = (
    {VOICE: "voice"} | dict.fromkeys(range(26, 31), "guitar") | dict.fromkeys((33, 34, 35), "bass")
)
# The manners that a file's name may end in, from the softest.
MANNERS = {"guitar": ("p", "mp", "mf", "f"), "bass": ("pp", "p", "f", "ff"), "voice": ("",)}
LONGEST_S = 2.5


class Instruments:
    """Plays the files in the folders guitar/, bass/ and voice/, which are named by pitch."""

    def __init__(self, folder: Path, rate: int) -> None:
        self._rate = rate
        self._files: dict[tuple[str, str], dict[int, list[Path]]] = {}
        for path in sorted(folder.glob("*/*")):
            if named := re.fullmatch(r"([a-g]b?)(\d)_?(.*)", path.stem):
                kind, manner = path.parent.name, "glide" if "from" in named[3] else named[3]
                pitch = LOWEST_C[kind] + 12 * int(named[2]) + NAMES.index(named[1])
                self._files.setdefault((kind, manner), {}).setdefault(pitch, []).append(path)
        if not self._files:
            raise FileNotFoundError(f"no notes in {folder}: see docs/model-card.md")
        self._read = cache(lambda path: read_audio(path, rate)[: int(2 * LONGEST_S * rate)])
        self._retuned = cache(self._retune)

    def note(
        self, kind: str, pitch: int, force: float, length_s: float, rng: np.random.Generator
    ) -> Audio:
        """`force` runs from 0 to 1. The sound's peak is 1."""
        manner = MANNERS[kind][int(np.clip(force, 0, 0.99) * len(MANNERS[kind]))]
        if kind == "voice" and length_s < 1 and rng.random() < 0.6:
            manner = "glide"
        if kind == "bass" and length_s < 0.2 and rng.random() < 0.3:
            manner = "staccato"
        files = self._files[kind, manner]
        nearest = min(files, key=lambda own: abs(own - pitch))
        return self._retuned(files[nearest][rng.integers(len(files[nearest]))], pitch - nearest)

    def _retune(self, path: Path, semitones: int) -> Audio:
        sound = self._read(path)
        at = np.arange(0, len(sound) - 1, 2 ** (semitones / 12))[: int(LONGEST_S * self._rate)]
        return np.asarray(np.interp(at, np.arange(len(sound)), sound) / np.abs(sound).max(), "f4")
