"""Train the beat network: python -m training.follow GROOVE_MIDI_FOLDER --cache FOLDER"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from beatgraph.dsp.tcn import WEIGHTS
from beatgraph.tracking.follow import heads
from beatgraph.tracking.follow.features import FEATURES
from beatgraph.tracking.mapping.network import MAP_WEIGHTS

from .follow_data import Example, draw_example, load_shard
from .follow_wider import load_wider
from .scores import load_library
from .tcn import Tcn, train

CHANNELS = 64
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 3, 9, 81, 27)
BATCH = 8


def bump(distance: Tensor, width: float) -> Tensor:
    return torch.exp(-0.5 * (distance / width).square().clamp(max=50))


def losses(outputs: Tensor, examples: list[Example]) -> Tensor:
    """The weighted loss of each head."""
    position, bpm, metre, playing, rhythm = (
        torch.tensor(np.stack([getattr(example, name) for example in examples])).float()
        for name in ("position", "bpm", "metre", "playing", "rhythm")
    )
    known = rhythm.isfinite()

    def spread_loss(head: slice, wanted: Tensor) -> Tensor:
        return -(outputs[..., head].log_softmax(-1) * wanted).sum(-1) / wanted.sum(-1)

    def yes_no_loss(head: int, wanted: Tensor) -> Tensor:
        logits = outputs[..., head]
        return functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none")

    off = (position[..., None] - torch.arange(heads.PHASE_BINS) / heads.PHASE_BINS + 0.5) % 1 - 0.5
    phase = torch.where(playing[..., None] > 0, bump(off, 0.7 / heads.PHASE_BINS), 1.0)
    tempo = bump(torch.log(bpm[..., None] / torch.tensor(heads.TEMPO_BINS_BPM).float()), 0.035)
    place = (position + heads.PLACE_LEAD).floor() % metre + heads.METRES[0] * (metre == 3)
    since_beat = ((position + 0.5) % 1 - 0.5) * 60 / bpm
    beat = playing * bump(since_beat - heads.BEAT_DELAY_S, heads.BEAT_WIDTH_S)
    each = (
        spread_loss(heads.PHASE, phase) * torch.where(known, 1, 0.3),
        0.4 * spread_loss(heads.TEMPO, tempo) * playing,
        spread_loss(heads.PLACE, functional.one_hot(place.long(), sum(heads.METRES))) * playing,
        3 * yes_no_loss(heads.BEAT, beat),
        yes_no_loss(heads.RHYTHM, rhythm.nan_to_num()) * known,
    )
    return torch.stack([loss.mean() for loss in each])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groove_midi", type=Path, help="MIDI files and their info.csv")
    parser.add_argument("--cache", type=Path, required=True, help="for material and checkpoints")
    parser.add_argument("--out", type=Path, default=WEIGHTS / "follow.npz")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--shards", type=int, default=28, help="each holds 73 minutes of sound")
    parser.add_argument("--steps", type=int, default=14000)
    parser.add_argument(
        "--wider", type=Path, metavar="TEMPO_CURVES", help="add the material of `training.map`"
    )
    parser.add_argument("--wider-shards", type=int, default=30, help="each holds 40 minutes")
    parser.add_argument("--teacher", type=Path, default=MAP_WEIGHTS, help="labels the real music")
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    library = load_library(args.groove_midi, args.cache, args.seed)
    shards = [load_shard(library, args.cache, args.seed, index) for index in range(args.shards)]
    music = [clip for shard in shards for clip in shard[0]]
    beatless = [clip for shard in shards for clip in shard[1]]
    run = f"follow-{args.seed}-{args.steps}"
    if args.wider:
        run += "-wider"
        music += load_wider(
            library, args.wider, args.cache, args.seed, args.wider_shards, args.teacher
        )
    network = Tcn(FEATURES, CHANNELS, DILATIONS, heads.OUTPUTS)

    def batch_loss(step: int) -> Tensor:
        rng = np.random.default_rng([args.seed, step, BATCH])
        examples = [draw_example(rng, music, beatless) for _ in range(BATCH)]
        return losses(network(torch.tensor(np.stack([e.features for e in examples]))), examples)

    train(network, batch_loss, args.steps, args.cache / f"{run}.pt")
    network.export(args.out)


if __name__ == "__main__":
    main()
