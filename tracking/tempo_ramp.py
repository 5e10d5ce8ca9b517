"""A tempo that moves to another over some bars."""

import math
from typing import NamedTuple


class RampPlan(NamedTuple):
    to_bpm: float
    bars: int
    step_bars: int | None  # None glides


class TempoRamp:
    """It begins on the bar `first_bar`. If something else moves the tempo meanwhile, the ramp goes
    on from there, and still arrives on time.
    """

    def __init__(self, plan: RampPlan, start_bpm: float, first_bar: int) -> None:
        self.plan, self.start_bpm = plan, start_bpm
        self._first_bar = first_bar
        self._done: float | None = None  # in bars

    def next_bpm(self, bpm: float, bar: float) -> float:
        """The tempo of the beat at the place `bar`, after a beat at `bpm`."""
        to_bpm, bars, step_bars = self.plan
        done = bar - self._first_bar
        if step_bars and done < bars:
            done = math.floor(done / step_bars) * step_bars
        before = done if self._done is None else self._done
        self._done = max(before, min(done, bars))
        if self._done == before:
            return bpm
        return round(bpm + (to_bpm - bpm) * (self._done - before) / (bars - before), 6)
