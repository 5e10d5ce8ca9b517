import math
from pathlib import Path
from typing import Annotated

import typer

from ..graph.errors import BeatgraphError
from ._options import Bpm, ClickBars, GapBars, Metre, MicName, SpeakerName, checked, option

EXAMPLES = [
    "beatgraph practice --bpm 100 --mic Scarlett --speaker Scarlett",
    "beatgraph practice --bpm 120 --input take.wav",
    "beatgraph practice --history",
]


def practice(
    bpm: Bpm = 120,
    metre: Metre = "4/4",
    grid: Annotated[int, option("N", "Places in a beat: 4 for sixteenths, 3 for triplets.")] = 4,
    click_bars: ClickBars = 4,
    gap_bars: GapBars = 2,
    bars: Annotated[int | None, option("N", "The length; else 16, or all of a take.")] = None,
    note: Annotated[str, option("TEXT", "Kept with the session.")] = "",
    mic: MicName = None,
    speaker: SpeakerName = None,
    record: Annotated[Path | None, option("FILE", "Keep the sound as a WAV file.")] = None,
    take: Annotated[Path | None, option("FILE", "Judge a recorded take.", "--input")] = None,
    start: Annotated[
        float | None, option("S", "The take's first beat; else found from its click or its hits.")
    ] = None,
    history: Annotated[bool, typer.Option("--history", help="List past sessions instead.")] = False,
    csv: Annotated[Path | None, option("FILE", "Write the hits, or the history, here.")] = None,
    plot: Annotated[Path | None, option("FILE", "With --history: draw it, as PNG or SVG.")] = None,
) -> None:
    """Play along while the click drops out and returns, and see how well you kept time."""
    from ..analysis.practice.exercise import Exercise
    from . import _practising

    if plot and not history:
        raise BeatgraphError("--plot goes with --history")
    if history and (take or record):
        raise BeatgraphError("--history only lists sessions; leave out --input and --record")
    if take and (mic or speaker or record):
        raise BeatgraphError("--input uses no device; leave out --mic, --speaker and --record")
    if start is not None and not (take and math.isfinite(start) and abs(start) < 1e6):
        raise BeatgraphError("--start is a time in seconds, in the take named by --input")
    if history:
        _practising.show_history(csv, plot)
        return
    lengths = {"click_bars": click_bars, "gap_bars": gap_bars, "bars": bars}
    exercise = checked(Exercise, bpm=bpm, metre=metre, grid=grid, note=note, **lengths)
    if take:
        went_well = _practising.judge_take(exercise, take, start, csv)
    else:
        went_well = _practising.practise_live(exercise, (mic, speaker), record, csv)
    raise typer.Exit(0 if went_well else 1)
