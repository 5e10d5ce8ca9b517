"""Scores a tracker and the onset detector on a folder of labelled audio."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.errors import BeatgraphError, explain
from ...graph.events import Beat, Event, Onset
from ...graph.feed import Feed
from ...graph.spec import Graph
from ...media.inputs import audio_files
from ...media.labels import Labels, read_labels, read_tempo
from ...media.reader import AudioReader
from ...nodes.assembly import DEFAULT_TRACKER
from ..workers import in_parallel
from . import scoring
from .figures import filled
from .lineup import ONSETS, refuse_source_settings, side_by_side
from .report import as_csv, as_html, as_json, write_reports
from .statistics import WARM_UP_S, Readings

REPORTS = ("evaluate.json", "evaluate.csv", "evaluate.html")
_LABEL_SUFFIXES = (".beats", ".onsets", ".bpm")
_PEAKS_A_SECOND, _PEAKS_DRAWN = 100, 700
_LONGEST_S = 29000  # mir_eval takes later times for a mistake


@dataclass(frozen=True)
class _Job:
    audio: Path
    name: str
    labels: dict[str, Path]  # by suffix
    tracker: str
    graph: Graph


@dataclass
class Scored:
    file: str  # within the folder
    scores: scoring.Scores = field(default_factory=dict)
    plot: str = ""  # the waveform with beats and onsets, as a `data:` address
    warnings: list[str] = field(default_factory=list)
    error: str | None = None  # why it was skipped


@dataclass
class Evaluation:
    folder: str
    tracker: str
    files: list[Scored]
    skipped: list[Scored]
    warnings: list[str]  # about the folder

    def rows(self) -> list[dict[str, Any]]:
        return [{"file": each.file, **each.scores} for each in self.files]

    def overall(self) -> scoring.Scores:
        return scoring.overall([each.scores for each in self.files])

    def reports(self) -> dict[str, str]:
        """The text of each report, by its file name."""
        record = {
            "folder": self.folder,
            "tracker": self.tracker,
            "overall": self.overall(),
            "files": self.rows(),
            "skipped": [{"file": each.file, "error": each.error} for each in self.skipped],
        }
        texts = (
            as_json("evaluation", record),
            as_csv(filled(self.rows()) or ["file"], self.rows()),
            as_html("evaluate", evaluation=self),
        )
        return dict(zip(REPORTS, texts, strict=True))

    def write(self, folder: Path) -> None:
        """Store the reports. `claim` the folder for `REPORTS` before the work."""
        write_reports(folder, self.reports())


def evaluate_folder(
    folder: Path,
    *,
    tracker: str | None = None,
    sets: Sequence[str] = (),
    workers: int | None = None,
    on_file: Callable[[Scored, int, int], None] = lambda scored, done, total: None,
) -> Evaluation:
    """Score each audio file that has labels of its name. A bad one is skipped."""
    tracker = tracker or DEFAULT_TRACKER
    refuse_source_settings(sets)
    graph = side_by_side([tracker], sets=sets, onsets=True)
    Feed(graph, sample_rate=48000).close()  # a bad setting is one mistake, not one for each file
    labelled, warnings = _pair_up(folder)
    jobs = [
        _Job(audio, audio.relative_to(folder).as_posix(), labels, tracker, graph)
        for audio, labels in labelled.items()
    ]
    results = []
    with closing(in_parallel(_score_or_skip, jobs, workers)) as each_result:
        for scored in each_result:
            results.append(scored)
            on_file(scored, len(results), len(jobs))
    results.sort(key=lambda scored: scored.file)
    files = [scored for scored in results if not scored.error]
    return Evaluation(str(folder), tracker, files, [s for s in results if s.error], warnings)


def _pair_up(folder: Path) -> tuple[dict[Path, dict[str, Path]], list[str]]:
    """Each audio file's labels, and a word on whatever has no partner."""
    if not os.path.isdir(folder):
        raise BeatgraphError(f"{folder}: not a folder")
    labels: dict[str, dict[str, Path]] = {}
    for path in sorted(folder.rglob("[!.]*")):
        name = Path(str(path).lower().removesuffix(".txt"))  # Notepad and Audacity add .txt
        if name.suffix in _LABEL_SUFFIXES:
            labels.setdefault(str(name.with_suffix("")), {}).setdefault(name.suffix, path)
    unused, labelled, bare = dict(labels), {}, []
    for audio in audio_files(folder):
        keys = str(audio.with_suffix("")).lower(), str(audio).lower()
        found = {suffix: path for key in keys for suffix, path in labels.get(key, {}).items()}
        if found:
            labelled[audio] = found
        else:
            bare.append(audio)
        for key in keys:
            unused.pop(key, None)
    if not labelled:
        raise BeatgraphError(
            f"{folder}: no audio file has a .beats, .onsets or .bpm file of the same name"
        )
    warnings = [f"{audio} has no labels" for audio in bare]
    warnings += [f"{path} has no audio" for group in unused.values() for path in group.values()]
    return labelled, warnings


