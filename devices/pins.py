"""GPIO pins, through gpiozero."""

import os
import tempfile
import warnings
from typing import Any

from ..graph.errors import ParamError


def open_pins(kind: str, key: str, *pins: int, **options: Any) -> Any:
    """A gpiozero device such as "LED". `key` is the setting that an error points at."""
    os.environ.setdefault("LG_WD", tempfile.gettempdir())  # lgpio needs a folder for its pipes
    try:
        import gpiozero
    except ImportError as error:
        raise ParamError(key, "GPIO needs gpiozero: install beatgraph's 'gpio' extra") from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # one for each pin library that it tries
            return getattr(gpiozero, kind)(*pins, **options)
    except gpiozero.BadPinFactory as error:
        raise ParamError(
            key,
            "found no GPIO pins; on a Raspberry Pi install lgpio, "
            "or to try it anywhere set GPIOZERO_PIN_FACTORY=mock",
        ) from error
    except Exception as error:  # each pin library raises its own
        numbers = ", ".join(map(str, pins))
        is_native = type(gpiozero.Device.pin_factory).__name__ == "NativeFactory"
        hint = "; install lgpio, since gpiozero's fallback is limited" if is_native else ""
        raise ParamError(key, f"cannot use pin {numbers}: {error}{hint}") from error
