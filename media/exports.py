"""Beats in the forms that editors import."""

import io
from collections.abc import Sequence

import mido

from ..graph.events import Beat

_TICKS_A_BEAT = 960
_LONGEST_STEADY = 1.5  # an interval over this many periods is a gap, and is filled with beats
_SHORTEST_LEAD_IN_S = 0.1
_PERCUSSION, _HIGH_BLOCK, _LOW_BLOCK = 9, 76, 77  # General MIDI


def audacity_labels(beats: Sequence[Beat]) -> bytes:
    """A point label on each beat: its place in the bar where known, else its count."""
    lines = (
        f"{beat.time:.6f}\t{beat.time:.6f}\t{beat.beat_in_bar or f'beat {count}'}\n"
        for count, beat in enumerate(beats, 1)
    )
    return "".join(lines).encode()


def midi_tempo_map(beats: Sequence[Beat]) -> bytes:
    """A MIDI file that starts with the audio, and has a quarter note and a click on each beat."""
    quarters = _quarters(beats)
    tempo: list[tuple[int, mido.MetaMessage]] = _time_signatures(quarters)
    clicks: list[tuple[int, mido.Message]] = []
    for index, (time, beat) in enumerate(quarters):
        tick = index * _TICKS_A_BEAT
        end = quarters[index + 1][0] if index + 1 < len(quarters) else time + 60 / beats[-1].bpm
        microseconds = round(end * 1e6) - round(time * 1e6)  # so that rounding never adds up
        tempo.append((tick, mido.MetaMessage("set_tempo", tempo=microseconds)))
        if beat:
            click = {"channel": _PERCUSSION, "note": _HIGH_BLOCK if _is_one(beat) else _LOW_BLOCK}
            clicks.append((tick, mido.Message("note_on", velocity=100, **click)))
            clicks.append((tick + _TICKS_A_BEAT // 8, mido.Message("note_off", **click)))
    tracks = [_track("Tempo", tempo), _track("Beats", clicks)]
    data = io.BytesIO()
    mido.MidiFile(ticks_per_beat=_TICKS_A_BEAT, tracks=tracks).save(file=data)
    return data.getvalue()


def _quarters(beats: Sequence[Beat]) -> list[tuple[float, Beat | None]]:
    """The time of each quarter note: the beats, and silent ones before them and through gaps."""
    quarters: list[tuple[float, Beat | None]] = []
    for beat in beats:
        since = quarters[-1][0] if quarters else 0.0
        gap, period = beat.time - since, 60 / beat.bpm
        if gap < _SHORTEST_LEAD_IN_S:
            continue
        count = round(gap / period) if gap > _LONGEST_STEADY * period else 1
        if not quarters:
            quarters.append((0.0, None))
        quarters += [(since + gap * n / count, None) for n in range(1, count)]
        quarters.append((beat.time, beat))
    return quarters


def _is_one(beat: Beat | None) -> bool:
    return beat is not None and beat.beat_in_bar == 1


def _time_signatures(
    quarters: list[tuple[float, Beat | None]],
) -> list[tuple[int, mido.MetaMessage]]:
    """Bars that start on every beat one. A long stretch without one is a short bar, then fours."""
    ones = [index for index, (_, beat) in enumerate(quarters) if _is_one(beat)]
    bars: dict[int, int] = {} if ones else {0: 4}  # lengths, by the quarter note they start on
    for start, end in zip([0, *ones], ones, strict=False):
        odd = end - start if end - start < 8 else (end - start) % 4
        bars |= {start: odd} if odd else {}
        bars |= {start + odd: 4} if start + odd < end else {}
    if len(ones) == 1:
        bars[ones[0]] = 4
    changes, last = [], 0
    for start, length in bars.items():
        if length != last:
            signature = mido.MetaMessage("time_signature", numerator=length, denominator=4)
            changes.append((start * _TICKS_A_BEAT, signature))
        last = length
    return changes


def _track(name: str, messages: list[tuple[int, mido.Message]]) -> mido.MidiTrack:
    track, last = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for tick, message in sorted(messages, key=lambda timed: timed[0]):
        track.append(message.copy(time=tick - last))
        last = tick
    return track
