from pathlib import Path
from typing import Annotated

from ._options import option, refuse_to_replace
from .terminal import say

EXAMPLES = [
    "beatgraph demo",
    "beatgraph demo --out example.wav",
]


def demo(
    out: Annotated[
        Path | None, option("FILE", "Also write a WAV file of a band that follows a drummer.")
    ] = None,
) -> None:
    """Play a built-in groove through the sync graph and print its tempo."""
    from ..analysis.demo import run_demo, write_demo

    refuse_to_replace(out)
    if out:
        write_demo(out, say)
    print(f"{run_demo(say):.1f} BPM")
