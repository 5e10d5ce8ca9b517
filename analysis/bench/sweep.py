"""Plays every drum pattern at every tempo to the trackers."""

import io
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from ...graph.errors import BeatgraphError, suggest
from ...graph.feed import Feed
from ...graph.spec import Graph
from ...media.outputs import claim, refuse_existing, write_whole
from ..workers import in_parallel
from .grids import GRIDS, STYLES
from .lineup import refuse_source_settings, side_by_side
from .statistics import Readings
from .sweep_store import Case, RunStore

REPORTS = ("sweep.json", "sweep.csv", "sweep.html")
_BLOCK = 32768

Runs = dict[str, dict[Case, Readings]]  # by tracker


@dataclass(frozen=True)
class Sweep:
    trackers: tuple[str, ...]
    patterns: tuple[str, ...]
    tempi: tuple[float, ...]
    filters: tuple[bool, ...]  # whether the low-pass is on
    seconds: float
    cutoff_hz: float
    sample_rate: int
    samples: Path | None = None
    sets: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        refuse_source_settings(self.sets)
        side_by_side(self.trackers, sets=self.sets)  # an unknown name must not become a file's
        if not self.seconds > 0:
            raise BeatgraphError(f"the duration must be above 0 seconds, not {self.seconds}")

    def cases(self) -> list[Case]:
        return [Case(*each) for each in product(self.patterns, self.tempi, self.filters)]

    def settings(self) -> dict[str, Any]:
        """What must be the same for two runs to belong in one table."""
        return {
            "seconds": self.seconds,
            "cutoff_hz": self.cutoff_hz,
            "sample_rate": self.sample_rate,
            "samples": str(self.samples.resolve()) if self.samples else None,
            "set": list(self.sets),
        }


def chosen_patterns(names: list[str]) -> tuple[str, ...]:
    """Patterns by their codes or styles; with no names, all."""
    codes: list[str] = []
    for name in names or STYLES:
        found = [code for code, grid in GRIDS.items() if name.lower() in (code.lower(), grid.style)]
        if not found:
            known = [*map(str.lower, GRIDS), *STYLES]
            raise BeatgraphError(f"unknown pattern '{name}'{suggest(name, known)}")
        codes += found
    return tuple(code for code in GRIDS if code in codes)


def chosen_tempi(words: list[str]) -> tuple[float, ...]:
    """From words such as `120` and `60:160:5`; with none, the report's tempi."""
    tempi: set[float] = set()
    for word in words or ["60:160:5"]:
        try:
            numbers = [float(part) for part in word.split(":")]
            first, last, step = numbers if len(numbers) > 1 else (numbers[0], numbers[0], 1)
        except ValueError:
            raise BeatgraphError(f"--bpm {word}: write a tempo, or FIRST:LAST:STEP") from None
        if not (20 <= first <= last <= 400 and 0.1 <= step <= 400):
            raise BeatgraphError(f"--bpm {word}: tempi rise from 20 to 400, by 0.1 or more")
        tempi.update(np.arange(first, last + 1e-6, step).round(3).tolist())
    return tuple(sorted(tempi))


def render(sweep: Sweep, pattern: str, bpm: float) -> NDArray[np.float32]:
    """Mono audio with beat one on the first sample."""
    graph = Graph().add(
        "drums", "drum_machine", bpm=bpm, pattern=GRIDS[pattern].pattern, samples=sweep.samples
    )
    with Feed(graph, sample_rate=sweep.sample_rate) as feed:
        feed.push(np.zeros(round(sweep.seconds * sweep.sample_rate), np.float32))
        return np.asarray(feed.output("drums")[0])


def run_sweep(
    sweep: Sweep,
    out: Path,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Runs:
    """Make the runs that `out` does not hold yet, storing each as it ends; return them all."""
    claim(out, () if (out / "runs").is_dir() else REPORTS, overwrite)
    stores = {
        name: RunStore(out / "runs" / f"{name}.jsonl", sweep.settings(), afresh=overwrite)
        for name in sweep.trackers
    }
    cases = sweep.cases()
    jobs = [
        (sweep, case, missing)
        for case in cases
        if (missing := tuple(name for name, store in stores.items() if case not in store.runs))
    ]
    on_progress(len(cases) - len(jobs), len(cases))
    with closing(in_parallel(_run_case, jobs, workers)) as results:
        for done, (case, heard) in enumerate(results, len(cases) - len(jobs) + 1):
            for name, readings in heard.items():
                stores[name].add(case, readings)
            on_progress(done, len(cases))
    return {name: {case: store.runs[case] for case in cases} for name, store in stores.items()}


def export_audio(sweep: Sweep, folder: Path, overwrite: bool) -> None:
    """Write each pattern at each tempo, unfiltered, with labels that `evaluate` reads."""
    for pattern, bpm in product(sweep.patterns, sweep.tempi):
        sound = io.BytesIO()
        audio = render(sweep, pattern, bpm)
        audio = audio / max(1.0, float(np.abs(audio).max()))
        soundfile.write(sound, audio, sweep.sample_rate, "PCM_16", format="WAV")
        beats = enumerate(np.arange(0, sweep.seconds, 60 / bpm))
        contents = {
            "wav": sound.getvalue(),
            "beats": "".join(f"{time:.6f}\t{n % 4 + 1}\n" for n, time in beats).encode(),
            "bpm": f"{bpm:g}\n".encode(),
        }
        for suffix, data in contents.items():
            path = folder / f"{pattern}_{bpm:03g}.{suffix}"
            if not (path.is_file() and path.read_bytes() == data):  # else it is a resumed export
                refuse_existing([path], overwrite)
                write_whole(path, data)


@lru_cache(maxsize=16)
def _lineup(sweep: Sweep, trackers: tuple[str, ...], lowpass: bool) -> Graph:
    lowpass_hz = sweep.cutoff_hz if lowpass else 0
    return side_by_side(sweep.trackers, lowpass_hz=lowpass_hz, sets=sweep.sets, only=trackers)


_last_render = lru_cache(maxsize=1)(render)  # the filtered run follows the plain one


def _run_case(job: tuple[Sweep, Case, tuple[str, ...]]) -> tuple[Case, dict[str, Readings]]:
    sweep, case, trackers = job
    audio = _last_render(sweep, case.pattern, case.bpm)
    heard = {name: Readings() for name in trackers}
    with Feed(_lineup(sweep, trackers, case.lowpass), sample_rate=sweep.sample_rate) as feed:
        for start in range(0, len(audio), _BLOCK):
            for event in feed.push(audio[start : start + _BLOCK]):
                if event.node in heard:
                    heard[event.node].add(event)
    return case, heard
