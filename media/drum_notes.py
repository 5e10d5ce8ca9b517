"""Which drum each MIDI note is, and the strokes in a MIDI file."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..graph.errors import BeatgraphError

if TYPE_CHECKING:
    from .kit import Voice

MIDI_FILE_START = b"MThd"

# General MIDI's drum notes, with the extra ones of Roland's kits.
_NOTES: "dict[Voice, tuple[int, ...]]" = {
    "kick": (35, 36),
    "snare": (37, 38, 39, 40),
    "high_tom": (47, 48, 50),
    "low_tom": (41, 43, 45, 58),
    "hihat": (22, 42, 44, 54),
    "open_hihat": (26, 46),
    "ride": (51, 53, 56, 59),
    "crash": (49, 52, 55, 57),
}
_VOICE_OF = {note: voice for voice, notes in _NOTES.items() for note in notes}
_DRUM_CHANNEL = 9  # General MIDI's channel 10
_MOST_STRANGE_NOTES = 3  # on another channel, more notes that name no drum mean a tune
_MAP_TRACK, _MAP_CLICKS = "Beats", {76, 77}  # how our own tempo maps mark their beats
_LARGEST_FILE = 16 << 20
_LONGEST_S = 24 * 3600


class NoDrumsError(BeatgraphError):
    """A sound MIDI file that is not a recording of drums."""


class DrumNote(NamedTuple):
    time: float  # in seconds
    note: int
    velocity: int

    @property
    def voice(self) -> "Voice":
        return voice_of(self.note)

    @property
    def level(self) -> float:
        return self.velocity / 127


@dataclass(frozen=True)
class MidiTake:
    notes: list[DrumNote]  # in order, and never empty
    seconds: float  # to the end of the file's longest track
    bpm: float | None = None  # the file's tempo in quarter notes, if it names just one


def voice_of(note: int) -> "Voice":
    """A note that names no drum is taken for a snare."""
    return _VOICE_OF.get(note, "snare")


def read_midi_take(path: Path) -> MidiTake:
    """The notes on the drum channel or, if that has none, all of them.

    An error's message is the cause, without the file's name.
    """
    song = _parse(path)
    struck, seconds = _struck(song)
    notes = [note for channel, note in struck if channel == _DRUM_CHANNEL]
    used = {note.note for _, note in struck}
    if not used or (used <= _MAP_CLICKS and _MAP_TRACK in (track.name for track in song.tracks)):
        raise NoDrumsError("is a tempo map or an empty MIDI file, not a recording of drums")
    if not notes and len(used - _VOICE_OF.keys()) > _MOST_STRANGE_NOTES:
        raise NoDrumsError("has no drums: nothing is on channel 10, and its notes are not a kit's")
    if seconds > _LONGEST_S:
        raise BeatgraphError("is a MIDI file that lasts more than a day, so it must be damaged")
    tempi = {m.tempo for track in song.tracks for m in track if m.type == "set_tempo"}
    bpm = round(60e6 / max(tempi), 3) if len(tempi) == 1 and max(tempi) else None
    return MidiTake(notes or [note for _, note in struck], seconds, bpm)


def _parse(path: Path) -> Any:
    import mido

    if path.stat().st_size > _LARGEST_FILE:
        raise BeatgraphError(f"is over {_LARGEST_FILE >> 20} MB, too large for a MIDI recording")
    data = path.read_bytes()
    try:
        song = mido.MidiFile(file=io.BytesIO(data), clip=True)
    except Exception as error:  # mido raises half a dozen kinds
        raise BeatgraphError("is a MIDI file that is cut short or damaged") from error
    if song.type == 2:
        raise NoDrumsError("holds separate MIDI patterns (type 2); export it as type 0 or 1")
    return song


def _struck(song: Any) -> tuple[list[tuple[int, DrumNote]], float]:
    """Every note with its channel, and the length in seconds."""
    import mido

    struck, time = [], 0.0
    tick_s = _tick_length(song.ticks_per_beat, microseconds_a_beat=500_000)
    for message in mido.merge_tracks(song.tracks, skip_checks=True):
        time += message.time * tick_s
        if message.type == "set_tempo":
            tick_s = _tick_length(song.ticks_per_beat, message.tempo)
        elif message.type == "note_on" and message.velocity:
            struck.append((message.channel, DrumNote(time, message.note, message.velocity)))
    return struck, time


def _tick_length(division: int, microseconds_a_beat: int) -> float:
    """A division below 0 is time code: frames a second in its high byte, ticks a frame below."""
    if division > 0:
        return microseconds_a_beat / 1e6 / division
    frames, ticks = -(division >> 8), division & 0xFF
    if not ticks:
        raise BeatgraphError("is a MIDI file whose header is damaged")
    return 1 / (ticks * (30000 / 1001 if frames == 29 else frames))