def _score_or_skip(job: _Job) -> Scored:
    try:
        return _score(job)
    except (BeatgraphError, OSError) as error:
        return Scored(job.name, error=explain(error))


def _score(job: _Job) -> Scored:
    from .plots import marked_waveform  # matplotlib is slow to import

    true_beats, true_onsets = (
        _some_labels(job.labels[suffix]) if suffix in job.labels else None
        for suffix in (".beats", ".onsets")
    )
    true_bpm = read_tempo(job.labels[".bpm"]) if ".bpm" in job.labels else None
    scored = Scored(job.name)
    events, peaks, seconds = _listen(job, scored.warnings)
    last_labels = [each.times[-1] for each in (true_beats, true_onsets) if each]
    if max([seconds, *last_labels]) > _LONGEST_S:
        raise BeatgraphError(f"{job.audio}: it or its labels run past the limit of 8 hours")
    if max(last_labels, default=0) > seconds + 1:
        scored.warnings.append(f"{job.audio} ends at {seconds:.1f} s, before its labels do")
    beats = [event for event in events if isinstance(event, Beat)]
    onsets = [event.time for event in events if isinstance(event, Onset) and event.node == ONSETS]
    if true_beats:
        scored.scores |= scoring.beat_scores(true_beats, beats)
    if true_bpm:
        readings = Readings()
        for event in events:
            readings.add(event)
        until_s = true_beats.times[-1] if true_beats else seconds
        scored.scores |= scoring.tempo_scores(true_bpm, readings.rows, until_s)
    if (true_beats and "F" not in scored.scores) or (true_bpm and seconds <= WARM_UP_S):
        scored.warnings.append(f"{job.audio}: no beat or tempo to score after {WARM_UP_S:g} s")
    if true_onsets:
        scored.scores |= scoring.onset_scores(true_onsets, onsets)
    marks = {
        "beats": [beat.time for beat in beats],
        "onsets": onsets,
        "labelled beats": true_beats.times.tolist() if true_beats else None,
        "labelled onsets": true_onsets.times.tolist() if true_onsets else None,
    }
    scored.plot = marked_waveform(peaks, seconds, marks)
    return scored


def _some_labels(path: Path) -> Labels:
    labels = read_labels(path)
    if not labels.times.size:
        raise BeatgraphError(f"{path}: holds no labels")
    return labels


def _listen(job: _Job, warnings: list[str]) -> tuple[list[Event], NDArray[np.float32], float]:
    """The events, the outline of the waveform, and its length in seconds."""
    events, peaks, frames = [], [], 0
    with closing(AudioReader(job.audio)) as reader:
        rate, step = reader.sample_rate, reader.sample_rate // _PEAKS_A_SECOND
        try:
            with Feed(job.graph, sample_rate=rate, channels=reader.channels) as feed:
                while (block := reader.read(step * _PEAKS_A_SECOND)).size:
                    events += [e for e in feed.push(block) if e.node in (job.tracker, ONSETS)]
                    starts = np.arange(0, block.shape[1], step)
                    peaks.append(np.maximum.reduceat(np.abs(block).max(axis=0), starts))
                    frames += block.shape[1]
        except BeatgraphError as error:
            raise BeatgraphError(f"{job.audio}: {error}") from error
        warnings += reader.warnings
    outline = np.concatenate(peaks)
    starts = np.unique(np.arange(_PEAKS_DRAWN) * len(outline) // _PEAKS_DRAWN)
    return events, np.maximum.reduceat(outline, starts), frames / rate
