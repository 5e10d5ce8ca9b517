import queue
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...graph.errors import BeatgraphError, ParamError, explain
from ...graph.node import Origin, Source
from ...graph.params import Params, param
from ...graph.signals import Audio, Format
from ...media.reader import AudioReader

_CHUNK = 32768
_CHUNKS_AHEAD = 8


class FileParams(Params):
    path: Path | None = param(None, "The audio file; required, here or by --input")
    channel: int | None = param(None, "Use only this channel, counted from 1", ge=1, le=256)
    loop: bool = param(False, "Start again at the end")


class File(Source):
    """Plays an audio file of any rate and channel count, streamed from disk."""

    params: FileParams

    def probe(self, devices: bool) -> Origin:
        self._rate, self._channels = None, 2
        if self.params.path is None:
            if devices:
                raise ParamError("path", "no file to play; name one with --input, or set 'path'")
            return Origin("a file")
        try:
            reader = AudioReader(self.params.path)
        except BeatgraphError as error:
            raise ParamError("path", str(error)) from error
        reader.close()
        self._rate, self._channels = reader.sample_rate, reader.channels
        if (self.params.channel or 1) > reader.channels:
            raise ParamError("channel", f"{self.params.path} has {reader.channels} channel(s)")
        return Origin(str(self.params.path), reader.sample_rate)

    def remarks(self) -> list[str]:
        return [] if self.params.path else ["needs a file: name one with --input"]

    def endless(self) -> bool:
        return self.params.loop

    def prepare(self) -> Format:
        return self.audio_format(1 if self.params.channel else self._channels)

    def open(self) -> None:
        self._in_hand: Audio = np.zeros((self.prepare().channels, 0), np.float32)
        self._ready: queue.Queue[Audio | None] = queue.Queue(_CHUNKS_AHEAD)
        self._closing = self._at_end = False
        threading.Thread(target=self._read_ahead, name=self.context.id, daemon=True).start()

    def process(self) -> Audio:
        stream = self.context.stream
        count = stream.end - stream.start
        while self._in_hand.shape[1] < count and not self._at_end:
            try:
                chunk = self._ready.get(timeout=0.5 if stream.realtime else None)
            except queue.Empty:
                self.context.dropped(count, "frames of silence played for a slow disk")
                return np.zeros((len(self._in_hand), count), np.float32)
            if chunk is None:
                self._at_end = True
            elif self._in_hand.size:
                self._in_hand = np.concatenate((self._in_hand, chunk), axis=1)
            else:
                self._in_hand = chunk
        block, self._in_hand = self._in_hand[:, :count], self._in_hand[:, count:]
        if self.params.loop and block.shape[1] < count:  # the file has gone bad
            return np.pad(block, ((0, 0), (0, count - block.shape[1])))
        return np.ascontiguousarray(block)

    def close(self) -> None:
        self._closing = True
        while not self._ready.empty():  # wakes the reader
            self._ready.get()

    def _read_ahead(self) -> None:
        try:
            for chunk in self._at_graph_rate(self._chunks()):
                self._ready.put(chunk)
                if self._closing:
                    return
        except Exception as error:
            self.context.fail(explain(error))
        self._ready.put(None)

    def _chunks(self) -> Iterator[Audio]:
        channel, first_pass, played = self.params.channel, True, False
        while self.params.path and (first_pass or (self.params.loop and played)):
            reader, played = AudioReader(self.params.path), False
            try:
                while (chunk := reader.read(_CHUNK)).size:
                    played = True
                    yield chunk[channel - 1 : channel] if channel else chunk
            finally:
                reader.close()
            for warning in reader.warnings if first_pass else ():
                self.context.notify(warning, "warning")
            first_pass = False

    def _at_graph_rate(self, chunks: Iterator[Audio]) -> Iterator[Audio]:
        """Only a file that plays beside a microphone, or another file, can differ in rate."""
        rate = self.context.stream.sample_rate
        if self._rate in (rate, None):
            yield from chunks
            return
        from ...dsp.resample import Resampler

        resampler = Resampler(self._rate or rate, rate, len(self._in_hand))
        yield from map(resampler.push, chunks)
        yield resampler.finish()
