"""The one loop that runs a graph in a terminal. A `View` says what each command shows of it."""

import contextlib
from typing import NamedTuple

from ..devices import keyboard
from ..graph.events import Event, Notice
from ..graph.run import Run
from ..graph.spec import Graph
from ..graph.status import Status
from .terminal import noting_stop_signals, say


class View:
    """Shows the notices. `on_event` is called on a thread of its own, the rest on the main one."""

    refresh_s = 0.2

    def on_event(self, event: Event) -> None:
        if isinstance(event, Notice):
            say(event.message, event.level)

    def started(self, run: Run) -> None:
        pass

    def refresh(self, run: Run) -> None:
        pass


class Ending(NamedTuple):
    status: Status
    interrupted: bool


def run_in_terminal(
    graph: Graph, view: View, *, fast: bool, duration_s: float | None = None
) -> Ending:
    """Run until the graph ends or a signal comes. The view has had every event when it returns."""
    with (
        contextlib.nullcontext() if fast else keyboard.reading(),
        Run(graph, fast=fast, duration_s=duration_s, on_event=view.on_event) as run,
        noting_stop_signals() as signals,
    ):
        view.started(run)
        while not signals and not run.wait(view.refresh_s):
            view.refresh(run)
        run.stop()
        run.wait(0 if run.running else None)
    return Ending(run.status(), bool(signals))
