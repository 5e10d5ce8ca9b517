from collections import deque

from ...devices.midi_input import MidiInputParams, open_input
from ...graph.errors import BeatgraphError
from ...graph.events import Onset
from ...graph.node import Origin, Source
from ...graph.signals import Audio, Format
from ...media.kit import Ringing, synthesised_kit

_NOTE_ON = 0x90
_BACKLOG = 256
# General MIDI's drum notes, with the extra ones of Roland's kits. Any other note is a snare.
_VOICE_NOTES = {
    "kick": (35, 36),
    "high_tom": (47, 48, 50),
    "low_tom": (41, 43, 45, 58),
    "hihat": (22, 42, 44, 54),
    "open_hihat": (26, 46),
    "ride": (51, 53, 56, 59),
    "crash": (49, 52, 55, 57),
}
_VOICES = {note: voice for voice, notes in _VOICE_NOTES.items() for note in notes}


class MidiIn(Source):
    """An electronic kit. Its notes come out as onsets, and as drum sounds for any tracker that
    listens to audio.
    """

    outputs = {"output": "audio", "onsets": "events"}
    params: MidiInputParams

    def probe(self, devices: bool) -> Origin:
        if devices and not self.context.stream.realtime:
            raise BeatgraphError("a MIDI input cannot run at full speed; name a file with --input")
        return Origin(self.params.port or "MIDI input")

    def prepare(self) -> Format:
        self._kit = synthesised_kit(self.context.stream.sample_rate)
        self._ringing = Ringing()
        self._notes: deque[tuple[float, int, int]] = deque()
        return self.audio_format()

    def open(self) -> None:
        self._process = open_input(self.context, self.params, self._receive)

    def process(self) -> tuple[Audio, list[Onset]]:
        stream, onsets = self.context.stream, []
        while self._notes and (at := stream.clock.position_at(self._notes[0][0])) < stream.end:
            _, note, velocity = self._notes.popleft()
            at, level = max(at, stream.start), velocity / 127
            self._ringing.strike(at, self._kit[_VOICES.get(note, "snare")], level)
            onsets.append(Onset(at=at, known_at=at + 1, strength=level))
        return self._ringing.render(stream.start, stream.end), onsets

    def close(self) -> None:
        self._process.close()

    def _receive(self, kind: int, note: int, velocity: int, seconds: float) -> None:
        if kind != _NOTE_ON or not velocity:
            return
        if len(self._notes) < _BACKLOG:
            self._notes.append((seconds, note, velocity))
        else:
            self.context.dropped(1, "notes dropped")
