"""Music with its beats, rendered or real, in the one form that the networks train on."""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from beatgraph.tracking.mapping.sound import SoundMeter

from .arrange import Piece, draw_piece
from .beatless import draw_beatless
from .genres import GENRES
from .recordings import Packed, packed
from .render import play
from .scores import START, Library, Notes
from .songs import Song, draw_song
from .soundfont import Audio

RATE = 22050
CLIP_S = 24
CLIPS_A_SHARD, BEATLESS_A_SHARD = 100, 6
# How often each kind of piece is drawn. A kind is in `arrange.KINDS` or `GENRES`, or is "form".
KINDS = {
    "form": 0.44, "drummer": 0.22, "drummer and band": 0.03, "idiom": 0.04, "idiom and band": 0.02,
    "style": 0.1, "song": 0.1, "machine": 0.025, "machine and band": 0.01, "clicks": 0.015,
}  # fmt: skip
# Later shards have more of what the network found hardest.
HARD_KINDS = {"drummer": 0.74, "idiom": 0.06, "six-eight": 0.08, "jazz": 0.06, "chamber": 0.06}
FIRST_HARD_SHARD = 26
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


def draw_labelled(
    rng: np.random.Generator, library: Library, curves: list[Notes], kinds: dict[str, float]
) -> Labelled:
    kind = str(rng.choice(list(kinds), p=list(kinds.values())))
    written = kind == "form" or kind in GENRES
    if written:
        song = draw_song(rng, library, CLIP_S, kind)
    else:
        song = as_song(draw_piece(rng, library, CLIP_S, kind))
    if rng.random() < (0.6 if written else 0.25):
        song = replace(song, bpm=song.bpm / human_lengths(rng, curves, len(song.bpm)))
    lengths = np.pad(60 / song.bpm, (0, 8), "edge")  # for the last notes to ring in
    times = np.cumsum(lengths) - lengths
    times += rng.choice([rng.uniform(0, 0.5), rng.uniform(0, 3)]) - times[song.first]
    clip = play(Piece(kind, song.notes, times, int(song.metres[0])), rng, RATE, CLIP_S)
    stems = [stem_of(stem) for stem in (clip.drums, clip.rest) if stem.any()]
    if not stems:
        return draw_labelled(rng, library, curves, kinds)
    kept = slice(song.first, len(song.bpm))
    labels = (times, song.places, song.metres, song.compound)
    return Labelled(kind, stems, *(label[kept] for label in labels))


def load_shard(
    library: Library, curves: list[Notes], cache: Path, seed: int, index: int
) -> tuple[list[Labelled], list[Stem]]:
    """Some music and some beatless sound, rendered unless an earlier run left them."""
    path = cache / f"map-{seed}-{index}.pickle"
    if not path.exists():
        rng = np.random.default_rng([seed, index, CLIP_S])
        kinds = KINDS if index < FIRST_HARD_SHARD else HARD_KINDS
        music = [draw_labelled(rng, library, curves, kinds) for _ in range(CLIPS_A_SHARD)]
        beatless = [stem_of(draw_beatless(rng, RATE, CLIP_S)) for _ in range(BEATLESS_A_SHARD)]
        path.write_bytes(pickle.dumps((music, beatless)))
    shard: tuple[list[Labelled], list[Stem]] = pickle.loads(path.read_bytes())
    return shard
