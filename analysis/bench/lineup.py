"""One graph that gives the same audio to several trackers."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...graph.errors import BeatgraphError, Place
from ...graph.loader import apply_assignment, load_preset
from ...graph.spec import Graph, NodeSpec, Setting
from ...nodes.assembly import TRACKERS, tracker_graph, use_file

ONSETS = "onsets"  # the preset, and its node in a line-up


def chosen_trackers(names: Sequence[str] | None) -> list[str]:
    """Each name once; with none, every tracker."""
    return list(dict.fromkeys(names or TRACKERS))


def side_by_side(
    trackers: Sequence[str],
    *,
    file: Path | None = None,
    lowpass_hz: float | None = None,
    sets: Sequence[str] = (),
    onsets: bool = False,
    only: Sequence[str] | None = None,
) -> Graph:
    """The trackers' presets on one source, `in`, with each tracker's node named after it.

    The source is `file`, or else the microphone.

    `lowpass_hz` puts that low-pass before them all in place of any of their own, and 0 takes
    their own away. In `sets`, `NODE.PARAM=VALUE` changes every preset that has the node, and a
    tracker's name stands for its node `beat`. `onsets` adds the onset detector. `only` leaves
    the other trackers out, though `sets` may name them.
    """
    presets = {name: tracker_graph(name) for name in trackers}
    if onsets:
        presets[ONSETS] = load_preset(ONSETS)
    for preset in presets.values():
        preset.without("log")
        if file:
            use_file(preset, file)
    for assignment in sets:
        _assign(presets, assignment)
    merged = Graph("side by side")
    merged.put(next(iter(presets.values())).specs["in"])
    if lowpass_hz:
        merged.add("lowpass", "lowpass", input="in", cutoff_hz=lowpass_hz)
    for name in only or presets:
        preset = presets[name]
        if lowpass_hz is not None:
            preset.without(*(n.id for n in preset.specs.values() if n.type == "lowpass"))
        placed = {"in": "lowpass" if lowpass_hz else "in"}
        merged.put(replace(_rewired(merged, preset, _last_node(name), placed), id=name))
    return merged


def refuse_source_settings(sets: Sequence[str]) -> None:
    """For a line-up that is fed its audio, where they would be lost without a word."""
    for assignment in sets:
        if assignment.startswith("in."):
            raise BeatgraphError(f"--set {assignment}: this command supplies the audio itself")


def _last_node(preset: str) -> str:
    return "hits" if preset == ONSETS else "beat"


def _assign(presets: dict[str, Graph], assignment: str) -> None:
    node_id, dot, rest = assignment.partition(".")
    if node_id in presets:
        apply_assignment(presets[node_id], _last_node(node_id) + dot + rest)
        return
    holders = [preset for preset in presets.values() if node_id in preset]
    if not holders:
        raise BeatgraphError(f"--set {assignment}: none of {', '.join(presets)} has that node")
    for preset in holders:
        apply_assignment(preset, assignment)


def _rewired(merged: Graph, preset: Graph, node_id: str, placed: dict[str, str]) -> NodeSpec:
    """A preset's node, connected to copies in `merged` of all that feeds it."""
    spec = preset.spec(node_id, Place(preset.name))
    settings = dict(spec.settings)
    for port in spec.node_class().inputs.keys() & settings.keys():
        links = []
        for link in spec.links(port):
            feeder, dot, output = link.partition(".")
            if feeder not in placed:
                placed[feeder] = f"{preset.name}-{feeder}"  # first, so that a loop ends
                copy = replace(_rewired(merged, preset, feeder, placed), id=placed[feeder])
                placed[feeder] = _shared(merged, copy)
            links.append(placed[feeder] + dot + output)
        settings[port] = Setting(links, settings[port].place)
    return replace(spec, settings=settings)


def _shared(merged: Graph, spec: NodeSpec) -> str:
    """The id of a node that does this one's work, so that the same work is done once."""

    def work(node: NodeSpec) -> object:
        return node.type, {key: setting.value for key, setting in node.settings.items()}

    for other in merged.specs.values():
        if work(other) == work(spec):
            return other.id
    merged.put(spec)
    return spec.id
