"""A record of what a MIDI clock sent: JSON Lines, with a first line that gives the format."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from ..graph.context import Context
from ..graph.errors import BeatgraphError
from .new_file import create

FORMAT = 1


class ClockRecord:
    """Each line has `time`, in seconds of the input, and `data`, in hexadecimal."""

    def __init__(self, path: Path, context: Context) -> None:
        descriptor, self._path = create(path, "number", context)
        self._file = os.fdopen(descriptor, "wb", buffering=0)
        self._context = context
        self._append(json.dumps({"type": "midi_clock", "format": FORMAT}) + "\n")

    def write(self, messages: Iterable[tuple[float, bytes]]) -> None:
        lines = (f'{{"time": {time:.6f}, "data": "{data.hex()}"}}\n' for time, data in messages)
        self._append("".join(lines))

    def close(self) -> None:
        self._file.close()

    def _append(self, text: str) -> None:
        data = text.encode()
        try:
            while data and not self._file.closed:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._context.fail(f"cannot write {self._path}: {error.strerror}")
            self.close()


def read_clock_record(path: Path) -> list[tuple[float, bytes]]:
    """The time and bytes of each message. A last line that a crash cut short is left out."""
    try:
        header, *rows = map(json.loads, path.read_bytes().split(b"\n")[:-1])
        if header["type"] != "midi_clock":
            raise ValueError
        if header["format"] > FORMAT:
            raise BeatgraphError(f"{path} was written by a newer beatgraph")
        return [(float(row["time"]), bytes.fromhex(row["data"])) for row in rows]
    except OSError as error:
        raise BeatgraphError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError) as error:
        raise BeatgraphError(f"{path} is not a record of a MIDI clock") from error
