"""Train the live drum-mask network: python -m training.isolate DATA --cache FOLDER"""

import torch
from torch import Tensor

from beatgraph.dsp.drum_mask import HOP_S, LIVE

from .fit import echoed, low_precision, train
from .isolate_mix import draw_mix
from .isolate_stems import load_clips
from .mask_loss import Example, features_of, mask_losses
from .network import Network, Stack
from .sources import Sources, from_command_line
from .studio import RATE

STEPS = 11000
FRESH, ECHOES = 2, (0, 23, 54)
SAMPLES = 320 * round(HOP_S * RATE)
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 3, 1)


class IsolateNetwork(Network):
    def __init__(self) -> None:
        super().__init__()
        self.mask = Stack(LIVE.features, 112, DILATIONS, LIVE.outputs, live=True)


def build(sources: Sources) -> None:
    clips = load_clips(sources)
    torch.manual_seed(sources.seed)
    network = IsolateNetwork()
    batch = echoed(
        lambda rng: Example((LIVE,), *draw_mix(rng, clips, SAMPLES)), sources.seed, FRESH, ECHOES
    )

    def batch_loss(step: int) -> Tensor:
        examples = batch(step)
        with low_precision():
            outputs = network.mask(features_of(examples, 0))
        return mask_losses(examples, [outputs], step)

    train(network, batch_loss, STEPS, sources.cache / f"isolate-{sources.seed}.pt")
    network.export(sources.out / "isolate.npz")


if __name__ == "__main__":
    build(from_command_line(__doc__))
