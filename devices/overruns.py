"""Judges whether a JACK overrun may have kept MIDI messages from their receiver.

A server that does not wait for its clients goes on without a late one. Cycles that the sender
misses lose nothing, since it sends their ticks late. But a receiver that misses a cycle never sees
what was written in it, and JACK does not say which client was late.
"""

from collections import deque
from typing import NamedTuple

_NEWS_CYCLES = 3  # an overrun is reported within this many cycles
_OWN_FAULT_S = 0.05  # overruns this near to the sender's own missed cycles are those
_STRAGGLER_S = 1.0
_KEPT = 256


class Misled(NamedTuple):
    """The receivers that may now have counted wrong."""

    programs: bool
    hardware: bool


class OverrunWatch:
    """Times are JACK's frames. Each method has one calling thread, and none blocks."""

    def __init__(self, sample_rate: int, server_late_us: float) -> None:
        self._rate = sample_rate
        self._server_late_us = server_late_us
        self._server_late_at = 0
        self._straggler_until = 0.0
        self._period = 0
        self._written: deque[int] = deque(maxlen=_KEPT)
        self._resumed: deque[int] = deque(maxlen=_KEPT)
        self._overruns: deque[int] = deque(maxlen=_KEPT)
        self._found: deque[Misled] = deque(maxlen=_KEPT)

    def wrote(self, frame: int, period: int, *, in_time: bool) -> None:
        self._period = period
        self._written.append(frame)
        if not in_time:
            self._found.append(Misled(programs=True, hardware=True))

    def missed_cycles(self, frame: int, *, after_writing: bool) -> None:
        """Programs wait for the sender, but the server reads its last messages again and again."""
        self._resumed.append(frame)
        if after_writing:
            self._found.append(Misled(programs=False, hardware=True))

    def overrun(self, frame: int, server_late_us: float) -> None:
        """JACK's figure changes only when the server itself was late, which loses nothing.

        Reports that were held up all give the latest figure: a bunch, and perhaps a straggler.
        """
        if server_late_us != self._server_late_us:
            self._server_late_us, self._server_late_at = server_late_us, frame
            self._straggler_until = frame + _STRAGGLER_S * self._rate
        elif frame <= self._server_late_at + _NEWS_CYCLES * self._period:
            pass
        elif frame < self._straggler_until:
            self._server_late_at, self._straggler_until = frame, 0.0
        else:
            self._overruns.append(frame)

    def take_misled(self, frame: int) -> Misled:
        """What has come to light since the last call."""
        found = [self._found.popleft() for _ in range(len(self._found))]
        programs, near = any(each.programs for each in found), _OWN_FAULT_S * self._rate
        while self._overruns and self._overruns[0] < frame - near:
            at = self._overruns.popleft()
            if all(abs(at - resumed) > near for resumed in self._resumed.copy()):
                since = at - _NEWS_CYCLES * self._period
                programs |= any(since <= written < at for written in self._written.copy())
        return Misled(programs, any(each.hardware for each in found))
