"""Train the map network: python -m training.map GROOVE_MIDI_FOLDER TEMPO_CURVES --cache FOLDER

It first learns from rendered music. Each later round labels the real music with the weights
so far, and goes on training with what proved consistent.
"""

import argparse
import shutil
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from beatgraph.tracking.mapping.network import MAP_WEIGHTS

from .labelled import load_shard, read_curves
from .map_data import Example, Material, draw_example
from .map_network import MapNetwork, losses
from .scores import load_library
from .tcn import train
from .teacher import load_real

# Making an example costs as much as learning from it, so each is used again some steps later.
NEW_EXAMPLES, ECHOES = 3, (0, 41, 97)


@dataclass(frozen=True)
class Round:
    shards: int  # of rendered music, 40 minutes each
    real_share: float  # of the examples
    steps: int
    rate: float
    cools: bool = True  # only a round that lowers its rate at the end leaves weights to label with


ROUNDS = (
    Round(16, 0, 2500, 0.012),
    Round(26, 0.35, 1500, 0.009, cools=False),
    Round(36, 0.28, 2750, 0.009),
)


def train_round(
    network: MapNetwork, material: Material, plan: Round, seed: list[int], checkpoint: Path
) -> None:
    # bfloat16 doubles the speed where the processor has it, and is very slow elsewhere.
    quick = torch.cpu._is_avx512_bf16_supported()

    @lru_cache(maxsize=4 * ECHOES[-1])
    def drawn(step: int) -> list[Example]:
        rng = np.random.default_rng([*seed, step])
        return [draw_example(rng, material, plan.real_share) for _ in range(NEW_EXAMPLES)]

    def batch_loss(step: int) -> Tensor:
        examples = [example for echo in ECHOES for example in drawn(step + echo)]
        features = torch.from_numpy(np.stack([example.features for example in examples]))
        cues = torch.from_numpy(np.stack([example.cues for example in examples]))
        with torch.autocast("cpu", torch.bfloat16, enabled=quick):
            frames, steps = network(features, cues)
        return losses(frames, steps, examples)

    precision = torch.bfloat16 if quick else torch.float32
    train(
        network,
        batch_loss,
        plan.steps,
        checkpoint,
        rate=plan.rate,
        cools=plan.cools,
        precision=precision,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groove_midi", type=Path, help="MIDI files and their info.csv")
    parser.add_argument("tempo_curves", type=Path, help="a song a line: beats' lengths in ms")
    parser.add_argument("--cache", type=Path, required=True, help="for material and checkpoints")
    parser.add_argument("--out", type=Path, default=MAP_WEIGHTS)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    library = load_library(args.groove_midi, args.cache, args.seed)
    material = Material([], [], [], read_curves(args.tempo_curves))
    network, weights, loaded = MapNetwork(), None, 0
    for number, plan in enumerate(ROUNDS):
        for index in range(loaded, plan.shards):
            music, beatless = load_shard(library, material.curves, args.cache, args.seed, index)
            material.rendered.extend(music)
            material.beatless.extend(beatless)
        loaded = plan.shards
        if weights:
            material = replace(material, real=load_real(args.cache, weights))
        checkpoint = args.cache / f"map-{args.seed}-round-{number}.pt"
        train_round(network, material, plan, [args.seed, number], checkpoint)
        weights = checkpoint.with_suffix(".npz") if plan.cools else weights
    assert weights
    shutil.copy(weights, args.out)


if __name__ == "__main__":
    main()
