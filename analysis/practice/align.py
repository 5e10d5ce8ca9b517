"""Finds where the click's bars lie among what the microphone heard. All times are seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...graph.errors import BeatgraphError
from .exercise import Exercise

Times = NDArray[np.float64]

_FEWEST_CLICKS = 3
_AGREE_S = 0.002
_CLOCK_ERROR = 3e-4  # between the device that played the click and the one that recorded it
_MASKS_S = 0.07  # a hit this near a click may hide it


@dataclass(frozen=True)
class Alignment:
    """The time of the first beat, as it seems at each of `seen_at`: clocks drift, buffers grow."""

    seen_at: Times
    starts: Times

    @classmethod
    def fixed(cls, start: float) -> "Alignment":
        return cls(np.zeros(1), np.array([start]))

    def since_start(self, times: Times) -> Times:
        return np.asarray(times - np.interp(times, self.seen_at, self.starts))


def from_clicks(
    clicks: Times, accents: NDArray[np.bool], hits: Times, exercise: Exercise, due: float | None
) -> Alignment | None:
    """By the click's own sound, if enough of it was heard. `due` is when it should have begun."""
    beat_s, steps = exercise.beat_s, np.diff(clicks)
    agrees = np.abs(_wrapped(steps, beat_s)) < _AGREE_S + _CLOCK_ERROR * steps
    sure = (np.append(agrees, False) | np.insert(agrees, 0, False))[: len(clicks)]
    if sure.sum() < max(_FEWEST_CLICKS, len(clicks) / 2):
        return None
    clicks, accents = clicks[sure], accents[sure]
    phases = np.unwrap(clicks % beat_s, period=beat_s)
    phases = np.median(sliding_window_view(np.pad(phases, 2, "reflect"), 5), axis=1)
    beats = np.round((clicks - phases) / beat_s).astype(int)
    first, beats = phases[0] + beats[0] * beat_s, beats - beats[0]
    likely = _hidden_beats(first, hits, beat_s) if due is None else round((first - due) / beat_s)

    def misfit(before: int) -> tuple[int, int]:
        ones = (beats + before) % exercise.beats_per_bar == 0
        in_gaps = sum(exercise.in_gap(beat) for beat in beats + before)
        return int((ones != accents).sum()) + in_gaps, abs(before - likely)

    # Live, only the delay is in doubt; in a take, whole bars of click may have been drowned.
    doubt = exercise.beats_per_bar * (exercise.click_bars if due is None else 1)
    before = min(range(max(0, likely - doubt), max(0, likely) + doubt), key=misfit)
    return Alignment(clicks, phases - phases[0] + first - before * beat_s)


def refuse_other_tempo(clicks: Times, exercise: Exercise) -> None:
    """For clicks that do not fit the exercise: if they are steady all the same, say so."""
    steps = np.diff(clicks)
    if len(steps) < 2 * _FEWEST_CLICKS:
        return
    usual = steps[np.abs(steps - np.median(steps)) < _AGREE_S]
    if len(usual) > len(steps) / 2:
        raise BeatgraphError(
            f"the click in this take runs at {60 / usual.mean():.1f} BPM, not {exercise.bpm:g}; "
            "give that tempo, or the time of the first beat"
        )


def from_hits(hits: Times, exercise: Exercise) -> Alignment:
    """With no click to go by: the first hit is beat one, and the opening bars are on time."""
    opening_s = exercise.click_bars * exercise.beats_per_bar * exercise.beat_s
    opening, step_s = hits[hits < hits[0] + opening_s] - hits[0], exercise.beat_s / exercise.grid
    lean = np.angle(np.exp(2j * np.pi * opening / step_s).sum()) / (2 * np.pi) * step_s
    return Alignment.fixed(float(hits[0] + lean + np.median(_wrapped(opening - lean, step_s))))


def _hidden_beats(first_click: float, hits: Times, beat_s: float) -> int:
    """How many beats in a row, before the first click heard, had a hit that could hide theirs."""
    count = 0
    while np.any(np.abs(hits - (first_click - (count + 1) * beat_s)) < _MASKS_S):
        count += 1
    return count


def _wrapped(times: Times, period: float) -> Times:
    return np.asarray((times + period / 2) % period - period / 2)
