"""What all of beatgraph's child processes agree on.

Each is a fresh interpreter, since a fork would copy locks that other threads hold. Each leaves
Ctrl-C to its parent, which ends things in order, and ends by itself once its parent has gone.
"""

import contextlib
import signal
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.context import SpawnContext


def spawning() -> "SpawnContext":
    import multiprocessing  # a device's process starts sooner without it

    return multiprocessing.get_context("spawn")


def leave_signals_to_parent(on_terminate: Callable[[], object] | None = None) -> None:
    """Call it first in a child. SIGTERM then calls `on_terminate`, if that is given."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if on_terminate:
        signal.signal(signal.SIGTERM, lambda *_: on_terminate())


def when_parent_lets_go(read_pipe: Callable[[], object], then: Callable[[], object]) -> None:
    """On a thread of its own, call `read_pipe`, and `then` once that returns or its pipe closes."""

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            read_pipe()
        then()

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
