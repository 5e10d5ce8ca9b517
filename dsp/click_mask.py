"""How much of a spectrum the metronome's click could account for."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Levels = NDArray[np.float32]  # power, frames first

_LOBE_HZ = 330
_SKIRT = 1e-5  # of a clean click's power, far from its pitch
_THUMP = 0.03  # of its harmonics, in the bass, when it is clipped on one side
_SPLATTER = 0.1  # between the harmonics, which grows with the square of the distortion
_SQUARE_WAVE = 0.2  # the share of the harmonics, at the worst


class ClickMask:
    """Measures each pitch and its distortion, so a clean click hides little of the drums."""

    def __init__(self, hz: NDArray[np.floating], pitches: NDArray[np.floating]) -> None:
        self._pitch_count = len(pitches)
        own = _near(hz, pitches, _LOBE_HZ / 2)
        overtones = _near(hz, 2 * pitches, _LOBE_HZ / 2) + _near(hz, 3 * pitches, _LOBE_HZ / 2)
        overtones += _SQUARE_WAVE * own * (hz[-1] < 3 * pitches)  # out of range, so assume them
        self._watched = np.hstack((own, overtones))
        self._beside = _near(hz, pitches, 1000) - _near(hz, pitches, 1.3 * _LOBE_HZ)
        ratio = hz / pitches[:, None]
        falling = np.minimum(1, (3 / np.maximum(ratio, 1)) ** 2)

        def around(harmonic: ArrayLike) -> NDArray[np.floating]:
            away = np.abs(ratio - np.asarray(harmonic)) * pitches[:, None] / _LOBE_HZ
            return np.asarray(np.maximum(away, 1) ** -8)

        harmonics = 2 * falling * around(np.maximum(np.round(ratio), 2)) + _THUMP * (hz < 700)
        self._spill = np.vstack((around(1) + _SKIRT, harmonics, _SPLATTER * falling), dtype="f4")

    def on_pitch(self, power: Levels) -> Levels:
        return power @ self._watched[:, : self._pitch_count]

    def beside(self, power: Levels) -> Levels:
        return power @ self._beside

    def measure(self, power: Levels) -> Levels:
        """What stands out at each pitch, and then the power of each one's harmonics."""
        measured = power @ self._watched
        measured[:, : self._pitch_count] -= self.beside(power) / 2
        return np.maximum(measured, 0)

    def most(self, measured: Levels) -> Levels:
        pitches, overtones = np.hsplit(measured, 2)
        overtones = np.minimum(overtones, pitches)  # any more comes from a cymbal
        splatter = overtones * np.minimum(overtones / (pitches + 1e-20), _SQUARE_WAVE)
        return np.asarray(np.hstack((pitches, overtones, splatter)) @ self._spill, np.float32)


def _near(hz: NDArray[np.floating], pitches: NDArray[np.floating], reach_hz: float) -> Levels:
    """A column for each pitch, with ones for the bins around it."""
    return np.asarray(np.abs(hz[:, None] - pitches) < reach_hz, np.float32)
