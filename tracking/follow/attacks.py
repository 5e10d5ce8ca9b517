"""Times the strongest attack in each frame to about a millisecond, from the waveform."""

from typing import Annotated

import numpy as np

from ...dsp.bands import Floats
from .records import Frame, Record, step

BEFORE, AFTER = 14, 4  # steps of about a millisecond that are compared
MOST_STEPS = 64
EMPHASIS = np.float32(0.95)  # attacks live in the treble
STROKE_SHARPNESS = 0.4
SAME_STROKE_S = 0.035
NEWEST_S = 0.005  # an attack at the very end of a frame is better timed in the next
FAINTEST_STROKE = 0.02  # of the recent strongest
STRONGEST_FADING = 0.997  # each frame


class Attacks(Record):
    rate: int
    hop: int
    energy: Annotated[Floats, MOST_STEPS]  # scratch
    strongest: float
    last_stroke: float


@step
def find_attack(attacks: Attacks, audio: Floats, frame: Frame) -> None:
    """Fill in the frame's attack, from audio of at least two hops that ends with the frame."""
    stride = max(1, round(attacks.rate / 1000))
    searched = attacks.hop // stride + 2
    count, energy = BEFORE + searched + AFTER, attacks.energy
    for i in range(count):
        first = len(audio) - (count - i) * stride
        now, before, total = audio[first:], audio[first - 1 :], np.float32(0)
        for j in range(stride):
            slope = now[j] - EMPHASIS * before[j]
            total += slope * slope
        energy[i] = total
    best, rise, sharpness = BEFORE, 0.0, 0.0
    for i in range(BEFORE, BEFORE + searched):
        was = became = 0.0
        for j in range(BEFORE):
            was += energy[i - 1 - j]
        for j in range(AFTER):
            became += energy[i + j]
        was, became = np.sqrt(was / BEFORE), np.sqrt(became / AFTER)
        # Twice `was`: a sound that swells is timed where it starts, not where it is loud.
        if became - 2 * was > rise:
            best, rise, sharpness = i, became - 2 * was, 1 - was / became
    frame.attack_time = frame.now - (count - best - 0.5) * stride / attacks.rate
    frame.attack_rise, frame.attack_sharpness = rise, sharpness


@step
def mark_stroke(attacks: Attacks, frame: Frame) -> None:
    """Frames overlap, so one stroke may be the attack of two. It counts once it is whole."""
    attacks.strongest = max(frame.attack_rise, STRONGEST_FADING * attacks.strongest)
    frame.stroke = (
        frame.attack_sharpness > STROKE_SHARPNESS
        and frame.now - frame.attack_time > NEWEST_S
        and frame.attack_rise > FAINTEST_STROKE * attacks.strongest
        and frame.attack_time - attacks.last_stroke > SAME_STROKE_S
    )
    if frame.stroke:
        attacks.last_stroke = frame.attack_time
