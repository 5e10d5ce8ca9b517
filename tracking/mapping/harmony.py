"""What the map network hears of harmony and form. None of it depends on the key or the gain."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...dsp.bands import Floats
from .sound import NOTES

# Steps of 80 ms, before and after a moment, whose sound is compared.
SPANS = (2, 5, 10, 20, 40)
KEY_STEPS = 151  # the notes of these 12 s stand for the key
# Semitones from the bass note up to a note of the chord. The fourth marks a bass on the fifth.
INTERVALS = (0, 3, 4, 5, 7, 8, 9, 10)
CUES = 6 * len(SPANS) + len(INTERVALS) + 7

_TINY = np.float32(1e-9)
_PITCH_CLASSES = np.eye(12, dtype=np.float32)[NOTES % 12]
_BASS = np.interp(NOTES, [45, 57], [1, 0]).astype(np.float32)
_CHORD = np.interp(NOTES, [45, 55, 76, 99], [0, 1, 1, 0.1]).astype(np.float32)
_HALF_OCTAVES = np.eye(12, dtype=np.float32)[(NOTES - NOTES[0]) // 6]


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / (np.sqrt(_dot(rows, rows))[:, None] + _TINY))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _before_and_after(rows: Floats, span: int) -> tuple[Floats, Floats]:
    """The mean of the `span` rows before each row, and of those from it on."""
    padded = np.concatenate([rows[:1].repeat(span, 0), rows, rows[-1:].repeat(span, 0)])
    means = uniform_filter1d(padded, span, axis=0)[span // 2 :]
    return means[: len(rows)], means[span : span + len(rows)]


def _change(rows: Floats, span: int) -> Floats:
    before, after = map(_unit, _before_and_after(rows, span))
    return np.asarray(np.sqrt(_dot(before - after, before - after)))


def harmony_cues(power: Floats) -> Floats:
    """From `Sound.notes`, (steps, NOTES), to (steps, CUES)."""
    level = uniform_filter1d(power.sum(axis=1), KEY_STEPS)
    size = np.sqrt(power / (np.abs(level)[:, None] + 1e-14) + np.float32(1e-6))
    # A note stands above the bands around it; a drum does not.
    tonal = np.maximum(size - 0.8 * uniform_filter1d(size, 7, axis=1), 0)
    bass, chord = (tonal * _BASS) @ _PITCH_CLASSES, (np.sqrt(tonal) * _CHORD) @ _PITCH_CLASSES
    chord -= 0.8 * chord.min(axis=1, keepdims=True)
    timbre = np.log(size @ _HALF_OCTAVES + np.float32(0.02))
    low = (tonal * _BASS) ** 2 + np.float32(1e-4) * _BASS
    height = low @ NOTES.astype(np.float32) / low.sum(axis=1)
    cues = []
    for span in SPANS:
        before, after = _before_and_after(timbre, span)
        cues += [2 * _change(bass, span) - 1, 4 * _change(chord, span) - 1]
        cues += [3 * _change(tonal, span) - 1.5, 2 * np.abs(after - before).mean(axis=1) - 0.7]
        cues += [(after - before)[:, :3].mean(axis=1), (after - before)[:, 3:].mean(axis=1)]
    bass_note, coming = _unit(bass * bass), _unit(_before_and_after(chord, SPANS[2])[1])
    cues += [4 * _dot(np.roll(bass_note, up, axis=1), coming) - 1.5 for up in INTERVALS]
    home_bass, home_chord = (_unit(uniform_filter1d(x, KEY_STEPS, axis=0)) for x in (bass, chord))
    last_bass, next_bass = map(_unit, _before_and_after(bass * bass, SPANS[1]))
    cues += [
        3 * _dot(bass_note, home_bass) - 1.5,
        6 * _dot(coming, home_chord) - 5,
        2 * _dot(np.roll(last_bass, 5, axis=1), next_bass) - 0.3,  # it falls a fifth
        2 * _dot(np.roll(last_bass, 7, axis=1), next_bass) - 0.3,
        (height - uniform_filter1d(height, SPANS[-1])) / 3,
        2 * np.sqrt(bass.sum(axis=1)) - 1.5,
        3 * tonal.sum(axis=1) / size.sum(axis=1) - 1,
    ]
    return np.stack(cues, axis=1, dtype=np.float32)
