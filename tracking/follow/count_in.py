"""Hears a count-in: after a pause, a bar of evenly spaced clicks that sound alike."""

import numpy as np

from ...dsp.bands import Floats
from ...graph.compiled import compiled
from .attacks import AGE, RISE, SHARPNESS
from .features import BANDS
from .filter import Doubles

TIME, STRENGTH, TIMBRE = range(3)  # columns of a click; its spectrum starts at TIMBRE
SHARP = 0.7
FAINT = 0.25  # an attack this much weaker than a click is a noise in the room
SAME_HIT_S = 0.07
UNEVEN = 0.07  # of the period
PAUSE_BEATS = 1.7
ALIKE = 0.88  # the cosine between two clicks' spectra


@compiled()
def _period(clicks: Doubles) -> float:
    """The period of all but the first row, or 0 if they are no count-in."""
    times = clicks[1:, TIME]
    period = (times[-1] - times[0]) / (len(times) - 1)
    paused = times[0] - clicks[0, TIME] > PAUSE_BEATS * period
    if times[0] < -1 or not (paused or clicks[0, STRENGTH] < FAINT * clicks[1, STRENGTH]):
        return 0.0
    if clicks[1, STRENGTH] < FAINT * clicks[-1, STRENGTH]:
        return 0.0
    for index in range(2, len(clicks)):  # the first click may have a sound of its own
        likeness = (clicks[index, TIMBRE:] * clicks[-1, TIMBRE:]).sum()
        gap = clicks[index, TIME] - clicks[index - 1, TIME]
        if likeness < ALIKE or abs(gap - period) > UNEVEN * period:
            return 0.0
    return float(period)


@compiled("f4[:, :], f8[:, ::1], i8, f8, f8[:, ::1]")
def _listen(
    power: Floats, attacks: Doubles, done: int, frame_s: float, clicks: Doubles
) -> tuple[int, float]:
    """Stop after the frame that completes a count-in: the frames used, and the period or 0."""
    for index in range(len(attacks)):
        now, rise, last = (done + index + 1) * frame_s, attacks[index, RISE], clicks[-1]
        time = now - attacks[index, AGE]
        recent = last[STRENGTH] * (time - last[TIME] < 2)
        if attacks[index, SHARPNESS] > SHARP and rise > FAINT * recent:
            if time - last[TIME] > SAME_HIT_S:
                for row in range(len(clicks) - 1):
                    clicks[row] = clicks[row + 1]
                last[:] = 0
            if rise > last[STRENGTH]:
                last[TIME], last[STRENGTH] = time, rise
        if int((now - last[TIME]) / frame_s) == 1:  # the click now fills the window
            total = power[index].sum() + 1e-30
            for band in range(BANDS):
                last[TIMBRE + band] = np.sqrt(power[index, band] / total)
            period = _period(clicks)
            if period > 0:
                return index + 1, period
    return len(attacks), 0.0


class CountIn:
    def __init__(self, frame_s: float, clicks: int) -> None:
        self._frame_s = frame_s
        self._clicks = np.zeros((clicks + 1, TIMBRE + BANDS))  # and the attack before them
        self._clicks[:, TIME] = -9
        self._frames = 0

    @property
    def last_click(self) -> float:
        return float(self._clicks[-1, TIME])

    def __call__(self, power: Floats, attacks: Doubles) -> tuple[int, float]:
        """Listen to frames until a count-in ends: how many were used, and its period or 0."""
        used, period = _listen(power, attacks, self._frames, self._frame_s, self._clicks)
        self._frames += used
        return used, period
