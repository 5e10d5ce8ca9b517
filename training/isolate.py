"""Train the drum-mask network: python -m training.isolate GROOVE_MIDI_FOLDER --cache FOLDER"""

import argparse
import math
from collections import deque
from pathlib import Path

import numpy as np
import torch
from numba import njit
from numpy.typing import NDArray
from scipy import fft
from torch import Tensor

from beatgraph.dsp.drum_mask import BANDS, CUES, FEATURES, OUTPUTS, MaskAnalysis
from beatgraph.dsp.framing import Framer
from beatgraph.dsp.tcn import WEIGHTS

from .isolate_mix import draw_mix
from .isolate_stems import RATE, load_shard
from .scores import load_library
from .soundfont import Audio
from .tcn import Tcn, train

CHANNELS = 88
DILATIONS = (1, 2, 4, 8, 16, 32, 3, 1)
BATCH, FRAMES = 8, 224
POOL, FRESH = 300, 3  # mixing costs as much as learning, so each example is used a few times
GOOD_ENOUGH = 0.003  # an error 25 dB under the mix earns little more
TREBLE_WEIGHT = 0.25


@njit(fastmath=True, cache=True)
def gathered(slopes: Audio, cues: Audio, starts: NDArray[np.int64], upper: Audio) -> Audio:
    """Carry gradients from the bins back to the bands: the transpose of `drum_mask._spread`."""
    out = np.zeros((len(slopes), 1 + CUES, BANDS + 1), np.float32)
    for frame in range(len(slopes)):
        for band in range(BANDS):
            for i in range(np.uint64(starts[band]), np.uint64(starts[band + 1])):
                for row in range(1 + CUES):
                    slope = slopes[frame, i] * cues[frame, row - 1, i] if row else slopes[frame, i]
                    out[frame, row, band] += slope - slope * upper[i]
                    out[frame, row, band + 1] += slope * upper[i]
    return out[:, :, :BANDS].copy().reshape(len(slopes), OUTPUTS)


def error_db(error: Audio, mix: Audio) -> tuple[float, Audio]:
    """The loss, and its gradient."""
    floored = error @ error + GOOD_ENOUGH * (mix @ mix) + 1e-6
    return 10 * np.log10(floored / (mix @ mix + 1e-6)), error * (20 / math.log(10) / floored)


class Example:
    """A mix as the `isolate` node hears it, and the drums that should come out."""

    def __init__(self, drums: Audio, band: Audio) -> None:
        self._analysis = analysis = MaskAnalysis(RATE, 1)
        frames = Framer(analysis.size, analysis.hop).push((drums + band)[None], 0)
        spectrum, self.features, self._cues = analysis.hear(frames)
        self._spectrum = spectrum[:, 0]
        self._drums, self._mix = drums[: -analysis.hop], drums + band

    def judge(self, outputs: Audio) -> tuple[list[float], Audio]:
        """The errors of the audio that `outputs` give, and their sum's gradient.

        It is worked out here because autograd takes longer over this than over the network.
        """
        analysis, hop = self._analysis, self._analysis.hop
        masks = analysis.masks(outputs, self._cues)
        played = fft.irfft(self._spectrum * masks)[:, -2 * hop :] * analysis.taper
        error = (played[:-1, hop:] + played[1:, :hop]).ravel() - self._drums
        whole, slope = error_db(error, self._mix)
        # Cymbals hold little of the energy but are plainly heard, so the treble counts again.
        treble, treble_slope = error_db(np.diff(error), np.diff(self._mix))
        slope -= TREBLE_WEIGHT * np.diff(np.pad(treble_slope, 1))
        frames = np.zeros((len(masks), analysis.size), np.float32)
        frames[:-1, -hop:] = slope.reshape(-1, hop) * analysis.taper[hop:]
        frames[1:, -2 * hop : -hop] = slope.reshape(-1, hop) * analysis.taper[:hop]
        slopes = (fft.rfft(frames) * self._spectrum.conj()).real * masks * (1 - masks)
        starts = np.searchsorted(analysis.below, np.arange(BANDS + 1))
        gradient = gathered(slopes, self._cues, starts, analysis.upper) * (2 / analysis.size)
        return [whole, TREBLE_WEIGHT * treble], gradient


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groove_midi", type=Path, help="MIDI files and their info.csv")
    parser.add_argument("--cache", type=Path, required=True, help="for material and checkpoints")
    parser.add_argument("--out", type=Path, default=WEIGHTS / "isolate.npz")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--shards", type=int, default=16, help="each holds 21 minutes of sound")
    parser.add_argument("--steps", type=int, default=6000)
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    library = load_library(args.groove_midi, args.cache, args.seed)
    shards = [load_shard(library, args.cache, args.seed, index) for index in range(args.shards)]
    clips = [clip for shard in shards for clip in shard]
    network, hop = Tcn(FEATURES, CHANNELS, DILATIONS, OUTPUTS), MaskAnalysis(RATE, 1).hop

    pool: deque[Example] = deque(maxlen=POOL)

    def batch_loss(step: int) -> Tensor:
        rng = np.random.default_rng([args.seed, step, BATCH])
        for _ in range(FRESH if len(pool) == POOL else BATCH):
            pool.append(Example(*draw_mix(rng, clips, FRAMES * hop)))
        examples = [pool[index] for index in rng.choice(len(pool), BATCH, replace=False)]
        outputs = network(torch.tensor(np.stack([example.features for example in examples])))
        losses, gradients = zip(
            *map(Example.judge, examples, outputs.detach().numpy()), strict=True
        )
        pull = (outputs * torch.tensor(np.stack(gradients))).sum() / (2 * BATCH)
        return torch.tensor(np.mean(losses, axis=0)) + (pull - pull.detach())

    train(network, batch_loss, args.steps, args.cache / f"isolate-{args.seed}-{args.steps}.pt")
    network.export(args.out)


if __name__ == "__main__":
    main()
