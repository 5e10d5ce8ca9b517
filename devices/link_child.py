"""The process that is a peer in an Ableton Link session, and leads it."""

import asyncio
import time

from ..graph.errors import BeatgraphError
from ..graph.streamclock import now
from ..tracking.timeline import Grid
from .child import Device, Message, serve, tell

_JUMP_S = 0.03  # a smaller error is bent away through the tempo, since peers hear a jump
_MOST_BEND = 0.005
_MIN_BPM, _MAX_BPM = 20, 999  # Link's own


class _Leader(Device):
    def __init__(self, config: Message) -> None:
        try:
            import aalink
        except ImportError as error:
            raise BeatgraphError("Link needs aalink: install beatgraph's 'link' extra") from error
        # The loop is for callbacks and sync(), neither of which is used.
        self._link = aalink.Link(120, asyncio.new_event_loop())
        self._link.start_stop_sync_enabled = config["start_stop"]
        self._link.enabled = True
        self._starts = config["start_stop"]
        self._wanted = True
        self._playing = False
        self._leading = False
        self._steer_at = 0.0
        self._peers = 0
        self.info = {"name": "Link"}

    def handle(self, message: Message) -> None:
        if grid := message.get("grid"):
            self._steer(Grid(**grid))
        elif (action := message.get("control")) in ("start", "stop"):
            self._wanted = action == "start"
        elif not action:
            self._leading = False
        self._set_playing(self._wanted and self._leading)

    def check(self) -> None:
        if (peers := self._link.num_peers) != self._peers:
            self._peers, self._steer_at = peers, 0.0  # joining takes on the session's tempo
            tell({"peers": peers})

    def close(self) -> None:
        self._set_playing(False)
        time.sleep(0.05)  # for that to be sent
        self._link.enabled = False

    def _set_playing(self, playing: bool) -> None:
        if self._starts and playing != self._playing:
            self._link.playing = self._playing = playing

    def _steer(self, grid: Grid) -> None:
        """Once a beat. Where the tracker knows no bars, the session keeps its own."""
        if now() < self._steer_at:
            return
        link, beat = self._link, grid.nearest(now())
        knows_bars = beat.place is not None and grid.rate >= 1
        bar = grid.beats_per_bar if knows_bars else 1
        link.quantum = grid.beats_per_bar
        theirs, moment = link.beat, now()
        ours = ((beat.place or 1) - 1) * grid.rate + (moment - beat.time) / grid.spacing
        behind = (ours - theirs + bar / 2) % bar - bar / 2
        jump = abs(behind) * grid.spacing > _JUMP_S or not self._leading
        bend = 0.0 if jump else min(_MOST_BEND, max(-_MOST_BEND, 0.5 * behind))
        link.tempo = min(_MAX_BPM, max(_MIN_BPM, 60 / grid.spacing * (1 + bend)))
        if jump:
            link.force_beat(theirs + behind + (now() - moment) / grid.spacing)
        self._leading, self._steer_at = True, moment + 0.95 * grid.spacing


if __name__ == "__main__":
    serve(_Leader)
