"""Examples for the beat network: clips stored as band power, mixed anew for every batch."""

import pickle
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from beatgraph.dsp.bands import Bands, Floats
from beatgraph.tracking.follow.features import (
    BANDS,
    CENTRES_HZ,
    FRAME_RATE,
    Features,
    analysis_window,
)

from .beatless import draw_beatless
from .render import draw_clip
from .scores import Library, Notes
from .soundfont import Audio

RATE = 22050
CLIP_S = 20
CLIPS_A_SHARD, BEATLESS_A_SHARD = 200, 20
EXAMPLE_FRAMES = 14 * FRAME_RATE
BAND_WIDTHS = np.gradient(CENTRES_HZ)


@dataclass(frozen=True)
class Stored:
    """A clip's stems as (frames, bands), and its place in beats at the end of each frame."""

    stems: list[Floats]
    position: Notes
    metre: int


@dataclass(frozen=True)
class Example:
    """Input and truth for each frame. `rhythm` is NaN while a listener could not yet tell."""

    features: Floats
    position: Notes
    bpm: Notes
    metre: Notes
    playing: Notes
    rhythm: Notes


def band_power(sound: Audio) -> Floats:
    window, hop = analysis_window(RATE), RATE // FRAME_RATE
    frames = sliding_window_view(np.pad(sound, (len(window) - hop, 0)), len(window))[::hop]
    return Bands(CENTRES_HZ, window, RATE).power(frames)


def load_shard(
    library: Library, cache: Path, seed: int, index: int
) -> tuple[list[Stored], list[Floats]]:
    """Some music and some beatless sound, rendered unless an earlier run left them."""
    path = cache / f"follow-{seed}-{index}.pickle"
    if not path.exists():
        rng = np.random.default_rng([seed, index])
        ends = np.arange(1, CLIP_S * FRAME_RATE + 1) / FRAME_RATE
        music = []
        for _ in range(CLIPS_A_SHARD):
            clip = draw_clip(rng, library, RATE, CLIP_S)
            times = clip.piece.beat_times
            early = times[0] - 4 * (times[1] - times[0])
            position = np.interp(ends, [early, *times], [-4, *range(len(times))])
            stems = [band_power(stem) for stem in (clip.drums, clip.rest) if stem.any()]
            music += [Stored(stems, position, clip.piece.metre)] if stems else []
        beatless = [band_power(draw_beatless(rng, RATE, CLIP_S)) for _ in range(BEATLESS_A_SHARD)]
        path.write_bytes(pickle.dumps((music, beatless)))
    shard: tuple[list[Stored], list[Floats]] = pickle.loads(path.read_bytes())
    return shard


def tone(rng: np.random.Generator, spread_db: float) -> Floats:
    """A random smooth equaliser, as a factor on each band's power."""
    knots = rng.normal(0, spread_db, 7)
    curve = np.interp(np.log(CENTRES_HZ), np.linspace(np.log(40), np.log(11000), 7), knots)
    return np.asarray(10 ** (curve / 10), np.float32)


def remix(rng: np.random.Generator, stems: list[Floats]) -> Floats:
    if len(stems) == 1:
        return stems[0].copy()
    gains = np.ones((2, len(stems[0]), 1), np.float32)
    gains[0] *= 10 ** (rng.normal(-5, 5) / 10)
    if rng.random() < 0.35:  # one stem is out for a while, or throughout
        first, frames = rng.integers(-700, 700), rng.choice([100, 300, 2000])
        gains[int(rng.random() < 0.3), max(first, 0) : max(first + frames, 0)] = 0
    return np.asarray(gains[0] * stems[0] * tone(rng, 3) + gains[1] * stems[1] * tone(rng, 3))


def recorded(rng: np.random.Generator, power: Floats) -> Floats:
    """As if through some microphone, compressor and codec, with a noise floor."""
    power = power * tone(rng, 4)
    if rng.random() < 0.35:
        power /= 1 + (rng.uniform(50, 300) / CENTRES_HZ) ** 4
    if rng.random() < 0.4:
        power /= 1 + (CENTRES_HZ / rng.uniform(3500, 10000)) ** rng.choice([4, 30])
    if rng.random() < 0.35:
        speed = rng.uniform(0.03, 0.5)
        level = signal.lfilter([speed], [1, speed - 1], power.sum(axis=1))
        power /= (1 + level / (level.mean() + 1e-20))[:, None] ** rng.uniform(0.3, 1)
    if rng.random() < 0.3:
        power *= np.exp(np.cumsum(rng.normal(0, 0.05, (len(power), 1)), axis=0))
    if rng.random() < 0.7:
        floor = tone(rng, 5) * BAND_WIDTHS / CENTRES_HZ ** rng.uniform(0, 1.5)
        floor *= power.sum(axis=1).mean() / floor.sum() * 10 ** rng.uniform(-5, -0.4)
        # Wider bands average more bins, so their noise wavers less.
        waver = (1 + BAND_WIDTHS / 30).astype(np.float32) ** -0.5
        power += floor * np.exp(waver * rng.standard_normal(power.shape, np.float32))
    return power


def draw_example(rng: np.random.Generator, music: list[Stored], beatless: list[Floats]) -> Example:
    """One piece, or two stretches spliced: pieces, beatless sound or silence."""
    power = np.zeros((EXAMPLE_FRAMES, BANDS), np.float32)
    position, bpm, metre, playing, rhythm = np.zeros((5, EXAMPLE_FRAMES))
    bpm[:], metre[:] = 120, 4
    cuts = [0, EXAMPLE_FRAMES]
    if rng.random() < 0.17:
        cuts.insert(1, int(rng.integers(25, EXAMPLE_FRAMES - 200)))
    for first, last in pairwise(cuts):
        span, frames = slice(first, last), last - first
        start = int(rng.integers(CLIP_S * FRAME_RATE - frames))
        other = beatless[rng.integers(len(beatless))][start : start + frames]
        if rng.random() < (0.45 if len(cuts) > 2 else 0.05):
            power[span] = other * 10 ** rng.uniform(-5, 0.3) * (rng.random() < 0.85)
            rhythm[first : first + 100] = np.nan if playing[:first].any() else 0
            continue
        clip = music[rng.integers(len(music))]
        start *= rng.random() < 0.65  # often from the top, as on stage
        taken = slice(start, start + frames)
        power[span] = remix(rng, [stem[taken] for stem in clip.stems])
        if rng.random() < 0.25:
            power[span] += other * 10 ** rng.uniform(-2.5, -0.2)
        position[span], metre[span], playing[span] = clip.position[taken], clip.metre, 1
        bpm[span] = 60 * FRAME_RATE * np.gradient(clip.position)[taken]
        heard = position[span] - max(position[first], 0)
        rhythm[span] = np.where(heard > 2.5, 1, np.nan)
    return Example(Features()(recorded(rng, power)), position, bpm, metre, playing, rhythm)
