"""What the beat network hears: level, attacks and changes of harmony, whatever the gain."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from ...dsp.bands import Floats, leaning_window
from ...graph.compiled import compiled

FRAME_RATE = 50
WINDOW_S, FALL_S = 0.064, 0.012
# Bands lie on MIDI notes: semitones where the window resolves them, wider steps outside.
NOTES = np.array([26, 33, 38, 42, 45, 48, 50, 52, 54, 56, 58, *range(60, 108), *range(108, 125, 2)])
CENTRES_HZ = 440 * 2 ** ((NOTES - 69) / 12)
GROUP_EDGES = np.array(
    [0, 2, 3, 5, 7, 9, 11, 15, 19, 23, 28, 33, 38, 43, 48, 53, 59, 62, 64, 66, 68]
)
BANDS, GROUPS = len(NOTES), len(GROUP_EDGES) - 1
FEATURES = 4 * GROUPS + 6

PEAK_DECAY = 10 ** (-0.3 / FRAME_RATE)  # 3 dB a second
FLOOR = 3e-6  # of the peak power: quieter detail is not heard
SILENCE = 1e-15
PREVIOUS, RECENT, GROUP_PEAK, PEAK, HARMONY = range(5)  # rows of the state
HARMONY_RATES = np.array([0.3, 0.08, 0.03, 0.012])
BASS_BANDS, PITCHED_BANDS = 11, 47


def analysis_window(rate: int) -> Floats:
    return leaning_window(next_fast_len(round(WINDOW_S * rate), real=True), round(FALL_S * rate))


@compiled(fastmath=True)
def _harmonic_change(power: Floats, profiles: NDArray[np.float64], out: Floats) -> None:
    """How far the bass notes and the chroma of the moment lie from three slower averages."""
    now = profiles[-1]
    now[:] = 0
    for band in range(PITCHED_BANDS):
        slot = band if band < BASS_BANDS else BASS_BANDS + NOTES[band] % 12
        now[slot] += np.sqrt(power[band])
    for speed in range(len(HARMONY_RATES)):
        for slot in range(BASS_BANDS + 12):
            profiles[speed, slot] += HARMONY_RATES[speed] * (
                now[slot] + 1e-12 - profiles[speed, slot]
            )
    for speed in range(1, len(HARMONY_RATES)):
        for part, (low, high) in enumerate(((0, BASS_BANDS), (BASS_BANDS, BASS_BANDS + 12))):
            shared = fast = slow = 1e-30
            for slot in range(low, high):
                shared += profiles[0, slot] * profiles[speed, slot]
                fast += profiles[0, slot] ** 2
                slow += profiles[speed, slot] ** 2
            out[2 * speed - 2 + part] = 6 * np.sqrt(max(0.0, 1 - shared / np.sqrt(fast * slow))) - 1


@compiled("f4[:, :], f8[:, ::1], f4[:, ::1]", fastmath=True)
def _describe(powers: Floats, state: NDArray[np.float64], features: Floats) -> None:
    for frame in range(len(powers)):
        power, out = powers[frame], features[frame]
        peak = state[PEAK, 0] = max(power.sum(), state[PEAK, 0] * PEAK_DECAY, SILENCE)
        floor = FLOOR * peak
        for group in range(GROUPS):
            low, high = GROUP_EDGES[group], GROUP_EDGES[group + 1]
            total = rise = 0.0
            flux = novelty = 1.0
            for band in range(low, high):
                now, before, recent = power[band], state[PREVIOUS, band], state[RECENT, band]
                total += now
                rise += max(0.0, np.sqrt(now) - np.sqrt(before))
                flux *= max(1.0, (now + floor) / (before + floor))
                novelty *= max(1.0, (now + floor) / (recent + floor))
                state[PREVIOUS, band] = now
                state[RECENT, band] = recent + 0.12 * (now + SILENCE * FLOOR - recent)
            own_peak = max(total, state[GROUP_PEAK, group] * PEAK_DECAY, 100 * floor)
            state[GROUP_PEAK, group] = own_peak
            width = high - low
            out[group] = 0.3 * np.log((total + floor) / peak) + 2.2
            out[GROUPS + group] = np.log(flux) / width - 0.3
            out[2 * GROUPS + group] = np.log(novelty) / width - 0.2
            out[3 * GROUPS + group] = 7 * rise / np.sqrt(own_peak * width) - 0.3
        _harmonic_change(power, state[HARMONY:], out[4 * GROUPS :])


class Features:
    """Turns band power into the network's input. A frame depends on no later frame."""

    def __init__(self) -> None:
        self._state = np.zeros((HARMONY + len(HARMONY_RATES) + 1, BANDS))

    def __call__(self, power: Floats) -> Floats:
        """From (frames, BANDS) to (frames, FEATURES)."""
        features = np.empty((len(power), FEATURES), np.float32)
        _describe(power, self._state, features)
        return features
