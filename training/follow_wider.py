"""The map network's material, wider and partly real, in the form that the live network takes."""

from pathlib import Path

import numpy as np

from beatgraph.tracking.follow.features import FRAME_RATE
from beatgraph.tracking.follow.heads import METRES

from .follow_data import CLIP_S, Stored
from .labelled import Labelled, load_shard, read_curves
from .map_data import position_at, sampled, warp
from .scores import Library, Notes
from .teacher import load_real

FRAMES = CLIP_S * FRAME_RATE


def as_stored(clip: Labelled, frames: Notes) -> Stored | None:
    """The clip at these frames. None unless it has regular bars, in a metre that `follow` knows."""
    position = position_at((frames + 1) / FRAME_RATE, clip.times)
    first, last = max(0, int(position[0])), int(position[-1])
    places, metre = clip.places[first : last + 1], int(clip.metres[min(first, len(clip.times) - 1)])
    ended = last >= len(clip.times) or frames[-1] >= len(clip.stems[0].bands)
    if ended or metre not in METRES or not len(places):
        return None
    if (places != (places[0] + np.arange(len(places))) % metre).any():
        return None
    stems = [sampled(stem.bands, frames) for stem in clip.stems]
    return Stored(stems, position - first + places[0], metre)


def load_wider(
    library: Library, curves_path: Path, cache: Path, seed: int, shards: int, teacher: Path
) -> list[Stored]:
    """Rendered songs, and real music as the weights `teacher` label it, on human tempo curves."""
    curves, rng = read_curves(curves_path), np.random.default_rng([seed, FRAMES])
    stored = [
        as_stored(clip, np.arange(float(FRAMES)))
        for index in range(shards)
        for clip in load_shard(library, curves, cache, seed, index)[0]
    ]
    stored += [
        as_stored(clip, warp(rng, clip, curves, FRAMES, real=True))
        for clip in load_real(cache, teacher)
    ]
    return [clip for clip in stored if clip]
