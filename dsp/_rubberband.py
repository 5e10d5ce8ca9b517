"""Rubber Band, from pylibrb or else from the system, where that package has no wheel."""

import atexit
import ctypes
import ctypes.util
import gc
import os
import weakref
from typing import Any

import numpy as np

from ..graph.errors import BeatgraphError
from ..graph.signals import Audio

# Options, as rubberband-c.h numbers them.
REAL_TIME, SHORT_WINDOW, CHANNELS_TOGETHER, FINER_ENGINE = 0x1, 0x100000, 0x10000000, 0x20000000

_NEEDS = (
    "stretching a song needs Rubber Band 3.1 or later, which is not installed. Debian and "
    "Raspberry Pi OS: sudo apt install librubberband2. macOS: brew install rubberband. "
    "Elsewhere: pip install pylibrb (on Windows on ARM, with the x86-64 Python)"
)
_HOMEBREW = "/opt/homebrew/lib/librubberband.dylib"  # find_library does not look there
_POINTER, _COUNT, _REAL = ctypes.c_void_p, ctypes.c_uint, ctypes.c_double
_FUNCTIONS: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "new": (_POINTER, _COUNT, _COUNT, ctypes.c_int, _REAL, _REAL),
    "delete": (None, _POINTER),
    "get_preferred_start_pad": (_COUNT, _POINTER),
    "get_start_delay": (_COUNT, _POINTER),
    "get_samples_required": (_COUNT, _POINTER),
    "set_time_ratio": (None, _POINTER, _REAL),
    "process": (None, _POINTER, _POINTER, _COUNT, ctypes.c_int),
    "available": (ctypes.c_int, _POINTER),
    "retrieve": (_COUNT, _POINTER, _POINTER, _COUNT),
}

# pylibrb prints a page of "leaks" at exit unless its objects are collected, which frozen ones
# are not.
atexit.register(gc.unfreeze)


def open_rubber_band(rate: int, channels: int, options: int) -> Any:
    try:
        from pylibrb import RubberBandStretcher
    except ImportError:
        return _SystemRubberBand(rate, channels, options)
    make: Any = RubberBandStretcher  # it takes the options as a number, whatever its stub says
    return make(rate, channels, options)


class _SystemRubberBand:
    """The part of pylibrb's stretcher that we use."""

    def __init__(self, rate: int, channels: int, options: int) -> None:
        name = _HOMEBREW if os.path.exists(_HOMEBREW) else ctypes.util.find_library("rubberband")
        if name is None:
            raise BeatgraphError(_NEEDS)
        try:
            self._c = ctypes.CDLL(name)
            for key, (result, *arguments) in _FUNCTIONS.items():
                function = getattr(self._c, f"rubberband_{key}")
                function.restype, function.argtypes = result, arguments
        except (OSError, AttributeError) as error:
            raise BeatgraphError(_NEEDS) from error
        self._state = self._c.rubberband_new(rate, channels, options, 1.0, 1.0)
        weakref.finalize(self, self._c.rubberband_delete, self._state).atexit = False
        self._channels = channels
        self.time_ratio = 1.0

    def get_preferred_start_pad(self) -> int:
        return int(self._c.rubberband_get_preferred_start_pad(self._state))

    def get_start_delay(self) -> int:
        return int(self._c.rubberband_get_start_delay(self._state))

    def get_samples_required(self) -> int:
        return int(self._c.rubberband_get_samples_required(self._state))

    def process(self, audio: Audio) -> None:
        self._c.rubberband_set_time_ratio(self._state, self.time_ratio)
        self._c.rubberband_process(self._state, self._rows(audio), audio.shape[1], 0)

    def retrieve_available(self) -> Audio:
        count = max(0, self._c.rubberband_available(self._state))
        audio = np.empty((self._channels, count), np.float32)
        self._c.rubberband_retrieve(self._state, self._rows(audio), count)
        return audio

    def _rows(self, audio: Audio) -> "ctypes.Array[ctypes.c_void_p]":
        return (_POINTER * self._channels)(*(row.ctypes.data for row in audio))
