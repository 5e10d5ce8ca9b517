"""Maps one file or many."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...graph.errors import BeatgraphError
from ...media.beat_map import BeatMap, Signature
from ...media.click import MAX_BPM, MIN_BPM, beats_in
from ...media.map_files import beat_list, map_labels, tempo_map
from ...media.reader import AudioReader
from ...tracking.mapping.mapper import Hints, make_map
from ...tracking.mapping.network import weigh
from ...tracking.mapping.sound import Sound, hear
from ..batch import Drafts, FileResult, for_each_file
from ._click import write_clicks

BEATS, MIDI, LABELS, PLOT = ".beats", ".mid", ".txt", ".png"
CLICK, WITH_CLICK = ".click.wav", ".with-click.wav"


@dataclass
class Mapped(FileResult):
    found: BeatMap | None = None


def checked_hints(bpm: float | None, metre: str | int | None, beat_one: float | None) -> Hints:
    """A bare number as the metre counts quarter notes."""
    if bpm is not None and not MIN_BPM <= bpm <= MAX_BPM:
        raise BeatgraphError(f"the tempo must be from {MIN_BPM} to {MAX_BPM} BPM, not {bpm:g}")
    if beat_one is not None and not 0 <= beat_one < math.inf:
        raise BeatgraphError(f"beat one must be a time of 0 seconds or more, not {beat_one:g}")
    if metre is None:
        return Hints(bpm, None, beat_one)
    text = f"{metre}/4" if str(metre).isdigit() else str(metre)
    try:
        return Hints(bpm, Signature(beats_in(text), int(text.partition("/")[2])), beat_one)
    except ValueError as error:
        raise BeatgraphError(str(error)) from error


def map(
    path: str | Path,
    *,
    bpm: float | None = None,
    metre: str | int | None = None,
    beat_one: float | None = None,
) -> BeatMap:
    """The beats and bars of an audio file, heard whole. It writes nothing.

    The hints are those of `beatgraph map`. A file that is damaged but readable gives a warning.
    """
    problems: list[str] = []
    found, _ = _map_file(Path(path), checked_hints(bpm, metre, beat_one), problems)
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return found


def map_files(
    inputs: Sequence[Path],
    out: Path,
    hints: Hints,
    *,
    extras: Sequence[str] = (),
    overwrite: bool = False,
    workers: int | None = None,
    on_file: Callable[[Mapped, int, int], None] = lambda mapped, done, total: None,
) -> list[Mapped]:
    """Write the beats, the tempo map and `extras` for each file, and each file in a folder."""
    return for_each_file(
        partial(_map_to_files, hints),
        Mapped,
        inputs,
        out,
        [BEATS, MIDI, *extras],
        overwrite=overwrite,
        workers=workers,
        on_file=on_file,
    )


def _map_file(path: Path, hints: Hints, problems: list[str]) -> tuple[BeatMap, Sound]:
    with closing(AudioReader(path)) as reader:
        sound = hear(reader)
        problems += reader.warnings
    return make_map(weigh(sound), sound, hints), sound


def _map_to_files(hints: Hints, result: Mapped, drafts: Drafts) -> None:
    found, sound = _map_file(result.source, hints, result.warnings)
    result.found = found
    drafts[BEATS].write_text(beat_list(found), encoding="utf-8")
    drafts[MIDI].write_bytes(tempo_map(found))
    if LABELS in drafts:
        drafts[LABELS].write_text(map_labels(found), encoding="utf-8")
    if CLICK in drafts:
        write_clicks(found, result.source, drafts[CLICK], drafts[WITH_CLICK])
    if PLOT in drafts:
        from ._plot import draw_map  # matplotlib is slow to import

        draw_map(found, sound, result.source.name, drafts[PLOT])
