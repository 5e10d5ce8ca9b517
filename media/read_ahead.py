"""Reads audio on a thread of its own, so that the graph never waits for a disk."""

import queue
import threading
from collections.abc import Iterator

import numpy as np

from ..graph.context import Context
from ..graph.errors import explain
from ..graph.signals import Audio

CHUNK = 32768
_CHUNKS_AHEAD = 8
_FIRST_CHUNKS, _FIRST_CHUNKS_S = 2, 5.0


class ReadAhead:
    """Keeps some seconds of `chunks` in hand. Making one waits until the first are there."""

    def __init__(self, chunks: Iterator[Audio], channels: int, context: Context) -> None:
        self.ended = False  # all that there was has been read
        self._in_hand: Audio = np.zeros((channels, 0), np.float32)
        # Neither `put` nor `get_nowait` ever waits on a SimpleQueue.
        self._ready: queue.SimpleQueue[Audio | None] = queue.SimpleQueue()
        self._go_on: queue.SimpleQueue[bool] = queue.SimpleQueue()
        for _ in range(_CHUNKS_AHEAD):
            self._go_on.put(True)
        self._context, self._primed = context, threading.Event()
        threading.Thread(target=self._read, args=[chunks], name=context.id, daemon=True).start()
        self._primed.wait(_FIRST_CHUNKS_S)

    def take(self, count: int, *, wait: bool) -> Audio:
        """The next `count` samples; fewer at the end, or if they are late and `wait` is off."""
        while self._in_hand.shape[1] < count and not self.ended:
            try:
                chunk = self._ready.get(block=wait)
            except queue.Empty:
                break
            self._go_on.put(True)
            if chunk is None:
                self.ended = True
            else:
                self._in_hand = np.concatenate((self._in_hand, chunk), axis=1)
        block, self._in_hand = self._in_hand[:, :count], self._in_hand[:, count:]
        return np.ascontiguousarray(block)

    def close(self) -> None:
        self._go_on.put(False)

    def _read(self, chunks: Iterator[Audio]) -> None:
        try:
            for number, chunk in enumerate(_gathered(chunks), 1):
                if not self._go_on.get():
                    return
                self._ready.put(chunk)
                if number == _FIRST_CHUNKS:
                    self._primed.set()
        except Exception as error:
            self._context.fail(explain(error))
        self._ready.put(None)
        self._primed.set()


def _gathered(chunks: Iterator[Audio]) -> Iterator[Audio]:
    """Chunks of at least `CHUNK` samples, so that a short loop is read as far ahead as any file."""
    parts: list[Audio] = []
    length = 0
    try:
        for chunk in chunks:
            parts.append(chunk)
            length += chunk.shape[1]
            if length >= CHUNK:
                yield np.concatenate(parts, axis=1)
                parts, length = [], 0
    except Exception:
        yield from parts  # what was read before the fault is still played
        raise
    if parts:
        yield np.concatenate(parts, axis=1)
