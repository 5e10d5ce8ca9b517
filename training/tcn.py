"""The network of `dsp/tcn.py` in PyTorch, and the loop that trains it."""

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from beatgraph.dsp.tcn import FORMAT

REPORT_EVERY = 250


class Tcn(nn.Module):
    """Maps (batch, frames, inputs) to (batch, frames, outputs), looking only backwards."""

    def __init__(self, inputs: int, channels: int, dilations: Sequence[int], outputs: int) -> None:
        super().__init__()
        self.dilations = list(dilations)
        self.entry, self.exit = nn.Linear(inputs, channels), nn.Linear(channels, outputs)
        self.conv = [nn.Conv2d(channels, channels, (1, 3), dilation=(1, d)) for d in dilations]
        self.mix = [nn.Linear(channels, channels) for _ in dilations]
        self.blocks = nn.ModuleList([*self.conv, *self.mix])

    def forward(self, inputs: Tensor) -> Tensor:
        x = self.entry(inputs)
        for dilation, conv, mix in zip(self.dilations, self.conv, self.mix, strict=True):
            # As a channels-last image: a third faster on a CPU than Conv1d.
            image = functional.pad(x, (0, 0, 2 * dilation, 0))[:, None].permute(0, 3, 1, 2)
            x = x + mix(conv(image).relu_().permute(0, 2, 3, 1).squeeze(1))
        outputs: Tensor = self.exit(x)
        return outputs

    def groups(self) -> list[list[Tensor]]:
        return [[layer.weight for layer in self.conv], [layer.weight for layer in self.mix]]

    def export(self, path: Path) -> None:
        arrays = {"format": np.array(FORMAT), "dilations": np.array(self.dilations)}
        np.savez_compressed(path, allow_pickle=False, **arrays, **layer_arrays(self))


def layer_arrays(network: nn.Module) -> dict[str, NDArray[np.float16]]:
    """The layers as matrices whose last row is the bias."""

    def matrix(layer: nn.Linear | nn.Conv2d) -> Tensor:
        assert layer.bias is not None
        weight = layer.weight.flatten(2) if layer.weight.ndim > 2 else layer.weight[..., None]
        rows = weight.permute(2, 1, 0).flatten(0, 1)  # taps come oldest first
        return torch.cat([rows, layer.bias[None]]).detach().half()

    return {
        "entry": matrix(network.entry).numpy(),
        "conv": np.stack([matrix(layer).numpy() for layer in network.conv]),
        "mix": np.stack([matrix(layer).numpy() for layer in network.mix]),
        "exit": matrix(network.exit).numpy(),
    }


def orthogonalised(matrices: Tensor) -> Tensor:
    """Bring every singular value near 1 by Newton-Schulz steps (Jordan et al., Muon, 2024).

    PyTorch's own Muon works in bfloat16, which is twenty times slower on many CPUs.
    """
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = x @ x.mT
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x


def train(
    network: nn.Module,
    batch_loss: Callable[[int], Tensor],
    steps: int,
    checkpoint: Path,
    *,
    rate: float = 0.012,
    cools: bool = True,
    precision: torch.dtype = torch.float32,
) -> None:
    """Minimise the sum of `batch_loss(step)`, a vector of losses.

    Muon, working in `precision`, trains the blocks, and Adam the rest. A run resumes from
    `checkpoint`, and leaves weights that can be tried beside it, with the suffix .npz.
    """
    torch.set_flush_denormal(True)
    groups = network.groups()
    in_groups = {id(weight) for group in groups for weight in group}
    adam = torch.optim.Adam(
        [p for p in network.parameters() if id(p) not in in_groups], betas=(0.9, 0.98)
    )
    momenta = [torch.zeros(len(group), *group[0].flatten(1).shape) for group in groups]
    first = 0
    if checkpoint.exists():
        first, weights, adam_state, momenta = torch.load(checkpoint)
        network.load_state_dict(weights)
        adam.load_state_dict(adam_state)
    recent = []
    for step in range(first, steps):
        cooled = 0.02 + (steps - step) / (0.6 * steps) if cools else 1
        pace = rate * min(1, (step + 1) / 40, cooled)
        network.zero_grad()
        losses = batch_loss(step)
        torch.autograd.backward(losses.sum())
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.param_groups[0]["lr"] = pace / 4
        adam.step()
        with torch.no_grad():
            for group, momentum in zip(groups, momenta, strict=True):
                gradient = torch.stack([w.grad.flatten(1) for w in group if w.grad is not None])
                momentum.lerp_(gradient, 0.07)
                updates = orthogonalised(gradient.lerp(momentum, 0.93).to(precision)).float()
                for weight, update in zip(group, updates, strict=True):
                    weight.mul_(1 - 0.03 * pace).sub_(update.view_as(weight), alpha=pace)
        recent.append(losses.detach().numpy())
        if (step + 1) % REPORT_EVERY == 0 or step + 1 == steps:
            torch.save((step + 1, network.state_dict(), adam.state_dict(), momenta), checkpoint)
            network.export(checkpoint.with_suffix(".npz"))
            mean = np.mean(recent, axis=0).round(3)
            print(f"step {step + 1}: {mean}, {time.process_time():.0f} s of CPU", file=sys.stderr)
            recent.clear()
