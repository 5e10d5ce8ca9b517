"""A sweep's runs on disk: a file for each tracker, a line for each run."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from ...graph.errors import BeatgraphError
from ...media.outputs import write_whole
from .statistics import Reading, Readings

FORMAT = 1


class Case(NamedTuple):
    pattern: str
    bpm: float
    lowpass: bool


class RunStore:
    """One tracker's runs. Runs made with other `settings` are refused, so they never mix."""

    def __init__(self, path: Path, settings: dict[str, Any], *, afresh: bool = False) -> None:
        self.runs: dict[Case, Readings] = {}
        self._path = path
        self._head = {"type": "sweep", "format": FORMAT, "settings": settings}
        self._started = path.exists() and not afresh
        self._torn_at: int | None = None
        if self._started:
            self._load()

    def add(self, case: Case, readings: Readings) -> None:
        if not self._started:
            write_whole(self._path, json.dumps(self._head) + "\n")
            self._started = True
        record = case._asdict() | {"beats": readings.beats, "readings": readings.rows}
        with self._path.open("ab") as file:
            if self._torn_at is not None:
                file.truncate(self._torn_at)
                self._torn_at = None
            file.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")
        self.runs[case] = readings

    def _load(self) -> None:
        data = self._path.read_bytes()
        *lines, torn = data.split(b"\n")  # an interrupt may leave half a line
        self._torn_at = len(data) - len(torn) if torn else None
        try:
            self._check(json.loads(lines[0]))
            for record in map(json.loads, lines[1:]):
                readings = Readings()
                readings.beats = int(record["beats"])
                readings.rows = [Reading(*row) for row in record["readings"]]
                self.runs[Case(record["pattern"], record["bpm"], record["lowpass"])] = readings
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise self._refusal("is damaged, or is not from a sweep") from error

    def _check(self, head: dict[str, Any]) -> None:
        if head["format"] != FORMAT:
            raise BeatgraphError(
                f"{self._path} has format {head['format']}, and this beatgraph reads {FORMAT}; "
                "upgrade it"
            )
        wanted: Any = self._head["settings"]
        for key, value in wanted.items():
            if (stored := head["settings"].get(key)) != value:
                raise self._refusal(f"was swept with {key} {stored}, not {value}")

    def _refusal(self, cause: str) -> BeatgraphError:
        return BeatgraphError(f"{self._path} {cause}; choose another --out, or add --overwrite")
