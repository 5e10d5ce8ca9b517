"""Finds the drums in a recording, with a network that looks seconds ahead.

It takes one passage at a time, with a margin on each side, so its memory does not grow with the
recording's length. Short frames give one estimate, and long frames correct its bass.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..graph.signals import Audio
from .bands import Floats
from .drum_mask import LONG, SHORT, MaskAnalysis
from .framing import Framer
from .overlap import OverlapAdd
from .stacks import WEIGHTS, load_stacks

OFFLINE_WEIGHTS = WEIGHTS / "offline.npz"
DETAIL, CONTEXT = 64, 48  # channels for each short frame, to the large stack and back from it
_PASSAGE_S, _MARGIN_S, _FADE_S = 12.0, 2.0, 0.05


def centred_frames(audio: Audio, analysis: MaskAnalysis) -> Floats:
    """A frame centred on each hop of `audio`, whose length is a whole number of them."""
    lead = (analysis.size - analysis.hop) // 2
    padded = np.pad(audio, ((0, 0), (0, lead)))
    framer = Framer(analysis.size, analysis.hop, len(audio))
    return framer.push(padded, -lead)[-(audio.shape[1] // analysis.hop) :]


def joined(frames: Floats, analysis: MaskAnalysis) -> Audio:
    """The inverse of `centred_frames`, but for a hop or two at either end."""
    count, channels, _ = frames.shape
    first, length = analysis.hop + (analysis.size - analysis.hop) // 2, count * analysis.hop
    overlap = OverlapAdd(analysis.taper, analysis.hop, channels)
    return overlap.push(frames, 0, length + analysis.size)[:, first : first + length]


def _drums_in_passage(audio: Audio, rate: int, weights: Path) -> Audio:
    short, long = (MaskAnalysis(view, rate, len(audio)) for view in (SHORT, LONG))
    length = audio.shape[1]
    audio = np.pad(audio, ((0, 0), (long.size, long.size + -length % long.hop)))
    spectrum, features, cues = short.hear(centred_frames(audio, short))
    bass_spectrum, bass_features, bass_cues = long.hear(centred_frames(audio, long))
    stacks = load_stacks(weights)
    detail = stacks["attacks"].both_ways(features)
    gathered = detail[:, :DETAIL].reshape(len(bass_features), -1)
    steps = stacks["context"].both_ways(np.hstack([gathered, bass_features]))
    context = steps[:, LONG.outputs :].reshape(len(features), -1)
    outputs = stacks["mask"].both_ways(np.hstack([detail, context]))
    bass_outputs = np.ascontiguousarray(steps[:, : LONG.outputs])
    drums = joined(short.drums(spectrum, outputs, cues), short)
    drums += joined(long.drums(bass_spectrum, bass_outputs, bass_cues), long)
    return drums[:, long.size : long.size + length]


def with_drums(
    blocks: Iterable[Audio], rate: int, weights: Path = OFFLINE_WEIGHTS
) -> Iterator[tuple[Audio, Audio]]:
    """The audio of `blocks` again, cut otherwise, each piece with its drum part."""
    passage, margin, fade = (round(each * rate) for each in (_PASSAGE_S, _MARGIN_S, _FADE_S))
    held: list[Audio] = []
    given = 0  # the samples at the start of `held` that are only a margin
    tail: Audio | None = None  # the last passage's idea of how this one begins

    def separate(audio: Audio, stop: int) -> tuple[Audio, Audio]:
        nonlocal tail
        drums = _drums_in_passage(audio, rate, weights)
        if tail is not None:
            head = drums[:, given : given + fade]
            head += (tail - head) * np.linspace(1, 0, fade, dtype=np.float32)
        tail = drums[:, stop : stop + fade].copy()
        return audio[:, given:stop], drums[:, given:stop]

    for block in blocks:
        held.append(block)
        while sum(each.shape[1] for each in held) >= given + passage + margin:
            audio, stop = np.hstack(held), given + passage
            yield separate(audio[:, : stop + margin], stop)
            held, given = [audio[:, stop - margin :].copy()], margin
    if held and (audio := np.hstack(held)).shape[1]:
        yield separate(audio, audio.shape[1])
