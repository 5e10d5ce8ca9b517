"""The routes of the Live and Graph views, which share one running graph."""

import asyncio
from typing import Any

from pydantic import Field
from starlette.requests import Request
from starlette.routing import Route

from ..graph.catalog import presets
from ..graph.errors import BeatgraphError, GraphError
from ..graph.events import ACTIONS
from ..graph.spec import Graph
from ..graph.yamlfile import parse_yaml
from ..media.outputs import write_whole
from ..media.pattern import BUILT_IN
from .choices import OUTPUTS, Choices, with_choices
from .confine import GRAPHS, SOURCE, confined, own_graphs, preset_text, read_graph
from .diagram import describe
from .folder import Folder
from .rewrite import with_value
from .web import Body, Booth, read_body, route


class Text(Body):
    text: str
    name: str = Field("", max_length=200)


class Saving(Text):
    overwrite: bool = False


class Turn(Text):
    """A live number has been moved, and `text` has it already."""

    node: str
    key: str
    value: float


class Edit(Body):
    text: str
    node: str
    key: str
    value: Any = None
    yaml: str | None = None  # the value as the user typed it, instead


class Action(Body):
    action: str


def routes(booth: Booth) -> list[Route]:
    folder, engine = booth.folder, booth.engine("live")

    def safe(text: str) -> Graph:
        return confined(read_graph(text, folder), folder)

    async def menu(_: Request) -> Any:
        listed = await asyncio.to_thread(_presets, folder)
        return {"presets": listed, "patterns": list(BUILT_IN), "actions": ACTIONS}

    async def compose(request: Request) -> Any:
        choices = await read_body(request, Choices)
        text = preset_text(choices.preset, folder)
        if choices.input or choices.outputs:
            text = await asyncio.to_thread(with_choices, text, choices, folder)
        return {"text": text, "name": choices.preset}

    async def start(request: Request) -> None:
        body = await read_body(request, Text)
        await engine.start(await asyncio.to_thread(safe, body.text), about=body.model_dump())

    async def apply(request: Request) -> None:
        body = await read_body(request, Text)
        await engine.reload(await asyncio.to_thread(safe, body.text))
        engine.describe(body.model_dump())

    async def turn(request: Request) -> None:
        """As a pedal would: far lighter than a reload, so a fader cannot cause a drop-out."""
        body = await read_body(request, Turn)
        await engine.control(f"{body.node}.{body.key} = {body.value:.9f}")
        engine.describe({"text": body.text, "name": body.name})

    async def stop(_: Request) -> None:
        await engine.stop()

    async def control(request: Request) -> None:
        await engine.control((await read_body(request, Action)).action)

    async def check(request: Request) -> Any:
        text = (await read_body(request, Text)).text
        try:
            return {"nodes": await asyncio.to_thread(_checked, text, folder)}
        except GraphError as error:
            line = error.place.line if error.place and error.place.source == SOURCE else None
            return {"problem": {"line": line, "message": error.cause if line else str(error)}}

    async def edit(request: Request) -> Any:
        body = await read_body(request, Edit)
        value = body.value if body.yaml is None else parse_yaml(body.yaml, body.key)
        keys = ("nodes", body.node, body.key)
        return {"text": await asyncio.to_thread(with_value, body.text, keys, value)}

    async def save(request: Request) -> Any:
        answer = await asyncio.to_thread(_save, await read_body(request, Saving), folder)
        booth.hub.send("menu", await menu(request))
        return answer

    return [
        route("GET", "/menu", menu),
        route("POST", "/live/start", start),
        route("POST", "/live/apply", apply),
        route("POST", "/live/turn", turn),
        route("POST", "/live/stop", stop),
        route("POST", "/live/control", control),
        route("POST", "/graph/compose", compose),
        route("POST", "/graph/check", check),
        route("POST", "/graph/edit", edit),
        route("POST", "/graph/save", save),
    ]


def _checked(text: str, folder: Folder, saving_as: str = "") -> list[dict[str, Any]]:
    written = read_graph(text, folder, saving_as)
    return describe(written, confined(written, folder))


def _save(saving: Saving, folder: Folder) -> dict[str, Any]:
    if not (stem := saving.name.strip().removesuffix(".yaml")):
        raise BeatgraphError("give the preset a name")
    path, text = folder.file(GRAPHS, f"{stem}.yaml"), saving.text
    _checked(text, folder, path.name)
    if path.exists() and not saving.overwrite:
        return {"name": path.name, "exists": True}
    if "version" not in parse_yaml(text, SOURCE):
        text = with_value(text, ("version",), 1)
    write_whole(path, text)
    return {"name": path.name, "path": str(path)}


def _presets(folder: Folder) -> list[dict[str, Any]]:
    listed = []
    for name in [*presets(), *(path.name for path in own_graphs(folder))]:
        try:
            text = preset_text(name, folder)
            types = {spec.id: spec.type for spec in read_graph(text, folder).specs.values()}
            summary = text.partition("\n")[0].lstrip("# ") if text.startswith("#") else ""
        except BeatgraphError as error:  # still listed, so that it can be opened and mended
            types, summary = {}, str(error)
        listed.append(
            {
                "name": name,
                "own": name not in presets(),
                "summary": summary,
                "input": types.get("in"),
                "outputs": [kind for kind in OUTPUTS if kind in types.values()],
            }
        )
    return listed
