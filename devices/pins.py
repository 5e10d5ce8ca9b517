"""GPIO pins, through gpiozero."""

import atexit
import contextlib
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

from ..graph.errors import ParamError


def open_pins(kind: str, key: str, *pins: int, **options: Any) -> Any:
    """A gpiozero device such as "LED". `key` is the setting that an error points at."""
    try:
        import gpiozero
    except ImportError as error:
        raise ParamError(key, "GPIO needs gpiozero: install beatgraph's 'gpio' extra") from error
    try:
        with warnings.catch_warnings(), _lgpio_kept_to_its_own_folder():
            warnings.simplefilter("ignore")  # one for each pin library that it tries
            return getattr(gpiozero, kind)(*pins, **options)
    except gpiozero.BadPinFactory as error:
        raise ParamError(
            key,
            "found no GPIO pins; on a Raspberry Pi install lgpio (see docs/raspberry-pi.md), "
            "or to try it anywhere set GPIOZERO_PIN_FACTORY=mock",
        ) from error
    except Exception as error:  # each pin library raises its own
        numbers = ", ".join(map(str, pins))
        is_native = type(gpiozero.Device.pin_factory).__name__ == "NativeFactory"
        hint = "; install lgpio, since gpiozero's fallback is limited" if is_native else ""
        raise ParamError(key, f"cannot use pin {numbers}: {error}{hint}") from error


@contextlib.contextmanager
def _lgpio_kept_to_its_own_folder() -> Iterator[None]:
    """On import, lgpio makes LG_WD the whole process's working folder, and puts a pipe there."""
    if "lgpio" not in sys.modules and "LG_WD" not in os.environ:
        os.environ["LG_WD"] = folder = tempfile.mkdtemp(prefix="beatgraph-lgpio-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with contextlib.chdir(os.curdir):
        yield
