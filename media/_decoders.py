"""The ways in which a file becomes samples, short of ffmpeg."""

import io
import os
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
import soundfile
from numpy.typing import NDArray

from ._headers import SampleChunk
from .drum_notes import DrumNote

Frames = NDArray[np.float32]  # (samples, channels)

SAMPLE_BYTES = {
    "PCM_U8": 1, "PCM_S8": 1, "ULAW": 1, "ALAW": 1,
    "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8,
}  # fmt: skip
_MP3_DELAY = 1105  # samples: LAME's 576 and the decoder's 529
_MP2_DELAY = 481
_WIDEST_BIT_RATE_RATIO = 64  # between one frame and another
_NO_LENGTH = 1 << 62  # libsndfile gives its largest count for a length that it does not know


class UnreadableError(Exception):
    """A decoder cannot open the file. The message is the cause, without the file's name."""


class Decoder:
    sample_rate: int
    channels: int
    frames: int | None = None  # as the file declares it
    damage: str | None = None  # why it stopped early, once it has
    notes: Sequence[DrumNote] = ()  # of a MIDI recording

    def read(self, count: int) -> Frames:
        """Up to `count` samples; none only at the end."""
        raise NotImplementedError

    def close(self) -> None:
        pass


class _Forward(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Else soundfile seeks after each read, which garbles MP3 and fails on damaged FLAC."""
        return False


class Libsndfile(Decoder):
    def __init__(self, source: "int | _Overlong") -> None:
        """Given a descriptor, a wrong extension or a name in any script makes no difference."""
        try:
            self.sound = _Forward(source, "r", closefd=False)
        except soundfile.LibsndfileError as error:
            raise UnreadableError(error.error_string) from error
        self.sample_rate, self.channels = self.sound.samplerate, self.sound.channels
        self.frames = self.sound.frames if self.sound.frames < _NO_LENGTH else None

    def read(self, count: int) -> Frames:
        out = np.full((0 if self.damage else count, self.channels), np.nan, np.float32)
        try:
            return np.asarray(self.sound.read(out=out)) if len(out) else out
        except soundfile.LibsndfileError:
            self.damage = f"the {self.sound.format} decoder could not go on"
            return out[: np.count_nonzero(~np.isnan(out[:, -1]))]

    def close(self) -> None:
        self.sound.close()


class BareSamples(Decoder):
    """Reads to the end of a WAV or AIFF file, whatever length its header gives."""

    def __init__(self, file: BinaryIO, chunk: SampleChunk, header: Any) -> None:
        self.sample_rate, self.channels = header.samplerate, header.channels
        self._file = file
        self._frame_bytes = SAMPLE_BYTES[header.subtype] * self.channels
        usual_order = "BIG" if chunk.big_endian else "LITTLE"
        self._layout = {
            "format": "RAW",
            "samplerate": self.sample_rate,
            "channels": self.channels,
            "subtype": header.subtype,
            "endian": usual_order if header.endian == "FILE" else header.endian,
        }
        self.frames = (file.seek(0, io.SEEK_END) - chunk.start) // self._frame_bytes
        file.seek(chunk.start)

    def read(self, count: int) -> Frames:
        data = io.BytesIO(self._file.read(count * self._frame_bytes))
        return np.asarray(soundfile.read(data, dtype="float32", always_2d=True, **self._layout)[0])


class StreamedMp3(Libsndfile):
    """For an MP3 that gives neither its length nor its delay."""

    def __init__(self, file: BinaryIO) -> None:
        file.seek(0)
        super().__init__(_Overlong(file))
        self.frames = None
        self.read(_MP3_DELAY if self.sound.subtype == "MPEG_LAYER_III" else _MP2_DELAY)


class _Overlong:
    """A file that overstates its size, as libsndfile stops at a length guessed from that."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._claimed = os.fstat(file.fileno()).st_size * _WIDEST_BIT_RATE_RATIO
        self.tell = file.tell

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            return self._file.seek(self._claimed + offset)
        return self._file.seek(offset, whence)

    def read(self, count: int) -> bytes:
        if self._file.tell() >= self._claimed - count:  # the decoder looks for a tag at the end
            return bytes(count)
        return self._file.read(count)
