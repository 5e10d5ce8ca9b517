"""The terminal's keys, one at a time. Only the command line hands them to a graph."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_NAMES = {
    " ": "space",
    "\n": "enter",
    "\r": "enter",
    "\t": "tab",
    **{
        f"\x1b[{code}": name
        for code, name in zip("ABCD", ("up", "down", "right", "left"), strict=True)
    },
    **{
        f"\xe0{code}": name
        for code, name in zip("HPMK", ("up", "down", "right", "left"), strict=True)
    },
}
NAMED_KEYS = sorted(set(_NAMES.values()))

listeners: list[Callable[[str], None]] = []
_reading = threading.Event()


def is_read() -> bool:
    return _reading.is_set()


@contextmanager
def reading() -> Iterator[None]:
    """Pass key presses to `listeners`, if standard input is this process's own terminal."""
    if not _has_terminal():
        yield
        return
    with _unbuffered():
        _reading.set()
        thread = threading.Thread(target=_serve, name="keyboard", daemon=True)
        thread.start()
        try:
            yield
        finally:
            _reading.clear()
            thread.join(0.2)


def _serve() -> None:
    while _reading.is_set():
        typed = _typed().replace("\x1bO", "\x1b[")
        while typed:
            key = next((code for code in _NAMES if typed.startswith(code)), typed[0])
            typed = typed[len(key) :]
            for listener in list(listeners):
                listener(_NAMES.get(key, key))


if sys.platform == "win32":
    import msvcrt
    from contextlib import nullcontext as _unbuffered

    def _has_terminal() -> bool:
        return sys.stdin is not None and sys.stdin.isatty()

    def _typed() -> str:
        time.sleep(0.003)
        key = msvcrt.getwch() if msvcrt.kbhit() else ""
        return "\xe0" + msvcrt.getwch() if key in ("\0", "\xe0") else key

else:
    import select
    import termios
    import tty

    def _has_terminal() -> bool:
        try:
            return os.tcgetpgrp(0) == os.getpgrp()  # a background job must leave it alone
        except OSError:
            return False

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        saved = termios.tcgetattr(0)
        tty.setcbreak(0)
        try:
            yield
        finally:
            with suppress(termios.error):  # the terminal may have been closed
                termios.tcsetattr(0, termios.TCSANOW, saved)

    def _typed() -> str:
        with suppress(OSError):
            if not select.select([0], [], [], 0.1)[0]:
                return ""
            if typed := os.read(0, 64):
                return typed.decode(errors="ignore")
        time.sleep(0.1)
        return ""
