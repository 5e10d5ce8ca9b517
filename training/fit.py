"""The loop that trains every network."""

import sys
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from .network import Network

REPORT_EVERY = 250
# bfloat16 doubles the speed where the processor has it, and is very slow elsewhere.
QUICK = torch.cpu._is_avx512_bf16_supported()

Example = TypeVar("Example")


def low_precision() -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=QUICK)


def echoed(
    draw: Callable[[np.random.Generator], Example], seed: int, fresh: int, echoes: tuple[int, ...]
) -> Callable[[int], list[Example]]:
    """The batch for each step. Making an example is dear, so each is used again some steps on."""

    @lru_cache(maxsize=len(echoes) * (echoes[-1] + 1))
    def drawn(step: int) -> list[Example]:
        rng = np.random.default_rng([seed, step])
        return [draw(rng) for _ in range(fresh)]

    return lambda step: [example for echo in echoes for example in drawn(step + echo)]


def stacked(examples: list[Example], name: str) -> Tensor:
    return torch.from_numpy(np.stack([getattr(example, name) for example in examples]))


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
    network: Network,
    batch_loss: Callable[[int], Tensor],
    steps: int,
    checkpoint: Path,
    rate: float = 0.01,
) -> None:
    """Minimise the sum of `batch_loss(step)`, a vector of losses.

    Muon trains the blocks, and Adam the rest. A run resumes from `checkpoint`, and leaves its
    weights beside it, with the suffix .npz.
    """
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    groups, precision = network.groups(), torch.bfloat16 if QUICK else torch.float32
    in_groups = {id(weight) for group in groups for weight in group}
    others = [weight for weight in network.parameters() if id(weight) not in in_groups]
    adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.02, fused=True)
    momenta = [torch.zeros(len(group), *group[0].flatten(1).shape) for group in groups]
    first = 0
    if checkpoint.exists():
        first, weights, adam_state, momenta = torch.load(checkpoint)
        network.load_state_dict(weights)
        adam.load_state_dict(adam_state)
    recent = []
    for step in range(first, steps):
        cooled = 0.02 + (steps - step) / (0.7 * steps)
        pace = rate * min(1, (step + 1) / 40, cooled)
        network.zero_grad()
        losses = batch_loss(step)
        torch.autograd.backward(losses.sum())
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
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
