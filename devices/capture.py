"""Turns a ring of captured blocks into an unbroken stream, with silence for whatever was lost."""

import math
import time
from collections import deque

import numpy as np

from ..graph.context import Context
from ..graph.signals import Audio, cleaned
from ..graph.streamclock import now
from .audio_port import AudioPort
from .ring import Ring, Stamp

_OVERFLOW = 2  # PortAudio's paInputOverflow
_STALL_S, _FIRST_BLOCK_S = 0.6, 3.0
_POLL_S = 0.001
_AWAY_LAG_S = 0.05  # silence trails the clock, so that a returning device is never in the past


class SkipFinder:
    """Finds frames that the driver itself lost: the clock has gone on further than its blocks."""

    _WINDOW_S = 0.15
    _SURE_S = 0.03  # a smaller jump counts only if the driver owned up to an overflow

    def __init__(self, rate: int, block: int, own_clock: bool) -> None:
        self._rate, self._block, self._own_clock = rate, block, own_clock
        self._window = max(4, round(self._WINDOW_S * rate / block))
        self._baseline: float | None = None
        self._least, self._seen, self._overflow_age = math.inf, 0, 99

    def lost_frames(self, stamp: Stamp, sounded_at: float) -> int:
        seconds = sounded_at if self._own_clock else stamp.nanoseconds / 1e9
        self._least = min(self._least, seconds * self._rate - stamp.call * self._block)
        self._seen += 1
        if stamp.flags & _OVERFLOW:
            self._overflow_age = 0
        if self._seen < self._window:
            return 0
        jump = 0.0 if self._baseline is None else self._least - self._baseline
        believed = self._overflow_age < 3 or jump > self._SURE_S * self._rate
        self._baseline, self._least, self._seen = self._least, math.inf, 0
        self._overflow_age += 1
        if not believed or not 0.6 * self._block < jump < 10 * self._rate:
            return 0
        whole = round(jump / self._block) * self._block  # drivers mostly lose whole blocks
        return whole if abs(whole - jump) < 0.2 * self._block else round(jump)


class Capture:
    """Used by the graph thread alone. It keeps the stream's clock."""

    def __init__(self, context: Context, port: AudioPort, channels: list[int]) -> None:
        self._context, self._port, self._channels = context, port, channels
        self._ring: Ring | None = None
        self._pending: deque[Audio | int] = deque()  # a number stands for that much silence
        self._position = 0  # where the next block belongs in the stream
        self._heard_at = now()
        self._next_call: int | None = None

    def wait(self, position: int) -> int:
        """How many samples are ready after `position`; sleeps briefly if there are none."""
        self._collect()
        if self._position <= position:
            due = self._heard_at + self._port.block / self._port.rate + _POLL_S / 5
            time.sleep(min(0.01, due - now()) if due > now() else self._patience())
            self._collect()
        return self._position - position

    def take(self, count: int) -> Audio:
        head = self._pending[0] if self._pending else None
        if isinstance(head, np.ndarray) and head.shape[1] == count:
            self._pending.popleft()
            return head
        out, done = np.zeros((len(self._channels), count), np.float32), 0
        while done < count and self._pending:
            part = self._pending.popleft()
            length = part if isinstance(part, int) else part.shape[1]
            used = min(length, count - done)
            if not isinstance(part, int):
                out[:, done : done + used] = part[:, :used]
            if used < length:
                self._pending.appendleft(part - used if isinstance(part, int) else part[:, used:])
            done += used
        return out

    def _patience(self) -> float:
        return _POLL_S if self._ring else 10 * _POLL_S

    def _collect(self) -> None:
        port, clock = self._port, self._context.stream.clock
        if self._ring is not port.ring:
            self._ring, self._next_call, self._heard_at = port.ring, None, now()
            self._skips = SkipFinder(port.rate, port.block, port.info["own_clock"])
        ring, checked_at = self._ring, now()
        if ring and (written := ring.written) > (read := ring.read):
            # What came before the run began would only add to the speaker's delay.
            for index in range(read if clock.started else written - 1, written):
                self._accept(ring.stamp(index), cleaned(ring.audio(index)[self._channels]))
            ring.read = written
            return
        limit = _FIRST_BLOCK_S if self._next_call is None else _STALL_S
        if ring and checked_at > self._heard_at + limit:
            port.process.abandon("no audio is coming")
        if not ring and not clock.started:
            clock.restart(self._position, now())
        if not ring or (self._next_call is None and clock.started):
            self._add_silence(clock.position_at(now() - _AWAY_LAG_S) - self._position)

    def _accept(self, stamp: Stamp, audio: Audio) -> None:
        port, clock = self._port, self._context.stream.clock
        seconds = port.sounded_at(stamp)
        if self._next_call is None:
            if clock.started:
                self._add_silence(clock.position_at(seconds) - self._position)
            clock.restart(self._position, seconds)
        else:
            self._add_silence((stamp.call - self._next_call) * port.block)
            if not port.info["counts_losses"]:
                self._add_silence(self._skips.lost_frames(stamp, seconds))
            elif port.losses:
                self._add_silence(port.losses.popleft())
            if stamp.flags & _OVERFLOW:
                self._context.dropped(1, "device overruns")
            clock.observe(self._position, seconds)
        self._next_call, self._heard_at = stamp.call + 1, stamp.nanoseconds / 1e9
        self._pending.append(audio)
        self._position += port.block

    def _add_silence(self, count: int) -> None:
        if count > 0:
            self._pending.append(count)
            self._position += count
            self._context.dropped(count, "input frames lost")
