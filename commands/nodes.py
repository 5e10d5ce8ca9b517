from typing import Annotated

import typer

EXAMPLES = [
    "beatgraph nodes",
    "beatgraph nodes midi_clock",
]


def nodes(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Explain this one.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="The whole reference.")] = False,
    schema: Annotated[bool, typer.Option("--schema", help="JSON Schema for graph files.")] = False,
) -> None:
    """List the node types, or explain one."""
    from ..graph import reference

    if schema or markdown:
        print(reference.json_schema() if schema else reference.markdown())
    else:
        print(reference.node_help(name) if name else reference.node_list())
