"""The map network in PyTorch, as `tracking/mapping/network.py` runs it, and its losses."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from beatgraph.tracking.follow.features import FEATURES
from beatgraph.tracking.mapping import heads
from beatgraph.tracking.mapping.harmony import CUES
from beatgraph.tracking.mapping.sound import STRIDE

from .follow import bump
from .map_data import Example
from .two_way import Stack, Stacks

DETAIL, CONTEXT = 32, 16  # channels for each frame, to the slow stack and back from it
SLOW_DILATIONS = (1, 2, 4, 8, 16, 32, 3, 6, 12, 24)


class MapNetwork(Stacks):
    """Attacks are read at every frame, and the bar at a quarter of that rate, which is cheaper."""

    def __init__(self) -> None:
        super().__init__()
        self.attacks = Stack(FEATURES, 32, (1, 2), DETAIL)
        outputs = heads.STEP_OUTPUTS + STRIDE * CONTEXT
        self.context = Stack(STRIDE * DETAIL + CUES, 96, SLOW_DILATIONS, outputs)
        self.beats = Stack(DETAIL + CONTEXT, 32, (1, 2), heads.FRAME_OUTPUTS)

    def forward(self, features: Tensor, cues: Tensor) -> tuple[Tensor, Tensor]:
        detail = self.attacks(features)
        steps = self.context(torch.cat([detail.reshape(*cues.shape[:2], -1), cues.to(detail)], -1))
        context = steps[..., heads.STEP_OUTPUTS :].reshape(*features.shape[:2], -1)
        frames = self.beats(torch.cat([detail, context], -1))
        return frames.float(), steps[..., : heads.STEP_OUTPUTS].float()


def spread_loss(logits: Tensor, wanted: Tensor) -> Tensor:
    return -(logits.log_softmax(-1) * wanted).sum(-1) / (wanted.sum(-1) + 1e-9)


def yes_no_loss(logits: Tensor, wanted: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits, wanted.float(), reduction="none")


def losses(frames: Tensor, steps: Tensor, examples: list[Example]) -> Tensor:
    """The weighted loss of each head."""
    position, bpm, place, metre, compound, playing = (
        torch.tensor(np.stack([getattr(example, name) for example in examples])).float()
        for name in ("position", "bpm", "place", "metre", "compound", "playing")
    )
    sounding, frame_bpm = (x.repeat_interleave(STRIDE, 1) for x in (playing, bpm))
    off = position[..., None] - torch.arange(heads.PHASE_BINS) / heads.PHASE_BINS
    phase = bump(off - off.round(), 0.6 / heads.PHASE_BINS)
    since_beat = (position - position.round()) * 60 / frame_bpm
    beat = sounding * bump(since_beat - heads.BEAT_DELAY_S, heads.BEAT_WIDTH_S)
    tempo = bump(torch.log(bpm[..., None] / torch.tensor(heads.TEMPO_BINS_BPM).float()), 0.04)
    kinds = torch.tensor([(m, p) for m in heads.METRES for p in range(m)])
    kind = (metre[..., None] == kinds[:, 0]) & (place[..., None] == kinds[:, 1])
    each = (
        spread_loss(frames[..., heads.PHASE], phase) * sounding,
        4 * yes_no_loss(frames[..., heads.BEAT], beat),
        0.4 * spread_loss(steps[..., heads.TEMPO], tempo) * playing,
        spread_loss(steps[..., heads.PLACE], kind.float()),
        yes_no_loss(steps[..., heads.ONE], place == 0) * (place >= 0),
        0.3 * yes_no_loss(steps[..., heads.COMPOUND], compound > 0) * (compound >= 0),
        0.5 * yes_no_loss(steps[..., heads.PLAYING], playing),
    )
    return torch.stack([loss.mean() for loss in each])
