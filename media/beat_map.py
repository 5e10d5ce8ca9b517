"""The beats and bars of a whole recording."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Signature(NamedTuple):
    """A time signature. One such as 6/8 is counted in dotted beats, so it has two."""

    upper: int
    lower: int

    @property
    def beats(self) -> int:
        dotted = self.lower >= 8 and self.upper > 3 and self.upper % 3 == 0
        return self.upper // 3 if dotted else self.upper

    @property
    def quarters(self) -> float:
        """The length of a beat, in quarter notes."""
        return 4 * self.upper / self.lower / self.beats

    def cut_to(self, beats: int) -> "Signature":
        """A bar of so many of these beats."""
        return Signature(beats * self.upper // self.beats, self.lower)

    def __str__(self) -> str:
        return f"{self.upper}/{self.lower}"


class Doubt(NamedTuple):
    """A passage to check by ear, in seconds."""

    start: float
    end: float
    about: Literal["beat", "bar"]


@dataclass(frozen=True, eq=False)
class BeatMap:
    """A recording's beats, from its first to its last. It is empty if none was heard."""

    times: NDArray[np.float64]  # in seconds
    beats_in_bar: NDArray[np.int64]  # the place of each beat, from 1
    metres: list[Signature]  # the one in force at each beat, even in a bar that is cut short
    unsure: list[Doubt]
    seconds: float  # the recording's length

    @property
    def bpm(self) -> float | None:
        """The usual tempo: the mean over the beats of about the median length."""
        lengths = np.sort(np.diff(self.times))
        if not len(lengths):
            return None
        usual = np.abs(lengths / lengths[len(lengths) // 2] - 1) < 0.08
        return float(60 / lengths[usual].mean())
