"""Times the strongest attack in each frame to about a millisecond, from the waveform."""

import numpy as np

from ...dsp.bands import Floats
from ...graph.compiled import compiled
from .filter import Doubles

AGE, RISE, SHARPNESS = range(3)  # columns: seconds before the frame's end, amplitude, 0 to 1
BEFORE, AFTER = 14, 4  # steps of about a millisecond that are compared


@compiled("f4[:, :], i8, i8, f8[:, ::1]", fastmath=True)
def _find(frames: Floats, hop: int, rate: int, attacks: Doubles) -> None:
    step = max(1, round(rate / 1000))
    searched = hop // step + 2
    count = BEFORE + searched + AFTER
    energy = np.empty(count)
    for frame in range(len(frames)):
        recent = frames[frame, frames.shape[1] - count * step - 1 :]
        for i in range(count):
            total = 0.0
            for j in range(i * step, (i + 1) * step):
                slope = recent[j + 1] - np.float32(0.95) * recent[j]  # attacks live in the treble
                total += slope * slope
            energy[i] = total
        best, rise, sharpness = BEFORE, 0.0, 0.0
        for i in range(BEFORE, BEFORE + searched):
            before = np.sqrt(energy[i - BEFORE : i].sum() / BEFORE)
            after = np.sqrt(energy[i : i + AFTER].sum() / AFTER)
            # Twice `before`: a sound that swells is timed where it starts, not where it is loud.
            if after - 2 * before > rise:
                best, rise, sharpness = i, after - 2 * before, 1 - before / after
        attacks[frame, AGE] = (count - best - 0.5) * step / rate
        attacks[frame, RISE], attacks[frame, SHARPNESS] = rise, sharpness


def find_attacks(frames: Floats, hop: int, rate: int) -> Doubles:
    """From audio (frames, at least two hops) to one attack a frame; its rise is 0 if none."""
    attacks = np.empty((len(frames), 3))
    _find(frames, hop, rate, attacks)
    return attacks
