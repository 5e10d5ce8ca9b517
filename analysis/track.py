"""Tracks files as fast as they can be read, exactly as a live run would have heard them."""

import statistics
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..graph.errors import BeatgraphError
from ..graph.events import Beat, Event, Notice
from ..graph.feed import Feed
from ..graph.loader import apply_assignment
from ..graph.run import Run
from ..graph.spec import Graph
from ..media.reader import check_audio
from ..nodes.assembly import tracker_graph, use_file
from .batch import Drafts, FileResult, for_each_file

LOG, LABELS, MIDI = ".jsonl", ".txt", ".mid"


@dataclass
class Tracked(FileResult):
    beats: int = 0
    bpm: float | None = None  # the median over the beats


def track(path: str | Path, *, tracker: str | None = None, set: Iterable[str] = ()) -> list[Beat]:
    """The beats of an audio file, as a live run would have heard them. It writes nothing.

    The options are those of `beatgraph track`. A file that is damaged but readable gives a warning.
    """
    check_audio(Path(path))
    graph = _file_tracker(tracker, [set] if isinstance(set, str) else set).without("log")
    doubts: list[str] = []
    try:
        beats = _beats_of(Path(path), graph, None, doubts)
    except OSError as error:
        raise BeatgraphError(error.strerror) from error
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return beats


def track_files(
    inputs: Sequence[Path],
    out: Path,
    *,
    tracker: str | None = None,
    sets: Sequence[str] = (),
    block_size: int | None = None,
    exports: Sequence[str] = (),
    overwrite: bool = False,
    workers: int | None = None,
    on_file: Callable[[Tracked, int, int], None] = lambda tracked, done, total: None,
) -> list[Tracked]:
    """Write a log, and `exports` (`LABELS`, `MIDI`), for each file and each file in a folder."""
    graph = _file_tracker(tracker, sets)
    if sets:  # a bad setting is one mistake, not one for each file
        Feed(graph.copy().without("log"), sample_rate=48000).close()
    return for_each_file(
        partial(_track_to_files, graph, block_size),
        Tracked,
        inputs,
        out,
        [LOG, *exports],
        overwrite=overwrite,
        workers=workers,
        on_file=on_file,
    )


def _file_tracker(name: str | None, sets: Iterable[str]) -> Graph:
    graph = tracker_graph(name)
    use_file(graph, Path())  # first, so that `sets` can reach the file's node
    for assignment in sets:
        apply_assignment(graph, assignment)
    return graph


def _track_to_files(graph: Graph, block_size: int | None, result: Tracked, drafts: Drafts) -> None:
    logging = graph.copy().set("log.path", drafts[LOG])
    beats = _beats_of(result.source, logging, block_size, result.warnings)
    result.beats = len(beats)
    result.bpm = statistics.median(beat.bpm for beat in beats) if beats else None
    if len(drafts) > 1:
        from ..media.exports import audacity_labels, midi_tempo_map

        for ending, export in ((LABELS, audacity_labels), (MIDI, midi_tempo_map)):
            if ending in drafts:
                drafts[ending].write_bytes(export(beats))


def _beats_of(path: Path, graph: Graph, block_size: int | None, doubts: list[str]) -> list[Beat]:
    """Warnings are added to `doubts`. A failure while running raises `OSError`."""
    beats: list[Beat] = []
    faults: list[str] = []

    def on_event(event: Event) -> None:
        if isinstance(event, Beat):
            beats.append(event)
        elif isinstance(event, Notice) and event.level != "info":
            (faults if event.level == "fault" else doubts).append(event.message)

    use_file(graph, path)
    with Run(graph, fast=True, block_size=block_size, on_event=on_event) as run:
        run.wait()
    if run.status().failed:
        raise OSError(0, faults[0] if faults else "tracking failed")
    return beats
