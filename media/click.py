"""The metronome's sound, and its bars.

A click is one pitch with no sharp edge. A room cannot move it to other pitches and a poor
loudspeaker only adds its harmonics, which is how `hits` tells it from a drum.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import AfterValidator

from ..graph.events import Event
from .kit import Sound

BEAT_HZ, ACCENT_HZ = 1600.0, 2400.0
MIN_BPM, MAX_BPM = 30, 300
METRES = ("2/4", "3/4", "4/4", "5/4", "7/4", "6/8", "7/8", "9/8", "12/8")
MAX_BEATS = 16

_RISE_S, _DECAY_S, _LENGTH_S = 0.002, 0.009, 0.09
_GROUPED = {"6/8": "Xooxoo", "7/8": "Xoxoxoo", "9/8": "Xooxooxoo", "12/8": "Xooxooxooxoo"}


@dataclass(kw_only=True)
class Click(Event):
    """The metronome's own sound has reached the input."""

    type: ClassVar[str] = "click"
    accent: bool


@lru_cache(maxsize=8)
def click(hz: float, rate: int) -> Sound:
    """Starts on its first sample, and peaks at 1."""
    t = np.arange(1, round(_LENGTH_S * rate)) / rate
    rise = np.sin(np.pi / 2 * np.minimum(t / _RISE_S, 1)) ** 2
    sound = rise * np.exp(-t / _DECAY_S) * np.sin(2 * np.pi * hz * t)
    return np.asarray(sound / np.abs(sound).max(), np.float32)


def beats_in(metre: str) -> int:
    """Raises `ValueError`, as a setting's check must."""
    found = re.fullmatch(r"([1-9][0-9]?)/(2|4|8|16)", metre)
    if not found or int(found[1]) > MAX_BEATS:
        raise ValueError(f"'{metre[:20]}' is not a metre such as {', '.join(METRES)}")
    return int(found[1])


def quarters_in_a_count(metre: str) -> float:
    return 4 / int(metre.partition("/")[2])


def is_compound(metre: str) -> bool:
    """Whether its eighths come in threes."""
    return metre.endswith("/8") and beats_in(metre) % 3 == 0


def _checked(metre: str) -> str:
    beats_in(metre)
    return metre


Metre = Annotated[str, AfterValidator(_checked)]


def usual_accents(metre: str) -> str:
    return _GROUPED.get(metre) or "X".ljust(beats_in(metre), "x")


def in_gap(bar: int, click_bars: int, gap_bars: int) -> bool:
    """Whether the click is out in a bar, counted from 0."""
    return bar % (click_bars + gap_bars) >= click_bars
