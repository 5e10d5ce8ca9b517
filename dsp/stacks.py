"""The networks' weights, and running them over a whole passage at once.

A network is a few stacks. A stack is a linear layer, residual blocks `x += mix(relu(conv(x)))`,
and a linear layer. Each convolution looks at three rows, a dilation apart.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from .bands import Floats

FORMAT = 2
WEIGHTS = Path(__file__).with_name("weights")
LAYERS = ("entry", "conv", "mix", "exit")


def _linear(rows: Floats, layer: Floats) -> Floats:
    return np.asarray(rows @ layer[:-1] + layer[-1])


@dataclass(frozen=True, eq=False)
class Stack:
    """Each layer is a matrix (inputs + 1, outputs) whose last row is the bias."""

    dilations: tuple[int, ...]
    entry: Floats
    conv: Floats
    mix: Floats
    exit: Floats

    def both_ways(self, inputs: Floats) -> Floats:
        """From (rows, inputs) to (rows, outputs), looking at the rows before and after each."""
        x = _linear(inputs, self.entry)
        for dilation, conv, mix in zip(self.dilations, self.conv, self.mix, strict=True):
            earlier, now, later = np.split(conv[:-1], 3)
            hidden = x @ now + conv[-1]
            hidden[dilation:] += x[:-dilation] @ earlier
            hidden[:-dilation] += x[dilation:] @ later
            x += _linear(np.maximum(hidden, 0), mix)
        return _linear(x, self.exit)


def read_stacks(path: Path) -> dict[str, Stack]:
    """The stacks in a file from `training`, by name."""
    with np.load(path) as stored:
        if stored["format"] != FORMAT:
            raise ValueError(f"{path} has weights of format {stored['format']}, not {FORMAT}")
        names = [key.removesuffix(".entry") for key in stored if key.endswith(".entry")]
        return {
            name: Stack(
                tuple(stored[f"{name}.dilations"].tolist()),
                *(stored[f"{name}.{layer}"].astype(np.float32) for layer in LAYERS),
            )
            for name in names
        }


load_stacks = cache(read_stacks)
