"""Hands events to a Python program without ever holding up the graph."""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from .context import Context
from .errors import explain
from .events import Event

_BACKLOG = 100_000


class EventQueue:
    """A bounded queue of events. When nobody reads it, the oldest are dropped."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._queue: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._in_use = False
        self._thread: threading.Thread | None = None

    def put(self, event: Event) -> None:
        self._queue.put(event)
        if self._queue.qsize() > (_BACKLOG if self._in_use else _BACKLOG // 20):
            with suppress(queue.Empty):
                self._queue.get_nowait()
            if self._in_use:
                self._context.dropped(1, "events dropped by a slow reader")

    @property
    def behind(self) -> bool:
        return self._in_use and self._queue.qsize() > _BACKLOG // 2

    def close(self) -> None:
        self._queue.put(None)

    def read(self, timeout: float | None) -> Iterator[Event]:
        self._in_use = True
        try:
            while (event := self._queue.get(timeout=timeout)) is not None:
                yield event
        except queue.Empty:
            return
        except GeneratorExit:
            self._in_use = False
            raise
        self._queue.put(None)  # for the next reader

    def call(self, callback: Callable[[Event], object]) -> None:
        """Call back with every event, from a thread of its own."""

        def serve() -> None:
            for event in self.read(None):
                try:
                    callback(event)
                except Exception as error:
                    self._context.fail(f"on_event raised {explain(error)}")

        self._in_use = True
        self._thread = threading.Thread(target=serve, name="on_event", daemon=True)
        self._thread.start()

    def join(self, timeout: float | None) -> None:
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join(timeout)
