"""The beat timeline in seconds, and the steady ticks that follow it. No I/O, and no NumPy."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..graph.events import Timeline
from ..graph.streamclock import StreamClock

TICKS = 24  # to a beat

_STALE_S = 1.0  # with no news for this long, the tracker is taken to be coasting
_FAR_S, _CAUGHT_UP_S = 0.02, 0.002
_GENTLE_BEND, _HARD_BEND = 0.005, 0.12  # shares of the period
_PLAN_TICK = 8  # by now the tracker has heard the beat's own hit


class GridBeat(NamedTuple):
    time: float
    number: float  # not whole between the tracker's beats, in double time
    place: float | None  # in the bar, from 1


@dataclass(frozen=True)
class Grid:
    """Beat `number` falls at `time` and the others every `period`, by an output's own clock.

    An output plays `rate` beats to each of them.
    """

    time: float
    period: float
    number: int = 0
    beat_in_bar: int | None = None
    beats_per_bar: int = 4
    coasting: bool = False
    heard_at: float = math.inf
    valid_until: float = math.inf
    rate: float = 1.0

    @classmethod
    def of(cls, line: Timeline, clock: StreamClock, offset_s: float, rate: float) -> "Grid":
        return cls(
            time=clock.time_of(line.at) + offset_s,
            period=line.period / clock.sample_rate,
            number=line.number,
            beat_in_bar=line.beat_in_bar,
            beats_per_bar=line.beats_per_bar,
            coasting=line.coasting,
            heard_at=clock.time_of(line.known_at),
            valid_until=clock.time_of(line.valid_until),
            rate=rate,
        )

    @property
    def spacing(self) -> float:
        return self.period / self.rate

    def shifted(self, seconds: float) -> "Grid":
        return replace(
            self,
            time=self.time + seconds,
            heard_at=self.heard_at + seconds,
            valid_until=self.valid_until + seconds,
        )

    def unsure(self, now: float) -> bool:
        return self.coasting or now > self.heard_at + _STALE_S

    def expired(self, now: float) -> bool:
        """True once a tracker that has gone quiet would have stopped coasting."""
        return now > max(self.valid_until, self.heard_at) + _STALE_S

    def nearest(self, seconds: float) -> GridBeat:
        # In half time, play beats one and three where the bar allows, and else every other one.
        even_bar = self.beat_in_bar is not None and self.beats_per_bar * self.rate % 1 == 0
        played = 1 - (self.beat_in_bar or 0) if even_bar else -self.number
        beats = round(((seconds - self.time) / self.period - played) * self.rate) / self.rate
        beats += played
        place = self.beat_in_bar and (self.beat_in_bar - 1 + beats) % self.beats_per_bar + 1
        return GridBeat(self.time + beats * self.period, self.number + beats, place)

    def first_from(self, seconds: float) -> GridBeat:
        return self.nearest(seconds + self.spacing / 2)


# What an output is told: a new grid, the name of a player's control, or None for a lost beat.
Order = Grid | str | None


class Ticker:
    """24 ticks to a beat. Receivers count them, so phase is corrected only by bending the interval.

    The interval is set once a beat, and gently, unless the beat is far off. `time` is when the
    next tick is due, and `index` its place in the beat.
    """

    def __init__(self, grid: Grid, earliest: float) -> None:
        self.time = grid.first_from(earliest).time
        self.index = 0
        self._period = grid.spacing
        self._interval = grid.spacing / TICKS
        self._catching_up = False

    def advance(self, grid: Grid, now: float) -> None:
        """The tick that was due has been sent; plan the next."""
        if now - self.time > self._interval:  # after a stall, go on from here rather than burst
            self.time = now
        left = TICKS - self.index
        unbent_end = self.time + left * grid.spacing / TICKS
        target = grid.nearest(unbent_end).time
        if self._catching_up or abs(target - self.time - left * self._interval) > _FAR_S:
            self._catching_up = abs(target - unbent_end) > _CAUGHT_UP_S
            self._period = grid.spacing
            bend = (target - unbent_end) * TICKS / max(left, TICKS // 2)
            self._bend(bend, _HARD_BEND)
        elif self.index == _PLAN_TICK:
            self._period += 0.4 * (grid.spacing - self._period)
            self._bend(0.6 * (target - self.time - left * self._period / TICKS), _GENTLE_BEND)
        self.time += self._interval
        self.index = (self.index + 1) % TICKS

    def _bend(self, seconds: float, most: float) -> None:
        limit = most * self._period
        self._interval = (self._period + min(limit, max(-limit, seconds))) / TICKS
