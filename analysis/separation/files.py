"""Streams a file through a separation method, and writes the two parts."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from ...graph.errors import BeatgraphError, GraphError
from ...graph.feed import Feed
from ...graph.signals import Audio
from ...media.outputs import drafts_in, refuse_existing
from ...media.reader import AudioReader
from .methods import DEFAULT_METHOD, method_graph
from .picture import draw_spectrograms

_BLOCK = 32768
_SURELY_FITS = 2**31  # bytes: half of what a WAV can hold, as a header's length may be a guess
_RF64_AUTO_DOWNGRADE = 0x1210  # libsndfile's command, which soundfile does not wrap
_INAUDIBLY_OVER = 1.0001


class Cancelled(Exception):  # noqa: N818
    """The caller asked to stop. Nothing was written."""


@dataclass(frozen=True)
class Separated:
    percussive: Path
    harmonic: Path
    picture: Path | None
    warnings: list[str]


def separate_file(
    path: Path,
    out_dir: Path,
    *,
    method: str = DEFAULT_METHOD,
    median: Mapping[str, float] | None = None,
    picture: bool = False,
    overwrite: bool = False,
    progress: Callable[[float], object] = lambda share: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Separated:
    """Write `<stem>_perc.wav` and `<stem>_harm.wav`, which take their names only when whole.

    They hold floats, so they sum to the input and cannot clip. `median` goes to `method_graph`.
    """
    endings = ["perc.wav", "harm.wav", "spectrograms.png"][: 2 + picture]
    results = [out_dir / f"{path.stem}_{ending}" for ending in endings]
    with ExitStack() as held:
        reader = held.enter_context(closing(AudioReader(path)))
        graph = method_graph(method, reader.sample_rate, median or {})
        try:
            feed = Feed(graph, sample_rate=reader.sample_rate, channels=reader.channels)
        except GraphError as error:  # the user wrote no graph, so its lines would mean nothing
            raise BeatgraphError(error.cause) from error
        held.enter_context(feed)
        refuse_existing(results, overwrite)
        folder = held.enter_context(drafts_in(out_dir))
        drafts = [Path(folder, ending) for ending in endings]
        with ExitStack() as writing:
            parts = [writing.enter_context(closing(_Part(p, reader))) for p in drafts[:2]]
            for whole, drums in _lined_up(reader, feed):
                if cancelled():
                    raise Cancelled
                parts[0].write(drums)
                parts[1].write(whole - drums)
                progress(min(parts[0].length / (reader.frames or math.inf), 0.99))
        if picture:
            draw_spectrograms(*drafts)
        if cancelled():
            raise Cancelled
        refuse_existing(results, overwrite)  # another run may have written them since
        for draft, result in zip(drafts, results, strict=True):
            draft.replace(result)
    progress(1.0)
    warnings = reader.warnings + [
        f"{result.name} peaks {20 * math.log10(part.peak):.2f} dB over full scale; "
        "the file is not clipped, but turn it down to play or convert it"
        for part, result in zip(parts, results, strict=False)
        if part.peak > _INAUDIBLY_OVER
    ]
    return Separated(results[0], results[1], results[2] if picture else None, warnings)


def _lined_up(reader: AudioReader, feed: Feed) -> Iterator[tuple[Audio, Audio]]:
    """Blocks of the input, each with the same samples of its drum part."""
    waiting, early = np.zeros((reader.channels, 0), np.float32), feed.latency("drums")
    ended = False
    while not ended:
        block = reader.read(_BLOCK)
        if ended := not block.size:
            feed.close()
        else:
            feed.push(block)
        waiting, drums = np.concatenate((waiting, block), axis=1), feed.output("drums")
        drums, early = drums[:, early:], max(0, early - drums.shape[1])
        if count := drums.shape[1]:
            yield waiting[:, :count], drums
            waiting = waiting[:, count:]


class _Part:
    """A float WAV file, which becomes RF64 if it passes 4 GB."""

    def __init__(self, path: Path, like: AudioReader) -> None:
        self.length, self.peak, self._folder = 0, 0.0, path.parent.parent
        small = like.frames is not None and 4 * like.frames * like.channels < _SURELY_FITS
        self._handle = path.open("wb")
        try:
            self._file = soundfile.SoundFile(
                self._handle.fileno(),
                "w",
                like.sample_rate,
                like.channels,
                "FLOAT",
                format="WAV" if small else "RF64",
                closefd=False,
            )
        except soundfile.SoundFileError as error:
            self._handle.close()
            raise self._failure() from error
        if not small:
            soundfile._snd.sf_command(
                self._file._file, _RF64_AUTO_DOWNGRADE, soundfile._ffi.NULL, 1
            )

    def write(self, audio: Audio) -> None:
        self.length += audio.shape[1]
        self.peak = max(self.peak, float(audio.max()), -float(audio.min()))
        try:
            self._file.write(np.stack(list(audio), axis=1))  # far quicker than copying audio.T
        except (soundfile.SoundFileError, AssertionError) as error:  # it asserts all was written
            raise self._failure() from error

    def close(self) -> None:
        with self._handle:
            self._file.close()

    def _failure(self) -> OSError:
        return OSError(0, f"cannot write in {self._folder}: the disk is full or has failed")
