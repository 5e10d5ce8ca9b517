"""Hot loops, compiled by numba and cached, always before the first block."""

import importlib
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

_pending: list[tuple[Any, Any]] = []
_compiling = threading.Lock()
_BLAS = "scipy.linalg.cython_blas"


def compiled(
    signature: str | Callable[[], tuple[Any, ...]] | None = None, **options: Any
) -> Callable[[_Function], _Function]:
    """Like `numba.njit`. Give the argument types, such as "f4[:, ::1], i8", for a function that
    Python calls: it is then compiled before any device opens, and never in mid-song. A function
    that only compiled code calls needs none. Types that text cannot name, such as records, come
    from a function that returns them.
    """

    def decorate(function: _Function) -> _Function:
        import numba

        settings = {"error_model": "numpy", **options}
        try:
            dispatcher = numba.njit(cache=True, **settings)(function)
        except RuntimeError:  # nowhere to write a cache
            dispatcher = numba.njit(**settings)(function)
        if signature is not None:
            _pending.append((dispatcher, signature if callable(signature) else f"({signature},)"))
        return cast(_Function, dispatcher)

    return decorate


def _without_blas() -> None:
    """numba loads all of scipy.linalg, 16 MB, only to learn whether `np.correlate` may use BLAS."""
    if "scipy.linalg" not in sys.modules and "numba.np.arraymath" not in sys.modules:
        modules: dict[str, Any] = sys.modules
        modules[_BLAS] = None  # makes its import fail
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del modules[_BLAS]


def compile_pending(on_slow: Callable[[], None] = lambda: None) -> None:
    """Load what was imported since the last call; `on_slow` is told once if it is not cached."""
    if not _pending:
        return
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc, unused-ignore]
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                on_slow()

        def on_end(self, _: Any) -> None:
            pass

    with _compiling, event.install_listener("numba:compile", Announcer()):
        _without_blas()
        while _pending:
            dispatcher, signature = _pending.pop()
            dispatcher.compile(signature() if callable(signature) else signature)
            dispatcher.disable_compile()
