"""The grid that a DAW draws from a MIDI file, worked out from the MIDI standard alone."""

from typing import NamedTuple

import mido
import numpy as np


class Grid(NamedTuple):
    bars: np.ndarray  # in seconds
    signatures: list[str]  # of each bar
    clicks: np.ndarray
    tempi: dict[float, float]  # quarter notes a minute, by the quarter on which each starts
    markers: list[str]


def read_grid(**source):
    midi = mido.MidiFile(**source)
    tick, ticks, seconds, tempo = 0, [], [], 500000
    changes, clicks, tempi, markers = {0: (4, 4)}, [], {}, []
    for message in mido.merge_tracks(midi.tracks):
        tick += message.time
        ticks.append(tick)
        seconds.append(sum(seconds[-1:]) + message.time * tempo / 1e6 / midi.ticks_per_beat)
        if message.type == "set_tempo":
            tempo = message.tempo
            tempi[tick / midi.ticks_per_beat] = 6e7 / tempo
        elif message.type == "time_signature":
            changes[tick] = message.numerator, message.denominator
        elif message.type == "note_on":
            clicks.append(seconds[-1])
        elif message.type == "marker":
            markers.append(message.text)
    lines, signatures, line = [], [], 0
    while line < tick:
        upper, lower = changes[max(at for at in changes if at <= line)]
        lines.append(line)
        signatures.append(f"{upper}/{lower}")
        line += 4 * midi.ticks_per_beat * upper // lower
    assert set(changes) <= {0, *lines}, "a time signature changes inside a bar"
    return Grid(np.interp(lines, ticks, seconds), signatures, np.array(clicks), tempi, markers)
