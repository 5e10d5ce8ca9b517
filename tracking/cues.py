"""What is said between songs. Whoever knows puts one in `stream.inbox`, and every node finds it
in `stream.posted` in the next block.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from ..graph.events import Event

SongState = Literal["ready", "playing", "over"]


@dataclass(kw_only=True)
class Cue(Event):
    """Tells the trackers to let go of the beat at once, and what to expect next.

    Where `bpm` or `beats_per_bar` is None, a tracker goes by its own setting. If it
    `needs_count_in`, it finds no beat until it hears one, or the player taps or presses start.
    """

    type: ClassVar[str] = "cue"
    logged: ClassVar[bool] = False
    bpm: float | None = None
    beats_per_bar: int | None = None
    needs_count_in: bool = False


@dataclass(kw_only=True)
class LastBar(Event):
    """The song ends on the tracker's beat `until`, a bar line that is expected at `at`."""

    type: ClassVar[str] = "last_bar"
    logged: ClassVar[bool] = False
    until: int | None  # None if the tracker has no beat


@dataclass(kw_only=True)
class SongChange(Event):
    """Song `number` of the set list, from 1, is ready for its count-in, has begun, or is over."""

    type: ClassVar[str] = "song"
    state: SongState
    reason: str
    number: int
    songs: int  # in the list
    name: str
    bpm: float | None = None
    beats_per_bar: int | None = None
    bars: int | None = None
    program: int | None = None
    bank: int | None = None
    backing: str | None = None
    notes: str = ""
