"""Graph files and presets, with `extends` and `--set`."""

from pathlib import Path
from typing import Any

from .catalog import presets
from .errors import BeatgraphError, GraphError, Place, suggest
from .spec import Graph, NodeSpec, Setting
from .text import read_text
from .yamlfile import MAX_BYTES, Mapping, parse_yaml

VERSION = 1
MAX_EXTENDS = 16
_KEYS = ("version", "extends", "nodes")


def load_graph(name: str | Path) -> Graph:
    """Read a YAML file or a preset."""
    graph = _read(_locate(str(name), Path(), None), ())
    graph.name = str(name)
    return graph


def load_preset(name: str) -> Graph:
    """Read a preset, even if a file in the working folder has its name."""
    if name not in presets():
        raise GraphError(f"no preset named '{name}'{suggest(name, presets())}")
    graph = _read(presets()[name], ())
    graph.name = name
    return graph


def parse_graph(text: str, source: str, folder: Path) -> Graph:
    """Read a graph from text, as if it were the file `source` in `folder`."""
    return _build(parse_yaml(text, source), source, folder, ())


def apply_assignment(graph: Graph, assignment: str) -> None:
    """Apply one `NODE.PARAM=VALUE` from the command line."""
    place = Place(f"--set {assignment[:80]}")
    target, equals, text = assignment.partition("=")
    if not equals:
        raise GraphError("write it as NODE.PARAM=VALUE", place)
    try:
        value = parse_yaml(text, place.source)
    except GraphError:
        value = text
    # Only what is plainly YAML is read as YAML, so that "-" and "take #2: live" stay as typed.
    if isinstance(value, str | list | dict) and not text.startswith(("[", "{", '"', "'")):
        value = text
    graph.assign(target.strip(), Setting(value, place))


def _locate(name: str, folder: Path, place: Place | None) -> Path:
    path = folder / Path(name.replace("\\", "/")).expanduser()
    try:
        if path.is_file():
            return path
    except OSError as error:
        raise GraphError(f"{name[:80]}: {error.strerror}", place) from error
    if name in presets():
        return presets()[name]
    hint = "" if path.suffix else suggest(name, presets())
    raise GraphError(f"no graph file or preset named '{name}'{hint}", place)


def _read(path: Path, children: tuple[Path, ...]) -> Graph:
    is_preset = path in presets().values()
    source = f"preset {path.stem}" if is_preset else str(path)
    try:
        text = read_text(path, MAX_BYTES, holds_names=True)
    except BeatgraphError as error:
        raise GraphError(str(error)) from error
    folder = None if is_preset else path.absolute().parent
    graph = _build(parse_yaml(text, source), source, folder, (*children, path.resolve()))
    graph.files.append(path)
    return graph


def _build(document: Any, source: str, folder: Path | None, chain: tuple[Path, ...]) -> Graph:
    if not isinstance(document, Mapping):
        raise GraphError("not a graph: it should start with 'version: 1'", Place(source, 1))
    _check_header(document)
    graph = _base(document, folder, chain) if "extends" in document else Graph()
    graph.name = source
    nodes = document.get("nodes") or Mapping()
    if not isinstance(nodes, Mapping):
        cause = "'nodes' maps each id to a node, such as 'in: {type: mic}'"
        raise GraphError(cause, document.places["nodes"])
    for node_id, body in nodes.items():
        if body is not None:
            _lay_node(graph, node_id, body, nodes.places[node_id], folder)
    graph.remove({key: nodes.places[key] for key, body in nodes.items() if body is None})
    if not graph.specs:
        raise GraphError("the graph has no nodes", Place(source, 1))
    return graph


def _check_header(document: Mapping) -> None:
    version = document.get("version", VERSION)
    if str(version) not in (str(VERSION), f"{VERSION}.0"):
        cause = f"this beatgraph reads graph version {VERSION}, not {version!r}; upgrade it"
        raise GraphError(cause, document.places["version"])
    for key in document:
        if key not in _KEYS:
            raise GraphError(f"unknown key '{key}'{suggest(key, _KEYS)}", document.places[key])


def _base(document: Mapping, folder: Path | None, chain: tuple[Path, ...]) -> Graph:
    name, place = document["extends"], document.places["extends"]
    if not isinstance(name, str) or "\0" in name:
        raise GraphError("'extends' takes the name of one preset or file", place)
    # A preset's name means the preset, so that a user's "osc" can extend the built-in one.
    path = presets().get(name) or _locate(name, folder or Path(), place)
    if path.resolve() in chain:
        raise GraphError(f"'extends' goes round in a circle through {path.name}", place)
    if len(chain) > MAX_EXTENDS:
        raise GraphError(f"'extends' goes deeper than the limit of {MAX_EXTENDS}", place)
    return _read(path, chain)


def _lay_node(graph: Graph, node_id: str, body: Any, place: Place, folder: Path | None) -> None:
    if not isinstance(body, Mapping):
        raise GraphError(f"node '{node_id}' should be like {{type: gain, input: in}}", place)
    settings = {key: Setting(value, body.places[key], folder) for key, value in body.items()}
    if node_id in graph:
        graph.change(node_id, settings)
    elif (node_type := settings.pop("type", None)) and node_type.value is not None:
        graph.put(NodeSpec(node_id, str(node_type.value), node_type.place, settings))
    else:
        hint = suggest(node_id, graph.specs) if graph.specs else ""
        hint = hint if "did you mean" in hint else ""
        raise GraphError(f"node '{node_id}' has no 'type'{hint}", place)
