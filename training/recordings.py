"""Openly licensed music from Debian's games: fetched, decoded once, and kept as `Sound`."""

import pickle
import subprocess
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from beatgraph.dsp.bands import Floats
from beatgraph.tracking.mapping.sound import Sound, SoundMeter

from .soundfont import Audio

# Each package, and its music. docs/model-card.md gives the credits and licences.
PACKAGES = {
    "asc-music": "**/*.mp3",
    "colobot-common-sounds": "**/music/*.ogg",
    "fretsonfire-songs-muldjord": "**/song.ogg",
    "fretsonfire-songs-sectoid": "**/song.ogg",
    "hyperrogue-music": "**/music/*.ogg",
    "nexuiz-music": "**/*.ogg",
    "planetblupi-music-ogg": "**/*.ogg",
    "singularity-music": "**/*.ogg",
    "supertuxkart-data": "**/data/music/*.ogg",
    "ufoai-music": "**/*.ogg",
    "warzone2100-music": "**/*.opus",
    "wesnoth-1.16-music": "**/*.ogg",
}
SHORTEST_S, LONGEST_S = 30, 360  # a longer piece is cut: it mostly repeats itself
BLOCK = 1 << 17

Packed = NDArray[np.float16]


def packed(power: Floats) -> Packed:
    """Power in half the memory. The fourth root keeps quiet bands within float16's range."""
    return np.sqrt(np.sqrt(power)).astype(np.float16)


def unpacked(root: Packed) -> Floats:
    return np.square(np.square(root.astype(np.float32)))


@dataclass(frozen=True)
class Recording:
    """A piece of real music. `path` is its audio, within the cache's folder."""

    path: Path
    bands: Packed
    notes: Packed
    envelope: Packed
    seconds: float

    @property
    def name(self) -> str:
        title = self.path.parent.name if self.path.stem == "song" else self.path.stem
        return f"{self.path.parts[1]} {title}"

    @property
    def sound(self) -> Sound:
        return Sound(*map(unpacked, (self.bands, self.notes, self.envelope)), self.seconds)


def fetch(package: str, cache: Path) -> Path:
    """Unpack a Debian package in the cache, without installing it."""
    folder, debs = cache / "music" / package, cache / "debs"
    if not folder.exists():
        debs.mkdir(parents=True, exist_ok=True)
        folder.parent.mkdir(exist_ok=True)
        subprocess.run(["apt-get", "download", package], cwd=debs, check=True)
        subprocess.run(["dpkg", "-x", max(debs.glob(f"{package}_*.deb")), folder], check=True)
    for archive in sorted(folder.glob("**/*.pk3")):
        with zipfile.ZipFile(archive) as songs:
            songs.extractall(archive.parent)
        archive.unlink()
    return folder


def mono_blocks(path: Path) -> Iterator[Audio]:
    """A Frets on Fire song keeps its guitar in a second file, which is mixed in."""
    paths = [path, path.with_name("guitar.ogg")] if path.name == "song.ogg" else [path]
    frames = LONGEST_S * soundfile.info(path).samplerate
    streams = (
        soundfile.blocks(each, BLOCK, frames=frames, dtype="float32", always_2d=True)
        for each in paths
    )
    for blocks in zip(*streams, strict=False):
        length = min(map(len, blocks))
        yield np.sum([channel[:length] for block in blocks for channel in block.T], axis=0)


def listen(path: Path, cache: Path) -> Recording:
    meter = SoundMeter(soundfile.info(path).samplerate)
    for block in mono_blocks(path):
        meter.push(block)
    sound = meter.finish()
    # To the level of a rendered stem, which has an RMS of 0.1.
    gain = np.float32(0.01 / (sound.bands.sum(axis=1).mean() + 1e-12))
    powers = (packed(gain * power) for power in (sound.bands, sound.notes, sound.envelope))
    return Recording(path.relative_to(cache), *powers, sound.seconds)


def load_recordings(cache: Path) -> list[Recording]:
    """Every piece, decoded unless an earlier run left it in the folder `cache`."""
    recordings: list[Recording] = []
    for package, pattern in PACKAGES.items():
        stored = cache / f"recordings-{package}.pickle"
        if not stored.exists():
            paths = sorted(fetch(package, cache).glob(pattern))
            paths = [path for path in paths if soundfile.info(path).duration >= SHORTEST_S]
            stored.write_bytes(pickle.dumps([listen(path, cache) for path in paths]))
        recordings += pickle.loads(stored.read_bytes())
    return recordings
