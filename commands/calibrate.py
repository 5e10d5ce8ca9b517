from typing import Annotated

import typer

from .terminal import say

EXAMPLES = [
    "beatgraph calibrate --mic Scarlett --speaker Scarlett",
]


def calibrate(
    mic: Annotated[str | None, typer.Option(metavar="NAME", help="Part of its name.")] = None,
    speaker: Annotated[str | None, typer.Option(metavar="NAME", help="Part of its name.")] = None,
    channel: Annotated[int, typer.Option(metavar="N", min=1, help="The input's channel.")] = 1,
) -> None:
    """Measure the round trip with a loopback click, and store the offset."""
    from ..analysis.calibrate import calibrate

    trip = calibrate(mic, speaker, channel, say)
    print(f"round trip {trip.measured_ms:.1f} ms, of which {trip.unreported_ms:.1f} ms unreported")
