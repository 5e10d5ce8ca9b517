"""Errors that a user can mend. They are shown without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Place:
    """Where something was written: a file and line, or a command-line option."""

    source: str
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"


class BeatgraphError(Exception):
    """A bad argument, graph, file or device. The message names the cause."""


class GraphError(BeatgraphError):
    """A mistake in a graph, with the place where it was written."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause = cause
        self.place = place


class ParamError(BeatgraphError):
    """Raised by a node for a setting that cannot work; the engine adds the file and line."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key

    def __reduce__(self) -> tuple[type["ParamError"], tuple[str, str]]:
        return ParamError, (self.key, str(self))


class LeftUndoneError(BeatgraphError):
    """The user stopped a batch before its end. The message says what was left."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """The end of an error message: the likely meaning of a typo, or else the choices."""
    known = sorted(choices)
    text = str(word)[:100].lower()
    close = get_close_matches(text, known, n=1) or [c for c in known if c.startswith(text + "_")]
    if close:
        return f"; did you mean '{close[0]}'?"
    return f"; choose from: {', '.join(known[:60])}" if known else ""


def explain(error: BaseException) -> str:
    """One line on any exception."""
    if isinstance(error, BeatgraphError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}"
