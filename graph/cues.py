"""What a set list and a backing track tell the rest of the graph about the song in hand.

A cue needs no connection. `post` sends it, and every node finds it in `context.stream.posted`
during the next block.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal

from .context import Context
from .events import Event, Timeline

SongState = Literal["ready", "playing", "over"]


@dataclass(kw_only=True)
class SongCue(Event):
    """The song that is about to be played. Where a hint is None, a tracker keeps its setting."""

    type: ClassVar[str] = "song_cue"
    logged: ClassVar[bool] = False
    bpm: float | None = None
    beats_per_bar: int | None = None
    wait_for_count_in: bool = False
    keep_beat: bool = False  # only the hints have changed
    same_song: bool = False  # it comes from a band, which is not changing song
    backing: Path | None = None
    beats: Path | None = None  # the backing's labels
    upcoming: tuple[Path, Path | None] | None = None  # the same two, for the song after it


@dataclass(kw_only=True)
class BarCue(Event):
    """A band is playing, and its next bar begins at `at`. It comes about a beat before that."""

    type: ClassVar[str] = "bar_cue"
    logged: ClassVar[bool] = False
    beats_per_bar: int
    bpm: float
    change: float = 1.0  # the song's own tempo in this bar, over that in the bar before


@dataclass(kw_only=True)
class SongEnd(Event):
    """A backing track has played to its end."""

    type: ClassVar[str] = "song_end"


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


@dataclass(kw_only=True)
class SongBar(Event):
    """The set list's song has come to this bar, counted from 1."""

    type: ClassVar[str] = "song_bar"
    bar: int


def still_true(events: list[Event], context: Context) -> list[Event]:
    """A tracker obeys a cue at the end of the block, so what it said in that block is stale."""
    cued = any(isinstance(e, SongCue) and not e.keep_beat for e in context.stream.posted)
    return [event for event in events if not isinstance(event, Timeline)] if cued else events


def post(context: Context, event: Event) -> None:
    event.node = context.id
    context.stream.inbox.append(event)
