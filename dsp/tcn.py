"""Runs a causal temporal convolutional network a frame at a time.

A linear layer leads into residual blocks, `x += mix(relu(conv(x)))`, whose convolutions
look at this frame and at two earlier ones, a dilation apart. A linear layer leads out.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from ._dense import add_layer, padded
from .bands import Floats

FORMAT = 1
WEIGHTS = Path(__file__).with_name("weights")
# Each layer is a matrix (inputs + 1, outputs) whose last row is the bias; blocks are stacked.
LAYERS = ("entry", "conv", "mix", "exit")


@cache
def load_weights(path: Path) -> tuple[NDArray[np.int64], int, list[Floats]]:
    """The dilations, the number of outputs and the `LAYERS` in a file from `training.tcn`."""
    with np.load(path) as stored:
        if stored["format"] != FORMAT:
            raise ValueError(f"{path} has weights of format {stored['format']}, not {FORMAT}")
        layers = [padded(stored[name]) for name in LAYERS]
        return stored["dilations"].astype(np.int64), stored["exit"].shape[1], layers


@compiled(
    "f4[:, ::1], i8, i8[::1], f4[:, ::1], i8, f4[:, ::1], f4[:, :, ::1], f4[:, :, ::1], f4[:, ::1]"
)
def _run(
    inputs: Floats,
    first: int,
    dilations: NDArray[np.int64],
    history: Floats,
    width: int,
    entry: Floats,
    conv: Floats,
    mix: Floats,
    exit_: Floats,
) -> Floats:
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


class Tcn:
    """One stream through a network. The output does not depend on how frames are grouped."""

    def __init__(self, path: Path) -> None:
        self._dilations, self._width, self._layers = load_weights(path)
        self._inputs, channels = len(self._layers[0]) - 1, len(self._layers[-1]) - 1
        self._history = np.zeros((2 * self._dilations.sum(), channels), np.float32)
        self._frames = 0

    def __call__(self, inputs: Floats) -> Floats:
        """From (frames, inputs) to (frames, outputs)."""
        if inputs.shape[1] != self._inputs:
            raise ValueError(f"the network takes {self._inputs} inputs, not {inputs.shape[1]}")
        first, self._frames = self._frames, self._frames + len(inputs)
        entry, conv, mix, exit_ = self._layers
        return _run(
            inputs, first, self._dilations, self._history, self._width, entry, conv, mix, exit_
        )
