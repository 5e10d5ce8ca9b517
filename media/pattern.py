"""Step patterns, and the files that hold them."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError, field_validator

from ..graph.errors import GraphError, Place, suggest
from ..graph.params import Params, param
from ..graph.text import read_text
from ..graph.yamlfile import MAX_BYTES, Mapping, parse_yaml
from .kit import VOICES

VERSION = 1
LEVELS = {"X": 1.0, "x": 0.75, "o": 0.35, ".": 0.0}
_MAX_STEPS = 4096


def _steps(voice: str, written: str) -> str:
    if voice not in VOICES:
        raise ValueError(f"unknown voice '{voice}'{suggest(voice, VOICES)}")
    steps = "".join(written.split()).replace("|", "").replace("-", ".")
    if odd := set(steps) - set(LEVELS):
        raise ValueError(f"{voice}: '{min(odd)}' is not a step; use X, x, o or .")
    if not steps:
        raise ValueError(f"{voice}: the row is empty; write its steps, or take it out")
    if len(steps) > _MAX_STEPS:
        raise ValueError(f"{voice}: a row has from 1 to {_MAX_STEPS} steps")
    return steps


class Pattern(Params):
    """A row of steps for each voice: X accent, x hit, o ghost, . rest. Each row loops by itself."""

    tracks: dict[str, str] = param(..., "Steps by voice; spaces and | are for the eye")
    steps_per_beat: int = param(4, "4 for sixteenths, 3 for triplets", ge=1, le=24)
    beats_per_bar: int = param(4, "Beats in a bar", ge=1, le=16)

    @field_validator("tracks")
    @classmethod
    def _tidy(cls, tracks: dict[str, str]) -> dict[str, str]:
        return {voice: _steps(voice, written) for voice, written in tracks.items()}

    def hits(self, step: int) -> list[tuple[str, float]]:
        """The voices struck on a step, with their levels."""
        levels = ((voice, LEVELS[row[step % len(row)]]) for voice, row in self.tracks.items())
        return [(voice, level) for voice, level in levels if level]


BUILT_IN = {
    "rock": Pattern(tracks={"kick": "X... .... X.x. ....", "snare": ".... X...", "hihat": "X.x."}),
    "four_on_the_floor": Pattern(tracks={"kick": "X...", "snare": ".... X...", "hihat": "..x."}),
    "funk": Pattern(
        tracks={"kick": "X..x ..x. ..X. .x..", "snare": ".... X..o .o.. X..o", "hihat": "Xoxo"}
    ),
    "swing": Pattern(
        tracks={"ride": "X.. X.x", "hihat": "... x..", "kick": "x.. ..."}, steps_per_beat=3
    ),
    "waltz": Pattern(
        tracks={"kick": "X... .... ....", "snare": ".... x... x...", "hihat": "x.o."},
        beats_per_bar=3,
    ),
}


def as_pattern(value: Any) -> Any:
    """Let a built-in name, or bare rows, stand for a whole pattern."""
    if isinstance(value, str):
        if value not in BUILT_IN:
            raise ValueError(f"unknown pattern '{value[:60]}'{suggest(value, BUILT_IN)}")
        return BUILT_IN[value]
    return {"tracks": value} if isinstance(value, dict) and "tracks" not in value else value


def read_pattern(path: Path) -> Pattern:
    document = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if not isinstance(document, Mapping):
        raise GraphError("not a pattern: it needs 'version: 1' and 'tracks'", Place(str(path), 1))
    if (version := document.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        cause = f"this beatgraph reads pattern version {VERSION}, not {version!r}; upgrade it"
        raise GraphError(cause, document.places["version"])
    if isinstance(tracks := document.get("tracks"), Mapping):
        _check_rows(tracks)
    try:
        return Pattern(**document)
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0])
        cause = f"{key}: {problem['msg'].removeprefix('Value error, ')}"
        raise GraphError(cause, document.places.get(key, Place(str(path), 1))) from error


def _check_rows(tracks: Mapping) -> None:
    """Blame a bad row on its own line."""
    for voice, written in tracks.items():
        try:
            _steps(voice, "" if written is None else str(written))
        except ValueError as error:
            raise GraphError(f"tracks: {error}", tracks.places[voice]) from error
