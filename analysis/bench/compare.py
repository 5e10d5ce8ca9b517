"""Every tracker's readings of one input, and the reports on them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...graph.errors import BeatgraphError
from ...graph.events import Event
from .report import as_csv, as_html, as_json, write_reports
from .statistics import Readings, summarise

REPORTS = ("compare.json", "compare.csv", "summary.csv", "compare.html")
_READING = ("elapsed_s", "bpm", "expected_bpm", "difference", "beat_count")
_ROWS_IN_HTML = 500  # for each tracker


class Comparison:
    """Give `add` the events of a `side_by_side` graph. Other threads may look on meanwhile."""

    def __init__(
        self,
        trackers: Sequence[str],
        *,
        source: str = "",
        expected_bpm: float | None = None,
        lowpass_hz: float | None = None,
    ) -> None:
        if expected_bpm is not None and not 10 <= expected_bpm <= 1000:
            raise BeatgraphError(f"the expected tempo is from 10 to 1000 BPM, not {expected_bpm}")
        self.source = source
        self.expected_bpm = expected_bpm
        self.lowpass_hz = lowpass_hz
        self.elapsed_s = 0.0  # up to the last event, unless the caller knows better
        self.readings = {name: Readings() for name in trackers}

    def add(self, event: Event) -> None:
        if event.node in self.readings:
            self.readings[event.node].add(event)
            self.elapsed_s = max(self.elapsed_s, event.emitted)

    def latest(self) -> list[dict[str, Any]]:
        """Each tracker's last reading."""
        return [
            self._row(name, *readings.rows[-1][:2], readings.beats)
            if readings.rows
            else {"tracker": name}
            for name, readings in self.readings.items()
        ]

    def summaries(self) -> list[dict[str, Any]]:
        """For each tracker, its name and the fields of `TempoSummary`."""
        return [
            {"tracker": name} | asdict(summarise(readings, self.expected_bpm))
            for name, readings in self.readings.items()
        ]

    def reports(self) -> dict[str, str]:
        """The text of each report, by its file name."""
        summaries = self.summaries()
        rows = [row for name in self.readings for row in self._rows(name)]
        record = {
            "source": self.source,
            "elapsed_s": self.elapsed_s,
            "expected_bpm": self.expected_bpm,
            "lowpass_hz": self.lowpass_hz,
            "summaries": summaries,
            "readings": rows,
        }
        texts = (
            as_json("comparison", record),
            as_csv(("tracker", *_READING), rows),
            as_csv(("source", *summaries[0]), [{"source": self.source} | s for s in summaries]),
            self._html(record),
        )
        return dict(zip(REPORTS, texts, strict=True))

    def write(self, folder: Path) -> None:
        """Store the reports. `claim` the folder for `REPORTS` before the run."""
        write_reports(folder, self.reports())

    def _rows(self, tracker: str) -> Iterator[dict[str, Any]]:
        return (self._row(tracker, *reading) for reading in list(self.readings[tracker].rows))

    def _row(self, tracker: str, elapsed_s: float, bpm: float, beats: int) -> dict[str, Any]:
        difference = None if self.expected_bpm is None else round(self.expected_bpm - bpm, 6)
        values = (elapsed_s, bpm, self.expected_bpm, difference, beats)
        return {"tracker": tracker} | dict(zip(_READING, values, strict=True))

    def _html(self, record: dict[str, Any]) -> str:
        from .plots import tempo_over_time  # matplotlib is slow to import

        rows = {name: list(readings.rows) for name, readings in self.readings.items()}
        plot = tempo_over_time(rows, self.expected_bpm, self.elapsed_s)
        return as_html("compare", **record, plot=plot, most_rows=_ROWS_IN_HTML)
