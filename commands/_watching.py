"""Reloads a running graph when its files are saved."""

from collections.abc import Callable
from pathlib import Path

from ..graph.errors import explain
from ..graph.run import Run
from ..graph.spec import Graph
from ..graph.streamclock import now
from ._status_view import StatusView
from .terminal import say

_WATCH_S = 0.25


class WatchingView(StatusView):
    def __init__(self, graph: Graph, make_graph: Callable[[], Graph], *, flashes: bool) -> None:
        super().__init__(flashes=flashes)
        self._files, self._make_graph = graph.files, make_graph
        self._loaded = self._seen = self._contents()
        self._look_at = 0.0

    def refresh(self, run: Run) -> None:
        """Reloading is done here, since plug-ins load on no thread but the main one."""
        super().refresh(run)
        if now() < self._look_at:
            return
        before, self._seen, self._look_at = self._seen, self._contents(), now() + _WATCH_S
        if self._seen == before != self._loaded:  # an editor may take several steps to save
            self._loaded = self._seen
            self._reload(run)

    def _reload(self, run: Run) -> None:
        try:
            graph = self._make_graph()
            run.reload(graph)
        except Exception as error:
            say(f"{explain(error)}; the old graph plays on", "fault")
            return
        say(f"reloaded {graph.name}")
        if graph.files != self._files:
            self._files = graph.files
            self._loaded = self._contents()

    def _contents(self) -> list[bytes | None]:
        return [_bytes_of(path) for path in self._files]


def _bytes_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
