"""The trackers' latest readings, while `compare` runs."""

from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from ..analysis.bench.compare import Comparison
from ..analysis.bench.figures import shown
from ..graph.events import Event
from ..graph.run import Run
from ._running import View
from ._tables import table
from .terminal import in_terminal, say

_COLUMNS = ("tracker", "bpm", "difference", "beat_count")


class CompareView(View):
    """A table that is redrawn in a terminal, else a line each second."""

    def __init__(self, comparison: Comparison, fast: bool, duration_s: float | None) -> None:
        self._comparison, self._fast, self._duration_s = comparison, fast, duration_s
        self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)
        self.refresh_s = 0.2 if in_terminal() else 1.0

    def __enter__(self) -> Self:
        if in_terminal():
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def on_event(self, event: Event) -> None:
        self._comparison.add(event)
        super().on_event(event)

    def started(self, run: Run) -> None:
        if not self._fast:
            limit = f" for {self._duration_s:g} s" if self._duration_s else ""
            say(f"listening to {run.status().source}{limit}; Ctrl-C stops and keeps the results")

    def refresh(self, run: Run) -> None:
        status, latest = run.status(), self._comparison.latest()
        if self._live.is_started:
            heading = Text(f"{status.time:.1f} s   input {status.level_db:.0f} dBFS")
            self._live.update(Group(heading, table(latest, _COLUMNS)), refresh=True)
        elif not self._fast:
            readings = (f"{row['tracker']} {shown(row.get('bpm'), 'bpm')}" for row in latest)
            say(f"{status.time:5.1f} s  {'  '.join(readings)}")
