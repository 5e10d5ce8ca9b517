"""What an audio file's own structure shows and its decoder passes over in silence."""

import os
import re
import struct
from dataclasses import dataclass
from typing import BinaryIO, Literal

_CHUNK_NAME = re.compile(rb"[A-Za-z0-9 _(\xa9][ -~]{3}")
_MOST_CHUNKS = 1000
_LONGEST_OGG_PAGE = 65307
_UNKNOWN_SIZES = (0x7FFFFFFF, 0xFFFFFFFF)  # left by a program that wrote to a pipe


@dataclass(frozen=True)
class SampleChunk:
    """Where a WAV or AIFF file's samples start, and how far its header can be trusted."""

    start: int
    big_endian: bool
    state: Literal["whole", "cut short", "unfinished"]


def sample_chunk(file: BinaryIO) -> SampleChunk | None:
    """None for a file of another kind."""
    size = os.fstat(file.fileno()).st_size
    head = _at(file, 0, 36)
    if head[8:12] not in (b"WAVE", b"AIFF", b"AIFC"):
        return None
    big = head[:4] in (b"FORM", b"RIFX")
    position = 12
    for _ in range(_MOST_CHUNKS):
        if len(chunk := _at(file, position, 12)) < 8:
            break
        name, length = struct.unpack_from(">4sI" if big else "<4sI", chunk)
        position += 8
        if name not in (b"data", b"SSND"):
            position += length + length % 2
            continue
        if head[12:16] == b"ds64":
            length = int.from_bytes(head[28:36], "little")
        start = position + (8 + int.from_bytes(chunk[8:], "big") if name == b"SSND" else 0)
        end = max(start, position + length)
        if end > size:
            return SampleChunk(
                start, big, "unfinished" if length in _UNKNOWN_SIZES else "cut short"
            )
        whole_length = int.from_bytes(head[4:8], "big" if big else "little") + 8
        finished = (whole_length == size and end > start) or _samples_stop(file, end, size, big)
        return SampleChunk(start, big, "whole" if finished else "unfinished")
    return None


def _samples_stop(file: BinaryIO, end: int, size: int, big: bool) -> bool:
    """Whether what follows the declared samples is a chunk, a tag or nothing."""
    for position in (end, end + 1):  # a chunk of odd length may be padded
        after = _at(file, position, 8)
        if len(after) < 8 or after[:3] in (b"ID3", b"TAG") or after == b"APETAGEX":
            return True
        fits = position + int.from_bytes(after[4:], "big" if big else "little") <= size
        if fits and _CHUNK_NAME.fullmatch(after[:4]):
            return True
    return False


def ogg_state(file: BinaryIO) -> Literal["whole", "cut short", "joined"]:
    """A whole stream's last page is complete, and is marked as the last."""
    size = os.fstat(file.fileno()).st_size
    tail = _at(file, max(0, size - 2 * _LONGEST_OGG_PAGE), 2 * _LONGEST_OGG_PAGE)
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return "cut short"
    if page[14:18] != _at(file, 14, 4):  # the stream's serial number
        return "joined"
    body = 27 + page[26]
    return "whole" if page[5] & 4 and len(page) >= body + sum(page[27:body]) else "cut short"


def mp3_state(file: BinaryIO) -> Literal["whole", "no length", "joined"]:
    """Encoders note an MP3's length and delay in its first frame, unless they were streaming."""
    start = 0
    while (tag := _at(file, start, 10))[:3] == b"ID3" and len(tag) == 10:
        start += 10 + sum((byte & 0x7F) << 7 * n for n, byte in enumerate(reversed(tag[6:])))
    found = re.search(rb"(?:Xing|Info)\0\0\0(.).{4}(.{4})", _at(file, start, 4096), re.DOTALL)
    if not found or not found[1][0] & 1:
        return "no length"
    end = start + int.from_bytes(found[2], "big")
    after = _at(file, end, 4096) if found[1][0] & 2 else b""
    return (
        "joined"
        if re.search(rb"(?:Xing|Info)\0\0\0|^(?:TAG.{125})?ID3", after, re.DOTALL)
        else "whole"
    )


def _at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)
