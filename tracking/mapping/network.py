"""What the map network makes of a recording, as probabilities."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit, softmax

from ...dsp.bands import Floats
from ...dsp.tcn import WEIGHTS
from ...dsp.two_way import Stack, load_stacks
from ..follow.features import Features
from . import heads
from .harmony import harmony_cues
from .sound import STRIDE, Sound

MAP_WEIGHTS = WEIGHTS / "map.npz"
_PASSAGE_STEPS = 2048  # run at once; this bounds the memory


@dataclass(frozen=True)
class Evidence:
    """The outputs that `heads` describes: two for each frame, and the rest for each step."""

    phase: Floats
    beat: Floats
    tempo: Floats
    place: Floats
    one: Floats
    compound: Floats
    playing: Floats


def run_network(stacks: dict[str, Stack], features: Floats, cues: Floats) -> tuple[Floats, Floats]:
    """The logits for each frame and for each step."""
    detail = stacks["attacks"](features)
    steps = stacks["context"](np.hstack([detail.reshape(len(cues), -1), cues]))
    context = steps[:, heads.STEP_OUTPUTS :].reshape(len(features), -1)
    return stacks["beats"](np.hstack([detail, context])), steps[:, : heads.STEP_OUTPUTS]


def weigh(sound: Sound, weights: Path = MAP_WEIGHTS) -> Evidence:
    stacks = load_stacks(weights)
    cues, features = harmony_cues(sound.notes), Features()(sound.bands)
    reach = sum(sum(stack.dilations) for stack in stacks.values())
    frames = np.empty((len(features), heads.FRAME_OUTPUTS), np.float32)
    steps = np.empty((len(cues), heads.STEP_OUTPUTS), np.float32)
    for first in range(0, len(cues), _PASSAGE_STEPS):
        start, stop = max(0, first - reach), first + _PASSAGE_STEPS + reach
        fine, slow = run_network(stacks, features[start * STRIDE : stop * STRIDE], cues[start:stop])
        steps[first:stop], frames[first * STRIDE : stop * STRIDE] = (
            slow[first - start :],
            fine[(first - start) * STRIDE :],
        )
    del features
    return Evidence(
        phase=softmax(frames[:, heads.PHASE], axis=1),
        beat=expit(frames[:, heads.BEAT]),
        tempo=softmax(steps[:, heads.TEMPO], axis=1),
        place=softmax(steps[:, heads.PLACE], axis=1),
        one=expit(steps[:, heads.ONE]),
        compound=expit(steps[:, heads.COMPOUND]),
        playing=expit(steps[:, heads.PLAYING]),
    )
