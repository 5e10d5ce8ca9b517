from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ._options import (
    CUTOFF_HZ,
    TEST_S,
    Cutoff,
    Jobs,
    Sets,
    TrackerNames,
    listed,
)
from ._progress import ProgressBar
from .terminal import say

EXAMPLES = [
    "beatgraph sweep --tracker follow --pattern swing --bpm 90,120 --duration 10",
]
_COLUMNS = ("accuracy", "accuracy_corrected", "time_right_corrected", "median_response_s")


class Grouping(StrEnum):
    TRACKER = "tracker"
    STYLE = "style"
    TEMPO = "tempo"
    PATTERN = "pattern"


def sweep(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Runs and reports.")] = Path("sweep"),
    trackers: TrackerNames = None,
    patterns: Annotated[
        list[str] | None,
        typer.Option("--pattern", metavar="NAME", help="A code or a style. Default: all 29."),
    ] = None,
    bpm: Annotated[
        list[str] | None,
        typer.Option(metavar="TEMPI", help="As 90,120 or FIRST:LAST:STEP. Default: 60:160:5."),
    ] = None,
    duration: Annotated[
        float, typer.Option(metavar="S", min=1, max=600, help="The length of a run.")
    ] = TEST_S,
    lowpass: Annotated[
        bool | None, typer.Option("--lowpass/--no-lowpass", help="Default: both.")
    ] = None,
    cutoff_hz: Cutoff = None,
    samples: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Drum sounds: kick.wav, snare.wav...")
    ] = None,
    sample_rate: Annotated[int, typer.Option(metavar="HZ", min=8000, max=192000)] = 44100,
    sets: Sets = None,
    by: Annotated[Grouping, typer.Option(help="The table to print.")] = Grouping.TRACKER,
    export_audio: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the audio, with labels.")
    ] = None,
    jobs: Jobs = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Start the chosen trackers afresh.")
    ] = False,
) -> None:
    """Play drum patterns across tempi to the trackers. Goes on from where it was stopped."""
    from ..analysis.bench import sweep as sweeping
    from ..analysis.bench.lineup import chosen_trackers
    from ..analysis.bench.report import write_reports
    from ..analysis.bench.sweep_report import sweep_reports
    from ..analysis.bench.sweep_tables import sweep_tables
    from ._tables import print_tables, table

    plan = sweeping.Sweep(
        trackers=tuple(chosen_trackers(listed(trackers))),
        patterns=sweeping.chosen_patterns(listed(patterns)),
        tempi=sweeping.chosen_tempi(listed(bpm)),
        filters=(False, True) if lowpass is None else (lowpass,),
        seconds=duration,
        cutoff_hz=cutoff_hz or CUTOFF_HZ,
        sample_rate=sample_rate,
        samples=samples,
        sets=tuple(sets or ()),
    )
    if export_audio:
        say(f"writing audio and labels to {export_audio}")
        sweeping.export_audio(plan, export_audio, overwrite)
    try:
        with ProgressBar("runs") as bar:
            runs = sweeping.run_sweep(
                plan, out, workers=jobs, overwrite=overwrite, on_progress=bar.show
            )
    except KeyboardInterrupt:
        say(f"stopped; to go on, run it again{' without --overwrite' if overwrite else ''}")
        raise
    tables = sweep_tables(runs, plan.seconds)
    groups = {"tracker": (), "tempo": ("bpm",)}.get(by.value, (by.value,))
    write_reports(out, sweep_reports(plan, runs, tables))
    print_tables(table(tables[f"by_{by.value}"], ("tracker", "lowpass", *groups, *_COLUMNS)))
    say(f"report: {out / sweeping.REPORTS[-1]}")
