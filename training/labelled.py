"""Music with its beats, rendered or real, in the one form that the networks train on."""

import pickle
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from beatgraph.tracking.mapping.sound import SoundMeter

from .arrange import Piece, draw_piece
from .beatless import draw_beatless
from .instruments import Instruments
from .recordings import Packed, packed
from .render import play
from .scores import DRUMS, PROGRAM, START, Library, Notes, load_library
from .songs import Song, draw_song
from .soundfont import Audio
from .sources import MATERIAL_SEED, Sources

RATE = 22050
CLIP_S = 24
CLIPS_A_SHARD, BEATLESS_A_SHARD = 100, 6
# How often each kind of piece is drawn. `songs` writes a "form", and `arrange` the others.
KINDS = {
    "form": 0.4, "drummer": 0.28, "drummer and band": 0.03, "idiom": 0.05, "idiom and band": 0.015,
    "style": 0.09, "song": 0.07, "machine": 0.03, "machine and band": 0.01, "clicks": 0.025,
}  # fmt: skip
UNKNOWN = -1


@dataclass(frozen=True)
class Stem:
    bands: Packed
    notes: Packed


@dataclass(frozen=True)
class Labelled:
    """Stems, the drums first, and a row of labels for each beat. A label may be `UNKNOWN`."""

    name: str
    stems: list[Stem]
    times: Notes
    places: Notes  # in the bar, from 0
    metres: Notes
    compound: Notes  # 1 where the beat is a dotted quarter


def stem_of(sound: Audio) -> Stem:
    meter = SoundMeter(RATE)
    meter.push(sound)
    heard = meter.finish()
    return Stem(packed(heard.bands), packed(heard.notes))


def read_curves(path: Path) -> list[Notes]:
    """How real bands' beats lengthen and shorten, as factors near 1, less the labels' scatter."""
    songs = [np.array(line.split(), dtype=float) for line in path.read_text().splitlines()]
    return [gaussian_filter1d(beats / np.median(beats), 1.0) for beats in songs if len(beats) > 50]


def human_lengths(rng: np.random.Generator, curves: list[Notes], count: int) -> Notes:
    """A factor on the length of each of `count` beats."""
    curve = curves[rng.integers(len(curves))]
    curve = np.concatenate([curve, curve[::-1]])
    taken = np.resize(np.roll(curve, rng.integers(len(curve))), count)
    return np.asarray(np.clip(taken / np.median(taken), 0.75, 1.35) ** rng.choice([1, 1, 1.5]))


def as_song(piece: Piece) -> Song:
    bpm = 60 / np.diff(piece.beat_times)
    ones = np.ones(len(bpm))
    places = np.arange(len(bpm)) % piece.metre
    first = max(0, int(piece.notes[:, START].min() + 0.6))
    return Song(piece.notes, places * ones, piece.metre * ones, 0 * ones, bpm, first)


def rubato(rng: np.random.Generator, song: Song) -> Notes:
    """A factor on each beat's length, for players with no drummer: phrases swell and then ease."""
    beats, phrase = np.arange(len(song.bpm)), song.metres[0] * rng.choice([2, 4, 4])
    eased = (2 * ((beats + 0.5) % phrase) / phrase - 0.8) ** 4
    wander = gaussian_filter1d(rng.normal(0, rng.uniform(0.01, 0.09), len(beats)), 0.9)
    return np.asarray(np.exp(wander + rng.uniform(0, 0.1) * (eased - eased.mean())))


def draw_labelled(
    rng: np.random.Generator, library: Library, curves: list[Notes], real: Instruments
) -> Labelled:
    kind = str(rng.choice(list(KINDS), p=list(KINDS.values())))
    if kind == "form":
        song = draw_song(rng, library, CLIP_S, kind)
    else:
        song = as_song(draw_piece(rng, library, CLIP_S, kind))
    if not (song.notes[:, PROGRAM] == DRUMS).any() and rng.random() < 0.5:
        song = replace(song, bpm=song.bpm / rubato(rng, song))
    elif rng.random() < (0.6 if kind == "form" else 0.35):
        song = replace(song, bpm=song.bpm / human_lengths(rng, curves, len(song.bpm)))
    lengths = np.pad(60 / song.bpm, (0, 8), "edge")  # for the last notes to ring in
    times = np.cumsum(lengths) - lengths
    times += rng.choice([rng.uniform(0, 0.5), rng.uniform(0, 3)]) - times[song.first]
    clip = play(Piece(kind, song.notes, times, int(song.metres[0])), rng, RATE, CLIP_S, real)
    stems = [stem_of(stem) for stem in (clip.drums, clip.rest) if stem.any()]
    if not stems:
        return draw_labelled(rng, library, curves, real)
    kept = slice(song.first, len(song.bpm))
    labels = (times, song.places, song.metres, song.compound)
    return Labelled(kind, stems, *(label[kept] for label in labels))


@cache
def _players(sources: Sources) -> tuple[Library, list[Notes], Instruments]:
    curves = read_curves(sources.tempo_curves)
    return load_library(sources), curves, Instruments(sources.notes, RATE)


def load_shard(sources: Sources, index: int) -> tuple[list[Labelled], list[Stem]]:
    """Some music and some beatless sound, rendered unless an earlier run left them."""
    path = sources.cache / f"beats-{index}.pickle"
    if not path.exists():
        rng = np.random.default_rng([MATERIAL_SEED, index, CLIP_S])
        music = [draw_labelled(rng, *_players(sources)) for _ in range(CLIPS_A_SHARD)]
        beatless = [stem_of(draw_beatless(rng, RATE, CLIP_S)) for _ in range(BEATLESS_A_SHARD)]
        path.with_suffix(".part").write_bytes(pickle.dumps((music, beatless)))
        path.with_suffix(".part").rename(path)
    shard: tuple[list[Labelled], list[Stem]] = pickle.loads(path.read_bytes())
    return shard
