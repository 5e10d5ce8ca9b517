"""The recent onsets, for trackers that work from them."""

from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from ...graph.events import Event, Onset
from .periodicity import Values

_Kind = TypeVar("_Kind", bound=Event)

_STEP_S = 0.02  # events have no frames, so their readers keep time in steps of this length
FEWEST, SHORTEST_SPAN_S = 4, 1.5  # fewer onsets, or over less time, are no evidence of a tempo
_MOST_A_SECOND = 20
_CONTRAST = 0.75  # under 1, so that a loud accent off the beat does not outweigh the pulse
_QUIET_S = 2.2  # just over the longest usual beat


class Inbox(Generic[_Kind]):
    """Holds events back until the step in which they became known, whatever the block size."""

    def __init__(self, *kinds: type[_Kind]) -> None:
        self._kinds = kinds
        self._waiting: deque[_Kind] = deque()

    def put(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, self._kinds):
                self._waiting.append(event)

    def ready(self, now: int) -> bool:
        return bool(self._waiting) and self._waiting[0].known_at <= now

    def take(self, now: int) -> Iterator[_Kind]:
        while self.ready(now):
            yield self._waiting.popleft()


class RecentOnsets:
    """The onsets of the last `memory_s`. They are worth a new look at most every `every_s`."""

    def __init__(self, sample_rate: int, memory_s: float, every_s: float) -> None:
        self.step = round(_STEP_S * sample_rate)
        self.inbox = Inbox(Onset)
        self._rate, self._memory_s, self._every = sample_rate, memory_s, every_s * sample_rate
        self._heard: deque[tuple[int, float]] = deque(maxlen=round(_MOST_A_SECOND * memory_s))
        self._fresh = False
        self._due_at = 0.0

    def due(self, now: int) -> bool:
        """Call at every step. True when there is something new, and it is time to look."""
        if self.inbox.ready(now):
            for onset in self.inbox.take(now):
                self._heard.append((onset.at, max(onset.strength, 1e-3)))
            self._fresh = True
        if not self._fresh or now < self._due_at:
            return False
        self._fresh, self._due_at = False, now + self._every
        return True

    def _within(self, now: int, seconds: float) -> bool:
        return bool(self._heard) and now - self._heard[-1][0] < seconds * self._rate

    def sounding(self, now: int) -> bool:
        return self._within(now, 0.5)

    def playing(self, now: int, period: float = 0.0) -> bool:
        """Whether the last onset is recent enough for a beat of `period` samples to be going on."""
        return self._within(now, max(_QUIET_S, 1.3 * period / self._rate))

    def before(self, now: int) -> tuple[Values, Values]:
        """Times in seconds from `now`, so negative and rising, and their weights."""
        rows = np.array(sorted(self._heard), float).reshape(-1, 2)
        times = (rows[:, 0] - now) / self._rate
        first = np.searchsorted(times, -self._memory_s)
        strengths = np.minimum(rows[first:, 1], 0.9)  # their odds are the heights of the peaks
        return times[first:], (strengths / (1 - strengths)) ** _CONTRAST
