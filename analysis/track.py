"""Tracks files as fast as they can be read, exactly as a live run would have heard them."""

import itertools
import os
import statistics
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from ..graph.errors import BeatgraphError, explain
from ..graph.events import Beat, Event, Notice
from ..graph.feed import Feed
from ..graph.loader import apply_assignment
from ..graph.run import Run
from ..graph.spec import Graph
from ..media.inputs import audio_files
from ..media.outputs import drafts_in, refuse_existing
from ..media.reader import AudioReader
from ..nodes.assembly import tracker_graph, use_file
from .workers import in_parallel

LOG, LABELS, MIDI = ".jsonl", ".txt", ".mid"


@dataclass
class Tracked:
    source: Path
    outputs: dict[str, Path] = field(default_factory=dict)  # by suffix
    beats: int = 0
    bpm: float | None = None  # the median over the beats
    warnings: list[str] = field(default_factory=list)
    error: str | None = None  # why it was skipped
    bad_input: bool = True  # else it failed while running


@dataclass(frozen=True)
class _Job:
    result: Tracked
    graph: Graph
    block_size: int | None
    draft: Path  # what each output is called, but for its suffix, until it is whole
    overwrite: bool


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
    graph = tracker_graph(tracker)
    use_file(graph, Path())  # first, so that `sets` can reach the file's node
    for assignment in sets:
        apply_assignment(graph, assignment)
    if sets:  # a bad setting is one mistake, not one for each file
        Feed(graph.copy().without("log"), sample_rate=48000).close()
    planned = list(_plan(inputs, out, [LOG, *exports]))
    results = []
    with drafts_in(out) as drafts:
        jobs = [
            _Job(each, graph, block_size, Path(drafts, str(number)), overwrite)
            for number, each in enumerate(planned)
        ]
        with closing(in_parallel(_track_or_skip, jobs, workers)) as each_result:
            for result in each_result:
                results.append(result)
                on_file(result, len(results), len(jobs))
    return results


def _plan(inputs: Sequence[Path], out: Path, suffixes: list[str]) -> Iterator[Tracked]:
    """Name each file's outputs. Of files with one stem, the later ones get a number."""
    stems: dict[Path, Path] = {}
    seen = set()
    for given in inputs:
        is_folder = os.path.isdir(given)
        files = list(audio_files(given)) if is_folder else [given]
        if not files:
            yield Tracked(given, error=f"{given}: no audio files in this folder")
        for file in files:
            if (whole := os.path.abspath(file)) not in seen:
                seen.add(whole)
                stems[file] = (file.relative_to(given).parent if is_folder else Path()) / file.stem
    natural, taken = set(map(_folded, stems.values())), set()
    for file, stem in stems.items():
        result = Tracked(file)
        if _folded(stem) in taken:
            numbered = (Path(f"{stem}-{number}") for number in itertools.count(2))
            stem = next(s for s in numbered if not (_folded(s) in natural or _folded(s) in taken))
            result.warnings.append(f"{file} shares its name with another input, so it is {stem}")
        taken.add(_folded(stem))
        result.outputs = {suffix: out / f"{stem}{suffix}" for suffix in suffixes}
        yield result


def _folded(path: Path) -> str:
    """macOS and Windows take some different names for the same."""
    return unicodedata.normalize("NFC", str(path)).casefold()


def _track_or_skip(job: _Job) -> Tracked:
    result = job.result
    try:
        if not result.error:
            _track(job, result)
    except (BeatgraphError, OSError) as error:
        cause, name = explain(error), str(result.source)
        result.error = cause if cause.startswith(name) else f"{name}: {cause}"
        result.bad_input = isinstance(error, BeatgraphError)
    return result


def _track(job: _Job, result: Tracked) -> None:
    AudioReader(result.source).close()  # for its own words on a bad file, without the graph's
    refuse_existing(result.outputs.values(), job.overwrite)
    if any(path.exists() and path.samefile(result.source) for path in result.outputs.values()):
        raise BeatgraphError("a result would take its place; choose another --out")
    beats = _run(job, result)
    result.beats = len(beats)
    result.bpm = statistics.median(beat.bpm for beat in beats) if beats else None
    if len(result.outputs) > 1:
        from ..media.exports import audacity_labels, midi_tempo_map

        for suffix, export in ((LABELS, audacity_labels), (MIDI, midi_tempo_map)):
            if suffix in result.outputs:
                job.draft.with_suffix(suffix).write_bytes(export(beats))
    for suffix, path in result.outputs.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        job.draft.with_suffix(suffix).replace(path)


def _run(job: _Job, result: Tracked) -> list[Beat]:
    beats: list[Beat] = []
    faults: list[str] = []

    def on_event(event: Event) -> None:
        if isinstance(event, Beat):
            beats.append(event)
        elif isinstance(event, Notice) and event.level != "info":
            (faults if event.level == "fault" else result.warnings).append(event.message)

    graph = job.graph.copy().set("log.path", job.draft.with_suffix(LOG))
    use_file(graph, result.source)
    with Run(graph, fast=True, block_size=job.block_size, on_event=on_event) as run:
        run.wait()
    if run.status().failed:
        raise OSError(0, faults[0] if faults else "tracking failed")
    return beats
