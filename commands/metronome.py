from pathlib import Path
from typing import Annotated

import typer

from ..graph.errors import BeatgraphError
from ._options import (
    Bpm,
    ClickBars,
    GapBars,
    Metre,
    SpeakerName,
    checked,
    option,
    refuse_to_replace,
)
from .terminal import say

EXAMPLES = [
    "beatgraph metronome --bpm 96 --metre 3/4 --speaker Scarlett",
    "beatgraph metronome --bpm 80 --ramp-to 120 --ramp-bars 32 --speaker Scarlett",
    "beatgraph metronome --rudiment paradiddle --duration 8 --out click.wav",
]


def metronome(
    bpm: Bpm = 120,
    ramp_to: Annotated[float | None, option("BPM", "Move to this tempo, and stay there.")] = None,
    ramp_bars: Annotated[int | None, option("N", "Bars that the ramp takes; else 16.")] = None,
    ramp_step_bars: Annotated[
        int | None, option("N", "Hold each tempo for this many bars; else it glides.")
    ] = None,
    metre: Metre = "4/4",
    dotted: Annotated[
        bool, typer.Option("--dotted", help="In 6/8, 9/8 and 12/8, --bpm counts dotted quarters.")
    ] = False,
    accents: Annotated[
        str | None, option("TEXT", "A letter a beat: X accent, x click, o soft, . silent.")
    ] = None,
    subdivision: Annotated[int, option("N", "Clicks to a beat.")] = 1,
    click_bars: ClickBars = 4,
    gap_bars: GapBars = 0,
    rudiment: Annotated[str | None, option("NAME", "Play this too; a name, or 1 to 40.")] = None,
    duration: Annotated[float | None, option("S", "Stop after this long.")] = None,
    speaker: SpeakerName = None,
    out: Annotated[Path | None, option("FILE", "Write a WAV file instead.")] = None,
) -> None:
    """Play a click. Space taps the tempo, and up and down change it."""
    from ..graph.spec import Graph
    from ..nodes.assembly import load
    from ..nodes.sources.metronome import MetronomeParams
    from ._running import run_in_terminal
    from ._status_view import StatusView, summary

    if ramp_to is None and (ramp_bars or ramp_step_bars):
        raise BeatgraphError("a ramp needs --ramp-to, the tempo to end on")
    params = checked(
        MetronomeParams,
        bpm=bpm,
        ramp_to_bpm=ramp_to,
        ramp_step_bars=ramp_step_bars,
        **({} if ramp_bars is None else {"ramp_bars": ramp_bars}),
        metre=metre,
        dotted=dotted,
        accents=accents,
        subdivision=subdivision,
        click_bars=click_bars,
        gap_bars=gap_bars,
        rudiment=rudiment,
        duration_s=duration,
    )
    if dotted and params.clicks_a_beat == 1:
        raise BeatgraphError(f"--dotted is for metres such as 6/8, 9/8 and 12/8, not {metre}")
    if out is None:
        graph = load("metronome").set("out.device", speaker)
    elif params.duration_s is None:
        raise BeatgraphError("--out needs --duration, or the file would never end")
    else:
        refuse_to_replace(out)
        graph = Graph("metronome").add("click", "metronome")
        graph.add("out", "wav", input="click", path=out, bits=24, if_exists="refuse")
    for key in params.model_fields_set:
        graph.set(f"click.{key}", getattr(params, key))
    status = run_in_terminal(graph, StatusView(flashes=out is None), fast=out is not None).status
    say(summary(status))
    raise typer.Exit(int(status.failed))
