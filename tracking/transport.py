"""What a MIDI clock sends, and when. No I/O: every time is in seconds of the output's clock."""

import math
from dataclasses import dataclass

from .timeline import TICKS, Grid, Order, Ticker

CLOCK, START, CONTINUE, STOP, SONG_POSITION = 0xF8, 0xFA, 0xFB, 0xFC, 0xF2
Timed = tuple[float, bytes]

_ARMING_S = 0.002  # receivers need 1 ms between Start and the first clock
_LOOK_AHEAD_S = 0.005
_IN_PHASE_S = 0.012
_NOTE_TICKS = 6
_MAX_SIXTEENTHS = 16384


@dataclass(frozen=True)
class TransportSettings:
    mode: str = "restart"
    on_loss: str = "coast"
    auto_start: bool = True
    clock_when_stopped: bool = False
    send_clock: bool = True
    beat_note: int | None = None
    bar_note: int | None = None
    note_channel: int = 10


class Transport:
    """`memory` is what a new process needs to carry on where this one was."""

    def __init__(
        self, settings: TransportSettings, memory: dict[str, float | None] | None = None
    ) -> None:
        self.settings = settings
        self.memory = {"ticks": 0.0, "bar_from": None, "wanted": None, **(memory or {})}
        self._grid: Grid | None = None
        self._ticker: Ticker | None = None
        self._queue: list[Timed] = []
        self._playing = False
        self._relaunch = False
        self._maybe_running = bool(self.memory["ticks"])  # the receiver, from before a dropout
        self._stop_sent = False
        self._holding = False
        self._note: int | None = None

    def obey(self, order: Order, now: float) -> None:
        if isinstance(order, Grid):
            self.follow(order, now)
        elif order is None:
            self.lose(now)
        else:
            self.control(order, now)

    def follow(self, grid: Grid, now: float) -> None:
        self._grid, self._holding = grid, False
        if self.settings.on_loss == "stop" and grid.coasting:
            self.lose(now)
        elif self._ticker is None or (not self._playing and self._far_off(self._ticker, grid)):
            self._end_note(now)
            self._ticker = Ticker(grid, now + _LOOK_AHEAD_S)  # nobody is counting yet

    def lose(self, now: float) -> None:
        """The tracker has no beat any more."""
        self._holding = self.settings.on_loss == "hold" and self._playing
        if not self._holding:
            self._stop(now)
            self._grid = self._ticker = self.memory["bar_from"] = None

    def control(self, action: str, now: float) -> None:
        if self.settings.mode == "clock_only":
            return
        if action in ("start", "stop"):
            self.memory["wanted"] = float(action == "start")
        if action == "stop":
            self._stop(now)
        elif action == "beat_one":
            self._relaunch = self._playing

    def finish(self, now: float) -> list[bytes]:
        """The last messages. Stop is sent on every exit, unless it was the last word already."""
        self._queue = [timed for timed in self._queue if timed[1][0] == STOP or timed[1][0] < 0x90]
        self._playing = not self._stop_sent
        self._stop(now)
        return [message for _, message in self._queue]

    def next_time(self) -> float:
        """When `due` should next be called."""
        if self._queue:
            return self._queue[0][0]
        return self._ticker.time - _LOOK_AHEAD_S if self._ticker else math.inf

    def due(self, now: float, until: float) -> list[Timed]:
        """The messages whose time is not after `until`, in order."""
        if (grid := self._grid) and not self._holding:
            stops_early = self.settings.on_loss == "stop" and grid.unsure(now)
            if stops_early or grid.expired(now):
                self.lose(now)
        while self._grid and self._ticker and self._ticker.time - _LOOK_AHEAD_S <= until:
            self._tick(self._ticker, self._grid, now)
        count = next((n for n, (at, _) in enumerate(self._queue) if at > until), len(self._queue))
        ready, self._queue = self._queue[:count], self._queue[count:]
        return ready

    def run(self, now: float, until: float) -> list[Timed]:
        """What a sender that always woke on time would send between two moments."""
        sent = []
        while (now := max(now, self.next_time())) <= until:
            sent += self.due(now, now)
        return sent

    def _tick(self, ticker: Ticker, grid: Grid, now: float) -> None:
        settings, at = self.settings, max(ticker.time, now)
        if ticker.index == 0:
            at = self._begin_beat(ticker, grid, now)
        if settings.send_clock and (self._playing or settings.clock_when_stopped):
            self._send(at, CLOCK)
        if ticker.index == 0 and self._playing:
            self._start_note(at, self._on_bar_line(grid, at))
        elif ticker.index == _NOTE_TICKS:
            self._end_note(at)
        if self._playing:
            self.memory["ticks"] = (self.memory["ticks"] or 0) + 1
        ticker.advance(grid, now)

    def _begin_beat(self, ticker: Ticker, grid: Grid, now: float) -> float:
        at, wanted = max(ticker.time, now), self.memory["wanted"]
        if self.settings.mode == "clock_only":
            self._playing = True
        elif (
            (self.settings.auto_start if wanted is None else wanted)
            and (self._relaunch or not self._playing)
            and (wanted or not grid.unsure(now))
            and abs(grid.nearest(at).time - at) < _IN_PHASE_S
            and self._on_bar_line(grid, at)
        ):
            at = max(at, now + _ARMING_S)
            self._launch(at - _ARMING_S, grid.beats_per_bar)
            self.memory["bar_from"] = grid.nearest(at).number
        return at

    def _on_bar_line(self, grid: Grid, at: float) -> bool:
        """Where the tracker knows no bars, they are counted from the beat that Start fell on."""
        beat, first = grid.nearest(at), self.memory["bar_from"]
        if beat.place is not None:
            return beat.place == 1
        return first is None or (beat.number - first) % grid.beats_per_bar == 0

    def _launch(self, at: float, beats_per_bar: int) -> None:
        bars = round((self.memory["ticks"] or 0) / (TICKS * beats_per_bar))
        bars = bars % (_MAX_SIXTEENTHS // (4 * beats_per_bar)) * (self.settings.mode == "resume")
        if self.settings.send_clock:
            if self._playing or (self._maybe_running and bars):
                self._send(at, STOP)
            if sixteenths := 4 * beats_per_bar * bars:
                self._send(at, SONG_POSITION, sixteenths & 0x7F, sixteenths >> 7)
            self._send(at, CONTINUE if bars else START)
        self.memory["ticks"] = bars * beats_per_bar * TICKS
        self._playing = True
        self._relaunch = self._maybe_running = self._stop_sent = False

    def _stop(self, now: float) -> None:
        self._end_note(now)
        if self._playing and self.settings.send_clock and self.settings.mode != "clock_only":
            self._send(now, STOP)
            self._stop_sent = True
        self._playing = self._relaunch = self._holding = False

    def _start_note(self, at: float, on_bar_line: bool) -> None:
        settings = self.settings
        use_bar_note = on_bar_line and settings.bar_note is not None
        self._note = settings.bar_note if use_bar_note else settings.beat_note
        if self._note is not None:
            self._send(at, 0x8F + settings.note_channel, self._note, 127 if on_bar_line else 100)

    def _end_note(self, at: float) -> None:
        if self._note is not None:
            self._send(at, 0x7F + self.settings.note_channel, self._note, 0)
            self._note = None

    def _send(self, at: float, *message: int) -> None:
        self._queue.append((max(at, self._queue[-1][0]) if self._queue else at, bytes(message)))

    @staticmethod
    def _far_off(ticker: Ticker, grid: Grid) -> bool:
        next_beat = ticker.time + -ticker.index % TICKS * grid.spacing / TICKS
        return abs(grid.nearest(next_beat).time - next_beat) > _IN_PHASE_S / 3
