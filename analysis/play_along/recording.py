"""Records the drummer and the band, lined up as the drummer heard them."""

from pathlib import Path

from ...graph.spec import Graph


def recording_files(path: Path) -> dict[str, Path]:
    """The two together, and each alone so that they can be mixed afresh."""
    alone = {name: path.with_stem(f"{path.stem}-{name}") for name in ("drums", "band")}
    return {"both": path} | alone


def add_recording(graph: Graph, path: Path) -> None:
    """`graph` has the nodes of the preset `play-along`."""
    graph.add("drummer", "mono", input="in").add("both", "mixer", input=["drummer", "song.heard"])
    sources = {"both": "both", "drums": "in", "band": "song.heard"}
    for name, file in recording_files(path).items():
        graph.add(f"record_{name}", "wav", input=sources[name], path=file, if_exists="refuse")
