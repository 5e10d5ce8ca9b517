"""Train the drum-mask network for files: python -m training.offline DATA --cache FOLDER"""

import torch
from torch import Tensor

from beatgraph.dsp.drum_mask import HOP_S, LONG, SHORT
from beatgraph.dsp.offline_drums import CONTEXT, DETAIL, OFFLINE_WEIGHTS

from .fit import echoed, low_precision, train
from .isolate_mix import draw_mix
from .isolate_stems import load_clips
from .mask_loss import Example, features_of, mask_losses
from .network import Network, Stack
from .sources import Sources, from_command_line
from .studio import RATE

STEPS = 9000
FRESH, ECHOES = 2, (0, 23, 54)
SAMPLES = 384 * round(HOP_S * RATE)
CHANNELS, CONTEXT_CHANNELS = 96, 192
CONTEXT_DILATIONS = (1, 2, 4, 8, 16, 1, 3, 9)


class OfflineNetwork(Network):
    """As `dsp/offline_drums.py` runs it."""

    def __init__(self) -> None:
        super().__init__()
        inputs, outputs = LONG.stride * DETAIL + LONG.features, LONG.outputs + LONG.stride * CONTEXT
        self.attacks = Stack(SHORT.features, CHANNELS, (1, 2), CHANNELS, live=False)
        self.context = Stack(inputs, CONTEXT_CHANNELS, CONTEXT_DILATIONS, outputs, live=False)
        self.mask = Stack(CHANNELS + CONTEXT, CHANNELS, (1, 2, 4), SHORT.outputs, live=False)
        with torch.no_grad():  # the correction starts from nothing
            self.context.exit.weight[: LONG.outputs] = self.context.exit.bias[: LONG.outputs] = 0

    def forward(self, short: Tensor, long: Tensor) -> list[Tensor]:
        detail = self.attacks(short)
        gathered = detail[..., :DETAIL].reshape(*long.shape[:2], -1)
        steps = self.context(torch.cat([gathered, long.to(detail)], -1))
        bass, context = steps.split([LONG.outputs, LONG.stride * CONTEXT], -1)
        return [self.mask(torch.cat([detail, context.reshape(*short.shape[:2], -1)], -1)), bass]


def build(sources: Sources) -> None:
    clips = load_clips(sources)
    torch.manual_seed(sources.seed)
    network = OfflineNetwork()
    batch = echoed(
        lambda rng: Example((SHORT, LONG), *draw_mix(rng, clips, SAMPLES)),
        sources.seed,
        FRESH,
        ECHOES,
    )

    def batch_loss(step: int) -> Tensor:
        examples = batch(step)
        with low_precision():
            outputs = network(features_of(examples, 0), features_of(examples, 1))
        return mask_losses(examples, outputs, step)

    train(network, batch_loss, STEPS, sources.cache / f"offline-{sources.seed}.pt", rate=0.008)
    network.export(sources.out / OFFLINE_WEIGHTS.name)


if __name__ == "__main__":
    build(from_command_line(__doc__))
