"""A graph as written: node ids, types and settings, each with the place it came from."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .catalog import node_class
from .errors import BeatgraphError, GraphError, Place, suggest
from .node import Node

MAX_NODES = 256
_IN_CODE = Place("graph")


@dataclass(frozen=True)
class Setting:
    value: Any
    place: Place
    folder: Path | None = None  # what a relative path starts from; None is the working folder


@dataclass(frozen=True)
class NodeSpec:
    id: str
    type: str
    place: Place
    settings: dict[str, Setting] = field(default_factory=dict)
    unlisted: "NodeClass | None" = None  # a class that graph files cannot name

    def node_class(self) -> "NodeClass":
        try:
            return self.unlisted or node_class(self.type)
        except BeatgraphError as error:
            raise GraphError(f"node '{self.id}': {error}", self.place) from error

    def error(self, cause: str, key: str | None = None) -> GraphError:
        place = self.settings[key].place if key in self.settings else self.place
        return GraphError(f"node '{self.id}': {cause}", place)

    def links(self, port: str) -> list[str]:
        """What an input port is connected to, each as `node` or `node.port`."""
        value = self.settings[port].value if port in self.settings else None
        listed = [] if value is None else value if isinstance(value, list | tuple) else [value]
        if any(isinstance(link, dict | list | bool) or link is None for link in listed):
            raise self.error(f"'{port}' takes a node's name, or a list of names", port)
        return [str(link) for link in listed]


NodeClass = type[Node]


class Graph:
    """Nodes and their connections. Build one with `add`, or get one from `beatgraph.load`.

    The methods that change it return it, so that calls can be chained.
    """

    def __init__(self, name: str = "graph") -> None:
        self.name = name
        self._nodes: dict[str, NodeSpec] = {}
        self.files: list[Path] = []  # every file that it was read from

    def __contains__(self, node_id: str) -> bool:
        return node_id in self._nodes

    def copy(self) -> "Graph":
        twin = Graph(self.name)
        twin._nodes, twin.files = dict(self._nodes), list(self.files)
        return twin

    def add(self, node_id: str, node_type: str, /, **settings: Any) -> "Graph":
        """Add a node. `settings` are its connections and parameters, as in a graph file."""
        if node_id in self._nodes:
            raise GraphError(f"duplicate node id '{node_id}'", _IN_CODE)
        written = {key: Setting(value, _IN_CODE) for key, value in settings.items()}
        self.put(NodeSpec(node_id, node_type, _IN_CODE, written))
        return self

    def set(self, target: str, value: Any) -> "Graph":
        """Change `NODE.PARAM`."""
        self.assign(target, Setting(value, _IN_CODE))
        return self

    def without(self, *node_ids: str) -> "Graph":
        """Remove nodes. One that gives the kind of signal it takes is bypassed."""
        self.remove(dict.fromkeys(node_ids, Place("--without")))
        return self

    # The rest is for beatgraph's own folders, which must say where each change came from.

    @property
    def specs(self) -> Mapping[str, NodeSpec]:
        """Each node as it was written, by its id."""
        return self._nodes

    def put(self, spec: NodeSpec) -> None:
        """Add a node, or replace the one that has its id."""
        if not re.fullmatch(r"\w[\w-]{0,63}", spec.id):
            cause = f"node id '{spec.id[:80]}' may hold only letters, digits, _ and -"
            raise GraphError(cause, spec.place)
        self._nodes[spec.id] = spec
        if len(self._nodes) > MAX_NODES:
            raise GraphError(f"more than the limit of {MAX_NODES} nodes", spec.place)

    def spec(self, node_id: str, place: Place) -> NodeSpec:
        """The node that was named at `place`, which is blamed if there is none."""
        if node_id not in self._nodes:
            raise GraphError(f"no node '{node_id}'{suggest(node_id, self._nodes)}", place)
        return self._nodes[node_id]

    def assign(self, target: str, setting: Setting) -> None:
        """Change `NODE.PARAM`."""
        node_id, _, key = target.partition(".")
        if not key:
            raise GraphError(f"'{target}' should be NODE.PARAM", setting.place)
        self.spec(node_id, setting.place)
        self.change(node_id, {key: setting})

    def change(self, node_id: str, settings: dict[str, Setting]) -> None:
        """Lay settings over a node's own. A new type keeps only those that it knows."""
        spec, changes = self._nodes[node_id], dict(settings)
        if (new_type := changes.pop("type", None)) and new_type.value != spec.type:
            spec = replace(spec, type=str(new_type.value), place=new_type.place)
            kind = spec.node_class()
            known = {*kind.inputs, *kind.params_model().model_fields}
            spec = replace(spec, settings={k: s for k, s in spec.settings.items() if k in known})
        self._nodes[node_id] = replace(spec, settings=spec.settings | changes)

    def remove(self, places: dict[str, Place]) -> None:
        """As `without`, given the place at which each removal was asked for."""
        for node_id, place in places.items():
            gone = self.spec(node_id, place)
            del self._nodes[node_id]
            for user in list(self._nodes.values()):
                for port, wanted in user.node_class().inputs.items():
                    links = user.links(port)
                    kept = list(_bypassed(links, gone))
                    if kept == links:
                        continue
                    if not kept and not wanted.optional and user.id not in places:
                        cause = f"node '{user.id}' needs '{node_id}'; remove it too, or rewire it"
                        raise GraphError(cause, place)
                    self.change(user.id, {port: replace(user.settings[port], value=kept)})


def _bypassed(links: list[str], gone: NodeSpec) -> Iterable[str]:
    kind = gone.node_class()
    for link in links:
        node_id, _, port = link.partition(".")
        if node_id != gone.id:
            yield link
        elif "input" in kind.inputs and kind.outputs:
            gives = kind.outputs.get(port) or next(iter(kind.outputs.values()))
            if gives == kind.inputs["input"].kind != "events":
                yield from gone.links("input")[:1]
