"""Decodes with ffmpeg what libsndfile cannot: m4a, video and the like."""

import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from ._decoders import Decoder, Frames, UnreadableError

INSTALL_HINT = "install ffmpeg (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg)"

# Only containers that hold their own audio. A playlist or a concat list would have ffmpeg open
# other files or the network, whatever the file is called.
_DEMUXERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,w64,"
    "wav,wv"
)
_AU_HEADER = struct.Struct(">4s5I")
_CAUSES = {
    "matches no streams": "has no audio track",
    "moov atom not found": "is cut short or was never finished: its index is missing",
    "not on whitelist": "not an audio file",
    "Invalid data found": "not an audio file, or too damaged to read",
}


def ffmpeg_path() -> str | None:
    return shutil.which("ffmpeg")


class Ffmpeg(Decoder):
    """The first audio track, at its own rate and with its own channels."""

    def __init__(self, program: str, path: Path) -> None:
        command = [
            *(program, "-nostdin", "-loglevel", "error", "-threads", "1"),
            *("-protocol_whitelist", "file", "-format_whitelist", _DEMUXERS),
            *("-i", f"file:{path.absolute()}"),
            *("-map", "0:a:0", "-map_metadata", "-1", "-c:a", "pcm_f32be", "-f", "au", "pipe:1"),
        ]
        self._messages = tempfile.TemporaryFile()  # noqa: SIM115 (a full pipe would stall it)
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=self._messages,
                start_new_session=True,  # Ctrl-C must not look like a damaged file
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # the same, on Windows
            )
        except OSError as error:
            self._messages.close()
            raise UnreadableError(f"ffmpeg would not start: {error.strerror}") from error
        assert self._process.stdout
        self._output = self._process.stdout
        header = self._output.read(_AU_HEADER.size)
        if len(header) < _AU_HEADER.size:
            said = self._said()
            self.close()
            known = (cause for sign, cause in _CAUSES.items() if sign in said)
            raise UnreadableError(
                next(known, f"not an audio file, or too damaged to read ({_first_line(said)})")
            )
        _, start, _, _, self.sample_rate, self.channels = _AU_HEADER.unpack(header)
        self._output.read(start - _AU_HEADER.size)

    def read(self, count: int) -> Frames:
        data = self._output.read(4 * count * self.channels)
        if not data and ((said := self._said()) or self._process.returncode):
            self.damage = _first_line(said)
        whole = len(data) // (4 * self.channels) * self.channels
        return np.frombuffer(data, ">f4", whole).astype(np.float32).reshape(-1, self.channels)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._output.close()
        self._messages.close()

    def _said(self) -> str:
        self._process.wait()
        self._messages.seek(0)
        return self._messages.read(4096).decode(errors="replace").strip()


def _first_line(said: str) -> str:
    return re.sub(r"^\[.*?\] ", "", said.partition("\n")[0])[:200] or "ffmpeg stopped"
