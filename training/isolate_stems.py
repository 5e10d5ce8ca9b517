"""Renders the material for the drum-mask networks: a kit, a bass and a band that play together."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from . import beatless, takes
from .arrange import Piece, draw_piece
from .compose import VOICE
from .instruments import Instruments
from .render import at_level, timed_notes
from .scores import DRUMS, LENGTH, PITCH, PROGRAM, Library, Notes, load_library
from .songs import draw_song
from .soundfont import Audio
from .sources import MATERIAL_SEED, Sources
from .studio import RATE, coded, panned
from .studio_band import record_bass, record_players, with_space
from .studio_kit import record_kit

CLIP_S = 7
SAMPLES = CLIP_S * RATE
SHARDS, SHARD_CLIPS = 20, 120
KICK, KIT, BASS, BAND = 0, slice(1, 3), 3, slice(4, 6)  # a clip's rows
PRODUCED = 0.07  # the share of clips that are real songs' stems
# How often each kind is played. `songs` writes a genre or any "form", and `arrange` the others.
GENRES = {"rock": 0.24, "pop": 0.1, "metal": 0.08, "punk": 0.06, "off-beat": 0.04, "form": 0.14}
KINDS = GENRES | {"drummer and band": 0.18, "machine and band": 0.08, "style": 0.04, "song": 0.04}


def _draw_notes(rng: np.random.Generator, library: Library) -> tuple[Notes, bool]:
    """Notes in seconds, with drums among them, and whether the music is electronic."""
    kind = str(rng.choice(list(KINDS), p=list(KINDS.values())))
    if kind in GENRES:
        song = draw_song(rng, library, CLIP_S + 2, kind)
        lengths = np.pad(60 / song.bpm, (0, 8), "edge")
        times = np.cumsum(lengths) - lengths - rng.uniform(0, 2)
        piece = Piece(kind, song.notes, times, int(song.metres[0]))
    else:
        piece = draw_piece(rng, library, CLIP_S, kind)
    notes = timed_notes(piece, rng, CLIP_S)
    if np.sum(notes[:, PROGRAM] == DRUMS) < CLIP_S:
        return _draw_notes(rng, library)
    notes[notes[:, PROGRAM] != DRUMS, PITCH] += rng.integers(-2, 3)
    notes[:, LENGTH] = np.maximum(notes[:, LENGTH], 0.03)
    return notes, rng.random() < (0.75 if kind.startswith("machine") else 0.05)


def _with_real_takes(band: Audio, rng: np.random.Generator, sources: Sources) -> Audio:
    band = at_level(band)
    if rng.random() < 0.25:
        guitar = takes.sounding(takes.guitars(sources.cache), rng, SAMPLES)
        band = band * np.float32(rng.random()) + guitar
    elif rng.random() < 0.2:
        band = band * np.float32(rng.random()) + takes.drumless(sources.cache, rng, SAMPLES)
    if rng.random() < 0.4:
        voices = [song / "voice.opus" for song in takes.songs_in(sources.stems)]
        band += takes.sounding(voices, rng, SAMPLES) * np.float32(rng.lognormal(0, 0.4))
    elif rng.random() < 0.15:
        other = rng.choice([beatless.speech, beatless.speech, beatless.ambience, beatless.hum])
        band += panned(at_level(other(rng, RATE, SAMPLES), rng.uniform(0.03, 0.12)), 0)
    return band


@cache
def _players(sources: Sources) -> tuple[Library, Instruments]:
    return load_library(sources), Instruments(sources.notes, RATE)


def render_stems(rng: np.random.Generator, sources: Sources) -> Audio:
    """The rows of a clip. The drums together, the bass and the band are each at the usual level."""
    clip = np.zeros((BAND.stop, SAMPLES), np.float32)
    if rng.random() < PRODUCED:
        songs = takes.songs_in(sources.stems)
        drums, band = takes.produced(songs[rng.integers(len(songs))], rng, SAMPLES)
        clip[KIT], clip[BAND] = (at_level(each) * (each.std() > 1e-3) for each in (drums, band))
        return clip
    library, real = _players(sources)
    notes, electronic = _draw_notes(rng, library)
    notes = notes[(notes[:, PROGRAM] != VOICE) | (rng.random() < 0.6)]
    drums = notes[notes[:, PROGRAM] == DRUMS]
    clip[KICK], clip[KIT] = record_kit(drums, rng, SAMPLES, electronic=electronic)
    clip[: KIT.stop] *= 0.1 / ((clip[KICK] + clip[KIT]).std() + 1e-9)
    clip[BASS] = at_level(record_bass(notes, real, rng, SAMPLES, electronic=electronic))
    band = record_players(notes, real, rng, SAMPLES, electronic=electronic)
    clip[BAND] = with_space(_with_real_takes(band, rng, sources), rng)
    if rng.random() < 0.06:
        clip[KIT], clip[BAND] = coded(clip[KIT], rng), coded(clip[BAND], rng)
    return clip


def load_shard(sources: Sources, index: int) -> NDArray[np.float16]:
    """Clips (SHARD_CLIPS, rows, SAMPLES), rendered once and then read from the cache."""
    path = sources.cache / f"stems-{index}.npy"
    if not path.exists():
        rng = np.random.default_rng([MATERIAL_SEED, index, RATE])
        clips = [render_stems(rng, sources).astype(np.float16) for _ in range(SHARD_CLIPS)]
        np.save(path.with_suffix(".part.npy"), np.stack(clips))
        path.with_suffix(".part.npy").rename(path)
    shard: NDArray[np.float16] = np.load(path, mmap_mode="c")
    return shard


def load_clips(sources: Sources) -> list[NDArray[np.float16]]:
    return [clip for index in range(SHARDS) for clip in load_shard(sources, index)]
