"""A sound in which every frame tells its own number, so that what is lost on the way shows."""

from typing import NamedTuple

import numpy as np

LOOP_FRAMES = 4 * 48000
_LEVEL = 0.5
_SLIPPED = 8  # frames: a smaller step is rounding, or a speaker keeping up with its input


class Damage(NamedTuple):
    frames: int  # from the first that sounds to the last
    silent: int
    skipped: int

    @property
    def lost(self):
        """A gap and the skip that makes up for it are one loss."""
        return max(self.silent, self.skipped)


def counting_sound():
    """Two channels, the cosine and sine of an angle that goes round once."""
    angle = 2 * np.pi * np.arange(LOOP_FRAMES) / LOOP_FRAMES
    return (_LEVEL * np.array([np.cos(angle), np.sin(angle)])).astype(np.float32)


def numbers_in(audio):
    """The places of the frames that are whole, and the number that each has in the loop."""
    places = np.flatnonzero(np.abs(np.hypot(audio[0], audio[1]) - _LEVEL) < 0.01)
    angle = np.arctan2(audio[1, places], audio[0, places], dtype=np.float64)
    return places, angle * LOOP_FRAMES / (2 * np.pi)


def around_loop(frames):
    """A difference of frame numbers, the shorter way round."""
    return (frames + LOOP_FRAMES / 2) % LOOP_FRAMES - LOOP_FRAMES / 2


def damage_in(audio):
    places, numbers = numbers_in(audio)
    frames = int(places[-1] - places[0] + 1)
    steps = np.abs(around_loop(np.diff(numbers)) - 1)
    return Damage(frames, frames - len(places), round(steps[steps > _SLIPPED].sum()))


def longest_unbroken(audio):
    """The most frames in a row with none missing, and no gap between them."""
    places, numbers = numbers_in(audio)
    broken = (np.diff(places) > 1) | (np.abs(around_loop(np.diff(numbers)) - 1) > _SLIPPED)
    return int(np.diff([-1, *np.flatnonzero(broken), len(places) - 1]).max())
