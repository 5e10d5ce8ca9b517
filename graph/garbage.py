"""Keeps Python's full garbage collections away from live graphs.

One takes 50 ms or more once numba is loaded, on whichever thread happens to allocate, and holds up
every other. So while a graph plays, all that was made before it is left out of collections, and
the full ones, which are then short, are started from a thread that has no deadline.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_EVERY_S = 30.0
_SMALL_COLLECTIONS_ONLY = (700, 10, 2**30)


class _Collector:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._live_runs = 0

    @contextmanager
    def held_off(self) -> Iterator[None]:
        with self._lock:
            self._live_runs += 1
            if self._live_runs == 1:
                self._begin()
        try:
            yield
        finally:
            with self._lock:
                self._live_runs -= 1
                if not self._live_runs:
                    self._end()

    def _begin(self) -> None:
        self._thresholds, self._host_froze = gc.get_threshold(), gc.get_freeze_count() > 0
        gc.freeze()
        gc.set_threshold(*_SMALL_COLLECTIONS_ONLY)
        self._over = threading.Event()
        threading.Thread(target=_collect, args=[self._over], name="garbage", daemon=True).start()

    def _end(self) -> None:
        self._over.set()
        gc.set_threshold(*self._thresholds)
        if not self._host_froze:
            gc.unfreeze()


def _collect(over: threading.Event) -> None:
    while not over.wait(_EVERY_S):
        if gc.isenabled():
            gc.collect()


full_collections_held_off = _Collector().held_off
