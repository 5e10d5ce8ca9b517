"""Tempo readings, and the figures that sum them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...graph.events import Beat, Event, Tempo

TOLERANCE_BPM = 1.0
WARM_UP_S = 5.0
_LOOK_EVERY_S = 0.25


class Reading(NamedTuple):
    elapsed_s: float  # how much had been heard
    bpm: float
    beat_count: int  # beats announced before it


class Readings:
    """What one tracker has said so far."""

    def __init__(self) -> None:
        self.rows: list[Reading] = []
        self.beats = 0

    def add(self, event: Event) -> None:
        if isinstance(event, Beat):
            self.beats += 1
        elif isinstance(event, Tempo):
            self.rows.append(Reading(round(event.emitted, 6), round(event.bpm, 6), self.beats))


@dataclass(frozen=True)
class TempoSummary:
    """A difference is expected minus read. A figure is None where there is nothing to go on."""

    readings: int
    total_beats: int
    mean_bpm: float | None = None
    median_bpm: float | None = None
    mean_difference: float | None = None
    median_difference: float | None = None
    response_s: float | None = None  # until the first reading within 1 BPM
    accuracy: float | None = None  # the share of readings within 1 BPM
    accuracy_corrected: float | None = None  # the same once doubled readings are halved


def summarise(readings: Readings, expected_bpm: float | None) -> TempoSummary:
    rows = list(readings.rows)  # another thread may be adding to them
    if not rows:
        return TempoSummary(0, readings.beats)
    bpm = np.array([row.bpm for row in rows])
    mean, median = float(bpm.mean()), float(np.median(bpm))
    if expected_bpm is None:
        return TempoSummary(len(rows), readings.beats, mean, median)
    right = within(bpm, expected_bpm)
    return TempoSummary(
        readings=len(rows),
        total_beats=readings.beats,
        mean_bpm=mean,
        median_bpm=median,
        mean_difference=expected_bpm - mean,
        median_difference=expected_bpm - median,
        response_s=rows[int(right.argmax())].elapsed_s if right.any() else None,
        accuracy=float(right.mean()),
        accuracy_corrected=float(within(corrected(bpm, expected_bpm), expected_bpm).mean()),
    )


def within(bpm: ArrayLike, expected_bpm: ArrayLike) -> NDArray[np.bool_]:
    return np.asarray(np.abs(np.subtract(bpm, expected_bpm)) <= TOLERANCE_BPM)


def corrected(bpm: NDArray[np.float64], expected_bpm: ArrayLike) -> NDArray[np.float64]:
    """Halve the readings from 1.95 to 2.1 times the expected tempo, as the report does."""
    ratio = bpm / np.asarray(expected_bpm)
    return np.where((ratio >= 1.95) & (ratio <= 2.1), bpm / 2, bpm)


def on_show(rows: Sequence[Reading], until_s: float) -> NDArray[np.float64]:
    """The latest reading at even steps after the warm-up; NaN while there is none."""
    looks = np.arange(WARM_UP_S, until_s, _LOOK_EVERY_S)
    heard = np.searchsorted([row.elapsed_s for row in rows], looks, side="right")
    return np.concatenate(([np.nan], [row.bpm for row in rows]))[heard]
