"""Gathers what a practice graph hears, and makes a session of it."""

from dataclasses import dataclass

import numpy as np

from ...graph.events import Event, Onset
from ...graph.status import Status
from ...media.click import Click
from . import align
from .exercise import LEAD_IN_S, Exercise
from .judge import Hit, Summary, place_hits, summarise

_RANGE_DB = 40  # this far under the drummer's loud strokes, a sound is an echo or a creak
_STEADY_S = 0.003
_DEVICES = ("in:", "out:")
_UNFIT_SPREAD = 0.24  # of a step; hits at random give 0.29


@dataclass(frozen=True)
class Session:
    exercise: Exercise
    source: str  # the take's name, or "live"
    timing: str  # how the grid was found, in words
    hits: list[Hit]
    summary: Summary

    def doubt(self) -> str | None:
        exercise = self.exercise
        step_ms = 1000 * exercise.beat_s / exercise.grid
        guided = [hit.error_ms for hit in self.hits if not exercise.in_gap(hit.beat)]
        if len(guided) >= 8 and np.std(guided) > _UNFIT_SPREAD * step_ms:
            return (
                "The hits hardly fit the grid. Check the tempo, and use a grid of 3 for triplets."
            )
        return None


class Listener:
    """Give it every event. `take` names a recording, whose first beat may be given as `start_s`."""

    def __init__(self, exercise: Exercise, take: str | None = None, start_s: float | None = None):
        self.exercise = exercise if take else exercise.played_live()
        self.start_s = start_s  # in the input, once `session` has found it
        self._take, self._given_start_s = take, start_s
        self._hits: list[tuple[float, float]] = []
        self._clicks: list[tuple[float, bool]] = []
        self._delay_s = 0.0
        self._faltered = False

    def hear(self, event: Event, delay_s: float = 0.0) -> None:
        """`delay_s` is how long the devices now take, from the graph's click back to its input."""
        if isinstance(event, Onset):
            self._hits.append((event.time - delay_s, 20 * np.log10(event.strength)))
            self._faltered |= len(self._hits) > 1 and abs(delay_s - self._delay_s) > _STEADY_S
            self._delay_s = delay_s
        elif isinstance(event, Click):
            self._clicks.append((event.time - delay_s, event.accent))

    def note_losses(self, status: Status) -> None:
        """Any overrun or lost frame, in or out, may have moved the hits against the click."""
        self._faltered |= any(what.startswith(_DEVICES) for what in status.drops)

    def session(self) -> Session | None:
        """All that has been heard so far; None if that holds no hit."""
        if not self._hits:
            return None
        times, levels = np.array(self._hits[:]).T
        loud = levels > np.percentile(levels, 90) - _RANGE_DB
        origin, timing = self._origin(times[loud])
        self.start_s = float(origin.starts[0]) + self._delay_s
        heard = zip(origin.since_start(times[loud]).tolist(), levels[loud].tolist(), strict=True)
        if not (hits := place_hits(heard, self.exercise)):
            return None
        if self._faltered:
            timing += ", though the sound device faltered, so some hits may be misjudged"
        summary = summarise(hits, self.exercise)
        return Session(self.exercise, self._take or "live", timing, hits, summary)

    def _origin(self, hits: align.Times) -> tuple[align.Alignment, str]:
        if self._given_start_s is not None:
            return align.Alignment.fixed(self._given_start_s), "from the start that was given"
        clicks, accents = np.array(self._clicks[:]).reshape(-1, 2).T
        due = None if self._take else LEAD_IN_S
        if origin := align.from_clicks(clicks, accents > 0, hits, self.exercise, due):
            return origin, "against the click as the microphone heard it"
        if due is not None:
            delay = f"{1000 * self._delay_s:.0f} ms"
            return align.Alignment.fixed(due), f"with the devices' delay of {delay} taken off"
        align.refuse_other_tempo(clicks, self.exercise)
        how = "against the opening bars, since the take holds no click and no start was given"
        return align.from_hits(hits, self.exercise), how
