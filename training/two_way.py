"""The network of `dsp/two_way.py` in PyTorch."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from torch import Tensor, nn

from beatgraph.dsp.two_way import FORMAT

from .tcn import layer_arrays


class Stack(nn.Module):
    """A linear layer, residual blocks that look both ways, and a linear layer."""

    def __init__(self, inputs: int, channels: int, dilations: Sequence[int], outputs: int) -> None:
        super().__init__()
        self.dilations = list(dilations)
        self.entry, self.exit = nn.Linear(inputs, channels), nn.Linear(channels, outputs)
        self.conv = [
            nn.Conv2d(channels, channels, (1, 3), dilation=(1, d), padding=(0, d))
            for d in dilations
        ]
        self.mix = [nn.Linear(channels, channels) for _ in dilations]
        self.blocks = nn.ModuleList([*self.conv, *self.mix])

    def forward(self, inputs: Tensor) -> Tensor:
        x = self.entry(inputs)
        for conv, mix in zip(self.conv, self.mix, strict=True):
            image = x[:, None].permute(0, 3, 1, 2)
            x = x + mix(conv(image).relu_().permute(0, 2, 3, 1).squeeze(1))
        outputs: Tensor = self.exit(x)
        return outputs


class Stacks(nn.Module):
    """A network made of named stacks, which `training.tcn.train` can train."""

    def stacks(self) -> dict[str, Stack]:
        return {name: part for name, part in self.named_children() if isinstance(part, Stack)}

    def groups(self) -> list[list[Tensor]]:
        stacks = self.stacks().values()
        return [[layer.weight for layer in kind] for s in stacks for kind in (s.conv, s.mix)]

    def export(self, path: Path) -> None:
        arrays = {"format": np.array(FORMAT)}
        for name, stack in self.stacks().items():
            arrays[f"{name}.dilations"] = np.array(stack.dilations)
            arrays |= {f"{name}.{key}": value for key, value in layer_arrays(stack).items()}
        np.savez_compressed(path, allow_pickle=False, **arrays)
