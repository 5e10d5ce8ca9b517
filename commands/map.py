from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..graph.errors import BeatgraphError
from ._options import Jobs, Overwrite, option
from ._progress import batch_of_files, end_of_batch
from .terminal import say_problems

if TYPE_CHECKING:
    from ..media.beat_map import BeatMap

EXAMPLES = [
    "beatgraph map take.wav --out maps --click --plot",
    "beatgraph map take.wav --out hinted --bpm 120 --metre 4/4 --beat-one 0:02.0",
]


def map(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Audio files or folders.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the maps go.")],
    bpm: Annotated[
        float | None, option("N", "Roughly the tempo; in 6/8, of dotted quarters.", "--bpm")
    ] = None,
    metre: Annotated[str | None, option("M", "Such as 3/4, 4/4, 6/8 or 7/8.")] = None,
    beat_one: Annotated[
        str | None, option("TIME", "When some bar starts, such as 12.4 or 1:02.5.")
    ] = None,
    labels: Annotated[bool, typer.Option("--labels", help="Also write Audacity labels.")] = False,
    click: Annotated[
        bool, typer.Option("--click", help="Also write a click, alone and over the song.")
    ] = False,
    plot: Annotated[bool, typer.Option("--plot", help="Also draw the tempo.")] = False,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Hear each file whole, and write its beats and a tempo map for a DAW."""
    with batch_of_files() as bar:
        from ..analysis.mapping import files as mapping
        from ..media.labels import seconds_in

        one = None if beat_one is None else seconds_in(beat_one)
        if beat_one is not None and one is None:
            raise BeatgraphError(f"--beat-one: '{beat_one}' is not a time such as 12.4 or 1:02.5")

        def on_file(result: mapping.Mapped, done: int, total: int) -> None:
            say_problems(result.warnings, result.error)
            if result.found and not result.error:
                written = ", ".join(str(path) for path in result.outputs.values())
                print(f"{result.source}: {_summary(result.found)} -> {written}")
                for start, end, about in result.found.unsure:
                    print(f"  unsure of the {about} from {_clock(start)} to {_clock(end)}")
                print(end="", flush=True)
            bar.show(done, total)

        clicks = [mapping.CLICK, mapping.WITH_CLICK]
        results = mapping.map_files(
            files,
            out,
            mapping.checked_hints(bpm, metre, one),
            extras=[mapping.LABELS] * labels + clicks * click + [mapping.PLOT] * plot,
            overwrite=overwrite,
            workers=jobs,
            on_file=on_file,
        )
    raise typer.Exit(end_of_batch(results))


def _summary(found: "BeatMap") -> str:
    if not found.bpm:
        return "no beat"
    metres = " and ".join(str(metre) for metre in dict.fromkeys(found.metres))
    return f"{found.bpm:.1f} BPM, {metres}, {(found.beats_in_bar == 1).sum()} bars"


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"
