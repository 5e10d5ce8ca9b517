"""Learns how this song is played: how much each register rises at each phase of beat and bar."""

from typing import Annotated

import numpy as np

from ...dsp.bands import Floats
from .records import REGISTERS, Frame, Record, step, wrapped

PHASES = 96  # to a beat
LONGEST_BAR = 16
# Where drummers strike within a beat, and how often.
SUBDIVISIONS = np.array([0, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 5 / 6])
USUAL_SHARES = np.array([1, 0.05, 0.3, 0.15, 0.7, 0.3, 0.3, 0.05])
ANYWHERE = 0.15
USUAL_SPREAD_S = 0.018
USUAL_RISE = 0.22
RISE_LAG_S = 0.02  # from a stroke to the end of the frame in which it rises most

BEAT_MEMORY, BAR_MEMORY = 16, 6  # in beats, and in bars
BAR_SHARE = 0.5
SPREAD_S = 0.014  # a stroke teaches the phases this near it
UNLEARNED = 0.15  # the share of the usual strokes that stays expected
MEAN_RATE = 0.003


class Groove(Record):
    beats_per_bar: int
    mean: Annotated[Floats, REGISTERS]
    usual: Annotated[Floats, PHASES]  # what is expected of any song; its mean is 1
    in_beat: Annotated[Floats, (REGISTERS, PHASES)]
    in_bar: Annotated[Floats, (REGISTERS, LONGEST_BAR * PHASES)]


@step
def set_bar(groove: Groove, beats_per_bar: int) -> None:
    """Expect every beat of the bar to be played alike."""
    groove.beats_per_bar = beats_per_bar
    for register in range(REGISTERS):
        for cell in range(beats_per_bar * PHASES):
            groove.in_bar[register, cell] = groove.in_beat[register, cell % PHASES]


@step
def start_groove(groove: Groove, period: float) -> None:
    usual = groove.usual
    for cell in range(PHASES):
        usual[cell] = ANYWHERE
        for index, subdivision in enumerate(SUBDIVISIONS):
            apart = wrapped(cell / PHASES - subdivision - RISE_LAG_S / period) * period
            usual[cell] += USUAL_SHARES[index] * np.exp(-0.5 * (apart / USUAL_SPREAD_S) ** 2)
    mean = usual.mean()
    for cell in range(PHASES):
        usual[cell] /= mean
        groove.in_beat[:, cell] = USUAL_RISE * usual[cell]
    groove.mean[:] = USUAL_RISE
    groove.beats_per_bar = 0


@step
def judge_phases(groove: Groove, frame: Frame, position: float, out: Floats) -> None:
    """The frame's Poisson log likelihood at each phase within half a beat of `position`."""
    first, cells = round(position * PHASES) - PHASES // 2, groove.beats_per_bar * PHASES
    out[:] = 0
    for register in range(REGISTERS):
        rise, floor = np.float32(frame.rises[register]), UNLEARNED * groove.mean[register]
        cell, bar_cell = first % PHASES, first % cells
        for _ in range(PHASES):
            expected = np.float32(
                (1 - BAR_SHARE) * groove.in_beat[register, cell]
                + BAR_SHARE * groove.in_bar[register, bar_cell]
                + floor * groove.usual[cell]
                + 1e-3
            )
            out[cell] += rise * np.log(expected) - expected
            cell = cell + 1 if cell < PHASES - 1 else 0
            bar_cell = bar_cell + 1 if bar_cell < cells - 1 else 0


@step
def learn_groove(groove: Groove, frame: Frame, position: float, period: float) -> None:
    centre, spread = position * PHASES, SPREAD_S / period * PHASES
    reach = int(2.5 * spread) + 1
    height = frame.length_s / (SPREAD_S * np.sqrt(2 * np.pi))  # a beat's frames add up to 1
    for near in range(round(centre) - reach, round(centre) + reach + 1):
        weight = height * np.exp(-0.5 * ((near - centre) / spread) ** 2)
        cell, bar_cell = near % PHASES, near % (groove.beats_per_bar * PHASES)
        for register, rise in enumerate(frame.rises):
            in_beat, in_bar = groove.in_beat[register], groove.in_bar[register]
            in_beat[cell] += weight / BEAT_MEMORY * (rise - in_beat[cell])
            in_bar[bar_cell] += weight / BAR_MEMORY * (rise - in_bar[bar_cell])
    for register, rise in enumerate(frame.rises):
        groove.mean[register] += MEAN_RATE * (rise - groove.mean[register])
