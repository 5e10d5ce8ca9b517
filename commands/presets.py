from typing import Annotated

import typer

EXAMPLES = [
    "beatgraph presets",
    "beatgraph presets midi-sync > my.yaml",
]


def presets(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one.")] = None,
) -> None:
    """List the presets, or print one to start your own from."""
    from ..graph import reference

    print(reference.preset_text(name) if name else reference.preset_list())
