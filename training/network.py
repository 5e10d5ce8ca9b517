"""The stacks of `dsp/stacks.py` in PyTorch."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from beatgraph.dsp.stacks import FORMAT


def _matrix(layer: nn.Linear | nn.Conv2d) -> NDArray[np.float16]:
    """With the bias as its last row. Rounded to bfloat16, as in training, it packs smaller."""
    assert layer.bias is not None
    weight = layer.weight.flatten(2) if layer.weight.ndim > 2 else layer.weight[..., None]
    rows = weight.permute(2, 1, 0).flatten(0, 1)  # taps come oldest first
    return torch.cat([rows, layer.bias[None]]).detach().bfloat16().half().numpy()


class Stack(nn.Module):
    """From (batch, rows, inputs) to (batch, rows, outputs). A `live` one looks only backwards."""

    def __init__(
        self, inputs: int, channels: int, dilations: Sequence[int], outputs: int, *, live: bool
    ) -> None:
        super().__init__()
        self.dilations, self.live = list(dilations), live
        self.entry, self.exit = nn.Linear(inputs, channels), nn.Linear(channels, outputs)
        self.conv = [
            nn.Conv2d(channels, channels, (1, 3), dilation=(1, d), padding=(0, 0 if live else d))
            for d in dilations
        ]
        self.mix = [nn.Linear(channels, channels) for _ in dilations]
        self.blocks = nn.ModuleList([*self.conv, *self.mix])

    def forward(self, inputs: Tensor) -> Tensor:
        x = self.entry(inputs)
        for dilation, conv, mix in zip(self.dilations, self.conv, self.mix, strict=True):
            padded = functional.pad(x, (0, 0, 2 * dilation, 0)) if self.live else x
            # As a channels-last image: a third faster on a CPU than Conv1d.
            image = padded[:, None].permute(0, 3, 1, 2)
            x = x + mix(conv(image).permute(0, 2, 3, 1).squeeze(1).relu())
        outputs: Tensor = self.exit(x)
        return outputs

    def arrays(self) -> dict[str, NDArray[np.generic]]:
        return {
            "dilations": np.array(self.dilations),
            "entry": _matrix(self.entry),
            "conv": np.stack([_matrix(layer) for layer in self.conv]),
            "mix": np.stack([_matrix(layer) for layer in self.mix]),
            "exit": _matrix(self.exit),
        }


class Network(nn.Module):
    """Stacks by name, which `fit.train` can train."""

    def stacks(self) -> dict[str, Stack]:
        return {name: part for name, part in self.named_modules() if isinstance(part, Stack)}

    def groups(self) -> list[list[Tensor]]:
        """The blocks' weights, in lists of one shape."""
        stacks = self.stacks().values()
        return [[layer.weight for layer in kind] for s in stacks for kind in (s.conv, s.mix)]

    def export(self, path: Path) -> None:
        arrays = {
            f"{name}.{layer}": array
            for name, stack in self.stacks().items()
            for layer, array in stack.arrays().items()
        }
        np.savez_compressed(path, allow_pickle=False, format=FORMAT, **arrays)
