"""Examples for the map network: labelled music, warped in time and mixed anew for every batch."""

from dataclasses import dataclass

import numpy as np

from beatgraph.dsp.bands import Floats
from beatgraph.tracking.follow.features import CENTRES_HZ, FRAME_RATE, Features
from beatgraph.tracking.mapping.harmony import harmony_cues
from beatgraph.tracking.mapping.heads import PLACE_LEAD
from beatgraph.tracking.mapping.sound import NOTES_HZ, STRIDE

from .follow_data import recorded, tone
from .labelled import UNKNOWN, Labelled, Stem, human_lengths
from .recordings import Packed, unpacked
from .scores import Notes

FRAMES = 16 * FRAME_RATE
STEPS = FRAMES // STRIDE
BEYOND = 60  # beats by which a grid is carried on past its ends


@dataclass(frozen=True)
class Material:
    rendered: list[Labelled]
    real: list[Labelled]
    beatless: list[Stem]
    curves: list[Notes]


@dataclass(frozen=True)
class Example:
    """Input and truth. `position` is in beats at each frame's end; the rest is for each step."""

    features: Floats
    cues: Floats
    position: Notes
    bpm: Notes
    place: Notes
    metre: Notes
    compound: Notes
    playing: Notes


def position_at(times: Notes, beats: Notes) -> Notes:
    """The count of beats at each time, carried on at the tempo of either end."""
    early = beats[0] - BEYOND * (beats[1] - beats[0])
    late = beats[-1] + BEYOND * (beats[-1] - beats[-2])
    counts = np.r_[-BEYOND, np.arange(len(beats)), len(beats) - 1 + BEYOND]
    return np.interp(times, np.r_[early, beats, late], counts)


def warp(
    rng: np.random.Generator, clip: Labelled, curves: list[Notes], count: int, *, real: bool
) -> Notes:
    """The frame of the clip, with a fraction, that each of `count` frames plays."""
    speed = np.ones(count)
    if rng.random() < (0.8 if real else 0.3):
        speed *= np.clip(rng.lognormal(0, 0.11 if real else 0.05), 0.78, 1.25)
    if real and rng.random() < 0.6:
        beats = np.arange(count) / FRAME_RATE / np.median(np.diff(clip.times))
        lengths = human_lengths(rng, curves, int(beats[-1]) + 2)
        speed /= np.interp(beats, np.arange(len(lengths)), lengths)
    frames = np.cumsum(speed) - speed[0]
    spare = max(1, int(len(clip.stems[0].bands) - frames[-1]))
    return frames + (0 if rng.random() < 0.15 and not real else rng.integers(spare))


def sampled(root: Packed, rows: Notes) -> Floats:
    rows = np.clip(rows, 0, len(root) - 1.001)
    first, below = int(rows[0]), rows.astype(int)
    power = unpacked(root[first : below[-1] + 2])
    share = (rows - below).astype(np.float32)[:, None]
    return np.asarray(power[below - first] * (1 - share) + power[below - first + 1] * share)


def mixed(
    rng: np.random.Generator, stems: list[Stem], frames: Notes, gains: Floats
) -> tuple[Floats, Floats]:
    """Bands and notes. `gains` is (stems, FRAMES), and each stem gets its own equaliser."""
    steps = (frames.reshape(-1, STRIDE).mean(axis=1) - (STRIDE - 1) / 2) / STRIDE
    bands, notes = np.float32(0), np.float32(0)
    for stem, gain in zip(stems, gains[:, :, None], strict=True):
        colour = tone(rng, 3)
        note_colour = np.interp(NOTES_HZ, CENTRES_HZ, colour).astype(np.float32)
        bands = bands + sampled(stem.bands, frames) * colour * gain
        notes = notes + sampled(stem.notes, steps) * note_colour * gain[::STRIDE]
    return np.asarray(bands), np.asarray(notes)


def stem_gains(rng: np.random.Generator, stems: int) -> Floats:
    gains = np.ones((stems, FRAMES), np.float32)
    if stems > 1:
        gains[0] *= 10 ** (rng.normal(-5, 5) / 10)
        if rng.random() < 0.25:  # one stem is out for a while, or throughout
            first, frames = rng.integers(-FRAMES, FRAMES), rng.choice([100, 300, 3 * FRAMES])
            gains[int(rng.random() < 0.3), max(first, 0) : max(first + frames, 0)] = 0
    if rng.random() < 0.04:  # a break
        first = rng.integers(150, FRAMES - 300)
        gains[:, first : first + rng.integers(40, 200)] = 1e-5
    return gains


def draw_example(rng: np.random.Generator, material: Material, real_share: float) -> Example:
    real = rng.random() < real_share
    pool = material.real if real else material.rendered
    clip = pool[rng.integers(len(pool))]
    frames = warp(rng, clip, material.curves, FRAMES, real=real)
    gains = stem_gains(rng, len(clip.stems))
    position = position_at((frames + 1) / FRAME_RATE, clip.times)
    middle = position[STRIDE // 2 - 1 :: STRIDE]
    playing = (middle > -PLACE_LEAD) & (middle < len(clip.times) - 1 + PLACE_LEAD)
    other = rng.random()
    if other < 0.02:  # no music at all
        gains[:], playing[:] = 0, False
    elif other < 0.06:  # it starts or stops, with other sound around it
        cut = int(rng.integers(STEPS // 4, 3 * STEPS // 4))
        out = np.arange(STEPS) < cut if rng.random() < 0.5 else np.arange(STEPS) >= cut
        gains[:, out.repeat(STRIDE)], playing[out] = 0, False
    bands, notes = mixed(rng, clip.stems, frames, gains)
    if other < 0.25:
        loudness = np.full((1, FRAMES), 10 ** rng.uniform(-2.5, -0.3), np.float32)
        stem = material.beatless[rng.integers(len(material.beatless))]
        more = mixed(rng, [stem], np.arange(FRAMES) + rng.integers(FRAMES // 4), loudness)
        bands, notes = bands + more[0], notes + more[1]
    beat = np.clip(np.floor(middle + PLACE_LEAD).astype(int), 0, len(clip.times) - 1)
    labels = (
        np.where(playing, x[beat], UNKNOWN) for x in (clip.places, clip.metres, clip.compound)
    )
    bpm = 60 * FRAME_RATE / STRIDE * np.gradient(middle).clip(1e-3)
    features = Features()(recorded(rng, bands + np.float32(1e-12)))
    return Example(features, harmony_cues(notes), position, bpm, *labels, playing)
