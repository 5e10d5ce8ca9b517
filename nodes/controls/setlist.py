from typing import Any

from ...graph.cues import post, still_true
from ...graph.errors import BeatgraphError, ParamError
from ...graph.events import Event
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Port
from ...media.setlist import ListedSong
from ...tracking.running_order import RunningOrder


class SetlistParams(Params):
    songs: tuple[ListedSong, ...] = param(..., "In order; --setlist fills it in", min_length=1)
    first_song: int = param(1, "Begin with this song", ge=1)
    moves_on: bool = param(True, "Go to the next song by itself when one ends", live=True)


class SetlistNode(Node):
    """Runs a gig song by song. It tells the tracker what to wait for, counts the bars, and has the
    outputs change program and stop. `--setlist FILE` adds it to a graph, after the tracker.
    """

    inputs = {"input": Port("events")}
    outputs = {}
    longest_block = 1024  # a cue is heard in the next block
    params: SetlistParams

    def check(self, params: SetlistParams) -> None:
        if params.first_song > len(params.songs):
            raise ParamError("first_song", f"the list has only {len(params.songs)} song(s)")

    def prepare(self, *_: Any) -> None:
        params, rate = self.params, self.context.stream.sample_rate
        self._order = RunningOrder(params.songs, params.first_song - 1, rate)

    def claims(self) -> list[str]:
        return []

    def open(self) -> None:
        """Mapping a backing track is heavy, and must not wait for the middle of the gig."""
        for song in self.params.songs:
            if song.backing:
                from ..songs import check_song

                try:
                    check_song(song.backing, song.beats)
                except BeatgraphError as error:
                    raise ParamError("songs", f"'{song.name}': {error}") from error

    def process(self, events: list[Event]) -> None:
        order, stream = self._order, self.context.stream
        order.moves_on = self.params.moves_on
        for event in stream.posted:
            if event.node != self.context.id:
                order.hear(event, stream.start)
        for event in still_true(events, self.context):
            if not order.has_cued:  # what the tracker says until it hears the cue is stale
                order.hear(event, event.known_at)
        if stream.length is None:
            order.advance(stream.end)
        for event in order.take_events():
            post(self.context, event)

    def inherit(self, old: Any) -> None:
        if isinstance(old, SetlistNode) and old.params.first_song == self.params.first_song:
            self._order = old._order
            self._order.change_songs(self.params.songs)
