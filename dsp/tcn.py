"""Runs a network's stacks a frame at a time, looking only backwards."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from ._dense import Packed, add_layer, packed
from .bands import Floats
from .stacks import LAYERS, read_stacks

_Counts = NDArray[np.int64]
# The outputs, the frames so far, the dilations, each block's past inputs, and the layers.
Stream = tuple[int, _Counts, _Counts, Floats, Packed, Packed, Packed, Packed]
_LAYERS = "u2[:, ::1], u2[:, :, ::1], u2[:, :, ::1], u2[:, ::1]"
STREAM = f"Tuple((i8, i8[::1], i8[::1], f4[:, ::1], {_LAYERS}))"


@cache
def _load(path: Path) -> dict[str, tuple[int, _Counts, list[Packed]]]:
    return {
        name: (
            stack.exit.shape[1],
            np.array(stack.dilations, np.int64),
            [packed(getattr(stack, layer)) for layer in LAYERS],
        )
        for name, stack in read_stacks(path).items()
    }


def new_stream(path: Path, name: str, inputs: int) -> Stream:
    """A stack that has heard nothing yet."""
    width, dilations, (entry, conv, mix, exit_) = _load(path)[name]
    if len(entry) - 1 != inputs:
        raise ValueError(f"'{name}' in {path} takes {len(entry) - 1} inputs, not {inputs}")
    history = np.zeros((2 * dilations.sum(), len(exit_) - 1), np.float32)
    return width, np.zeros(1, np.int64), dilations, history, entry, conv, mix, exit_


@compiled(f"f4[:, ::1], {STREAM}")
def run_stack(inputs: Floats, stream: Stream) -> Floats:
    """From (frames, inputs) to (frames, outputs), however the frames are grouped."""
    width, heard, dilations, history, entry, conv, mix, exit_ = stream
    first = heard[0]
    heard[0] += len(inputs)
    frames, channels = len(inputs), history.shape[1]
    x, hidden = np.zeros((frames, entry.shape[1]), np.float32), np.empty(entry.shape[1], np.float32)
    taps = np.empty(3 * channels, np.float32)
    for frame in range(frames):
        add_layer(inputs[frame], entry, x[frame])
    ring = 0
    for block, dilation in enumerate(dilations):  # outermost, so that its weights stay in the cache
        for frame in range(frames):
            oldest = history[ring + (first + frame) % (2 * dilation)]
            middle = history[ring + (first + frame + dilation) % (2 * dilation)]
            for j in range(channels):
                taps[j], taps[channels + j] = oldest[j], middle[j]
            for j in range(channels):
                taps[2 * channels + j] = oldest[j] = x[frame, j]
            hidden[:] = 0
            add_layer(taps, conv[block], hidden)
            for j in range(len(hidden)):
                hidden[j] = max(hidden[j], np.float32(0))
            add_layer(hidden, mix[block], x[frame])
        ring += 2 * dilation
    outputs, wide = np.empty((frames, width), np.float32), np.empty(exit_.shape[1], np.float32)
    for frame in range(frames):
        wide[:] = 0
        add_layer(x[frame], exit_, wide)
        for j in range(width):
            outputs[frame, j] = wide[j]
    return outputs
