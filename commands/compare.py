from pathlib import Path
from typing import Annotated

import typer

from ..graph.errors import BeatgraphError
from ._options import CUTOFF_HZ, TEST_S, Cutoff, Overwrite, Reports, Sets, TrackerNames, listed
from .terminal import say

EXAMPLES = [
    "beatgraph compare take.wav --expected 120",
    "beatgraph compare --device Scarlett --tracker follow,ellis",
]


def compare(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: the microphone.")
    ] = None,
    expected: Annotated[float | None, typer.Option(metavar="BPM", help="The true tempo.")] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Default: 30 live, or all of a file.")
    ] = None,
    manual: Annotated[bool, typer.Option("--manual", help="Listen until Ctrl-C.")] = False,
    lowpass: Annotated[
        bool | None, typer.Option("--lowpass/--no-lowpass", help="Default: as each preset has it.")
    ] = None,
    cutoff_hz: Cutoff = None,
    trackers: TrackerNames = None,
    device: Annotated[str | None, typer.Option(metavar="NAME", help="Part of its name.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Play FILE at real speed.")] = False,
    sets: Sets = None,
    out: Reports = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the trackers side by side on the microphone or a file."""
    from ..analysis.bench.compare import REPORTS, Comparison
    from ..analysis.bench.lineup import chosen_trackers, side_by_side
    from ..media.outputs import claim, unused_folder
    from ..media.reader import check_audio
    from ._compare_view import CompareView
    from ._running import run_in_terminal
    from ._tables import print_tables, turned_table

    if manual and duration is not None:
        raise BeatgraphError("give --manual or --duration, not both")
    if file and device:
        raise BeatgraphError("give a file or --device, not both")
    names = chosen_trackers(listed(trackers))
    lowpass_hz = cutoff_hz if lowpass is None else (cutoff_hz or CUTOFF_HZ) if lowpass else 0
    graph = side_by_side(names, file=file, lowpass_hz=lowpass_hz, sets=sets or ())
    if file:
        check_audio(file)
    elif device:
        graph.set("in.device", device)
    if duration is None and not (file or manual):
        duration = TEST_S
    claim(out or Path(), REPORTS if out else (), overwrite)
    comparison = Comparison(names, expected_bpm=expected, lowpass_hz=lowpass_hz)
    fast = bool(file) and not realtime
    with CompareView(comparison, fast, duration) as view:
        status = run_in_terminal(graph, view, fast=fast, duration_s=duration).status
    comparison.source, comparison.elapsed_s = status.source, status.time
    out = out or unused_folder("compare")
    comparison.write(out)
    say(f"report: {out / REPORTS[-1]}")
    print_tables(turned_table({row["tracker"]: row for row in comparison.summaries()}))
    raise typer.Exit(int(status.failed))
