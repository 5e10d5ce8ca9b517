"""Notices an odd bar: the song's own pattern of strokes and chords goes on, from another beat."""

from typing import Annotated

import numpy as np

from .features import BASS_BANDS, NOTES, PITCHED_BANDS
from .groove import LONGEST_BAR
from .records import REGISTERS, Doubles, Frame, Record, step

STEPS = 4  # to a beat
# A beat is described by each register's rise on each step, and then by its change of chord.
CHORD = STEPS * REGISTERS
MEASURES = CHORD + 1
LEAD = 0.5 / STEPS  # a beat's strokes may come this early
CHORD_FROM = 0.2  # of the beat: after its attack

BARS_TO_LEARN = 3
MEAN_RATE, VARIANCE_RATE = 0.15, 0.04
FIRST_VARIANCE, LEAST_VARIANCE = 0.05, 0.01
OUTLIER = 12.0  # variances, beyond which a fill teaches no more
STROKES_WEIGHT, NETWORK_WEIGHT = 0.3, 0.1
MOST_BY_STROKES, MOST_BY_CHORD = 1.5, 3.0  # log odds in one beat
STRANGE = 2.5  # a beat this many variances from the pattern is a fill, and speaks for no place
STRANGENESS_RATE = 0.4
COST = 0.3  # log odds against a shift, each beat
# Log odds for a shift: that stop the learning, that do if the network agrees, and that do alone.
SUSPECTED, LIKELY, CERTAIN = 2.0, 6.0, 11.0
NETWORK_AGREES = 0.4


class BarWatch(Record):
    metre: int
    number: int  # of the beat in hand
    learned: int  # beats
    strangeness: float  # how far recent beats lie from the pattern, in variances
    frames: int
    beat: Annotated[Doubles, MEASURES]
    chroma: Annotated[Doubles, 12]
    last_chroma: Annotated[Doubles, 12]
    by_network: Annotated[Doubles, LONGEST_BAR]  # its log support in this beat, for each shift
    pattern: Annotated[Doubles, (LONGEST_BAR, MEASURES)]  # for each place
    variances: Annotated[Doubles, MEASURES]
    odds: Annotated[Doubles, LONGEST_BAR]  # for each shift, in beats


@step
def start_watch(watch: BarWatch, metre: int) -> None:
    watch.metre, watch.learned, watch.strangeness = metre, 0, 0
    watch.variances[:] = FIRST_VARIANCE
    watch.odds[:] = 0


@step
def note_frame(watch: BarWatch, frame: Frame, phase: float) -> None:
    """`phase` runs from 0 to 1, from `LEAD` before the beat."""
    watch.frames += 1
    for register, rise in enumerate(frame.rises):
        measure = int(phase * STEPS) * REGISTERS + register
        watch.beat[measure] = max(watch.beat[measure], rise)
    if phase > CHORD_FROM:
        for band in range(BASS_BANDS, PITCHED_BANDS):
            watch.chroma[NOTES[band] % 12] += np.sqrt(frame.power[band])


@step
def _change_of_chord(watch: BarWatch) -> float:
    mean, size, likeness = watch.chroma.mean(), 1e-30, 0.0
    for value in watch.chroma:
        size += (value - mean) ** 2
    for note, value in enumerate(watch.chroma):
        likeness += watch.last_chroma[note] * (value - mean) / np.sqrt(size)
        watch.last_chroma[note] = (value - mean) / np.sqrt(size)
    return 1 - likeness


@step
def _distance(watch: BarWatch, place: int, first: int, stop: int) -> float:
    total = 0.0
    for measure in range(first, stop):
        error = watch.beat[measure] - watch.pattern[place % watch.metre, measure]
        total += error**2 / (watch.variances[measure] + LEAST_VARIANCE)
    return total


@step
def _weigh_shifts(watch: BarWatch, place: int) -> int:
    """The shift that is believed, or 0."""
    strokes, chord = _distance(watch, place, 0, CHORD), _distance(watch, place, CHORD, MEASURES)
    watch.strangeness += STRANGENESS_RATE * (strokes / CHORD - watch.strangeness)
    for shift in range(1, watch.metre):
        shifted = _distance(watch, place + shift, 0, CHORD)
        by_strokes = max(STROKES_WEIGHT * (strokes - shifted) / 2, -MOST_BY_STROKES)
        by_chord = (chord - _distance(watch, place + shift, CHORD, MEASURES)) / 2
        by_network = (watch.by_network[shift] - watch.by_network[0]) / watch.frames
        odds = watch.odds[shift] + NETWORK_WEIGHT * by_network - COST
        odds += min(by_strokes, MOST_BY_STROKES * (shifted < STRANGE * CHORD))
        odds += min(max(by_chord, -MOST_BY_CHORD), MOST_BY_CHORD)
        watch.odds[shift] = max(0.0, odds)
        if odds > (LIKELY if by_network > NETWORK_AGREES else CERTAIN):
            watch.odds[:] = 0
            return shift
    return 0


@step
def _learn(watch: BarWatch, place: int) -> None:
    for odds in watch.odds:
        if odds > SUSPECTED:
            return
    bars = watch.learned // watch.metre
    for measure in range(MEASURES):
        error = watch.beat[measure] - watch.pattern[place, measure]
        watch.pattern[place, measure] += max(MEAN_RATE, 1 / (bars + 1)) * error
        if bars:
            square = min(error**2, OUTLIER * (watch.variances[measure] + LEAST_VARIANCE))
            rate = max(VARIANCE_RATE, 1 / (watch.learned - watch.metre + 2))
            watch.variances[measure] += rate * (square - watch.variances[measure])
    watch.learned += 1


@step
def end_beat(watch: BarWatch, place: int, played: bool) -> int:
    """The beat at this place is over. Returns by how many beats its true place is later."""
    shift = 0
    watch.beat[CHORD] = _change_of_chord(watch)
    if played and watch.frames:
        if watch.learned >= BARS_TO_LEARN * watch.metre:
            shift = _weigh_shifts(watch, place)
        _learn(watch, (place + shift) % watch.metre)
    watch.beat[:], watch.chroma[:], watch.by_network[:], watch.frames = 0, 0, 0, 0
    return shift
