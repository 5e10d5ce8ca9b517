"""Where the parts and the map of a song are kept, so that each is made only once.

    songs/SONG/parts-FORMAT-WEIGHTS/band.flac and drums.flac
    songs/SONG/map-FORMAT-WEIGHTS[-HINTS].beats

SONG and WEIGHTS are digests of those files' contents. So a song is found again when it is renamed,
and is made afresh when it, the network or the format changes.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from ..graph.errors import BeatgraphError, explain
from .home import data_folder
from .stems import stem_files

PARTS_FORMAT = MAP_FORMAT = 1
_DIGITS = 16


def kept_parts(song: Path, weights: Path) -> Path:
    return _folder(song) / f"parts-{PARTS_FORMAT}-{digest([weights])}"


def kept_map(song: Path, weights: Path, **hints: float | None) -> Path:
    given = "".join(f"-{key}{value:g}" for key, value in hints.items() if value is not None)
    return _folder(song) / f"map-{MAP_FORMAT}-{digest([weights])}{given}.beats"


def _folder(song: Path) -> Path:
    return data_folder() / "songs" / digest(stem_files(song).values())


def digest(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for path in files:
        try:
            with path.open("rb") as file:
                whole.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise BeatgraphError(explain(error)) from error
    return whole.hexdigest()[:_DIGITS]
