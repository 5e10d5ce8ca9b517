from pathlib import Path
from typing import Annotated

import typer

from ._options import (
    Overwrite,
)
from ._progress import ProgressBar
from .terminal import say, say_problems

EXAMPLES = [
    "beatgraph separate song.wav --out parts",
]


def separate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An audio file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the two parts go.")],
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="learned (the default), median or median-live."),
    ] = None,
    spectrograms: Annotated[
        bool, typer.Option("--spectrograms", help="Also draw the input and both parts.")
    ] = False,
    overwrite: Overwrite = False,
    points: Annotated[
        int | None,
        typer.Option(metavar="N", min=3, max=255, help="Length of both medians; odd, such as 17."),
    ] = None,
    power: Annotated[
        float | None, typer.Option(metavar="X", help="Hardness of a median's mask. Default: 2.")
    ] = None,
    margin: Annotated[
        float | None,
        typer.Option(metavar="X", help="Above 1, a median gives the drums only clear hits."),
    ] = None,
    window_size: Annotated[
        int | None, typer.Option(metavar="N", help="A median's frame, in samples.")
    ] = None,
) -> None:
    """Write the drums of a file as <stem>_perc.wav, and the band as <stem>_harm.wav."""
    from ..analysis.separation.files import separate_file
    from ..analysis.separation.methods import DEFAULT_METHOD

    settings = {"frames": points, "bins": points, "power": power, "margin": margin}
    settings["window_size"] = window_size
    try:
        with ProgressBar() as bar:
            result = separate_file(
                file,
                out,
                method=DEFAULT_METHOD if method is None else method,
                median={key: value for key, value in settings.items() if value is not None},
                picture=spectrograms,
                overwrite=overwrite,
                progress=bar.show,
            )
    except KeyboardInterrupt:
        say("stopped before the end; no part is half written")
        raise
    say_problems(result.warnings)
    for path in filter(None, (result.percussive, result.harmonic, result.picture)):
        print(path)
