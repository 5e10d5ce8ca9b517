"""Silences what is left of a known sound while the player rests.

An echo canceller takes out some 10 dB of a note that it has not heard before. Under drums the
residue does no harm. In a rest it is all there is, and a band would follow its own echo. So the
input is let through only when, in some octave, it is louder than the whole echo could be.
"""

import numpy as np

from ..graph.signals import Audio

# A hop is 10 ms, so a bin of two hops is 50 Hz wide.
OCTAVES = np.array([1, 4, 8, 16, 32, 64, 128])  # the first bin of each
HOPS = 12  # the stretch over which the echo may arrive, and over which cancelling is judged
ROOM_FADING = 0.85  # of an echo's power, at each hop
EXPLAINED = 0.4  # with less than this share left after cancelling, the input was mostly echo
TRUSTED_HOPS = 400  # after that, the loudspeaker may have been turned off
GAIN_RATE = 0.02
STROKE = 2.5  # times the power that the echo could have before cancelling
AUDIBLE = 0.002  # of the echo's power in all octaves
OPEN_HOPS = 20  # after a stroke
_TINY = 1e-12


class ResidueGate:
    """It closes only when cancelling is seen to work, so with headphones it stays open."""

    def __init__(self, hop: int) -> None:
        self._octaves = OCTAVES[hop > OCTAVES]
        self._sounds = np.zeros((3, 2 * hop), np.float32)
        edge = max(1, hop // 8)  # short, so that a stroke at the end of a hop is heard
        rising, falling = np.hanning(4 * hop - 2 * edge), np.hanning(2 * edge)
        self._window = np.r_[rising[: 2 * hop - edge], falling[edge:]].astype(np.float32)
        self._powers = np.zeros((HOPS, 3, len(self._octaves)))
        # Of the echo and of the known sound, in stretches with no player; and the latter's peak.
        self._echo, self._played, self._peak = np.zeros((3, len(self._octaves)))
        self._fade = np.linspace(1, 0, hop, dtype=np.float32)
        self._hops = self._trusted_until = self._open_until = 0
        self._closed = False

    def push(self, heard: Audio, left: Audio, played: Audio) -> Audio:
        """From one hop of the input, of what cancelling left of it, and of the known sound."""
        left_power = self._measure(heard, left, played)
        possible = self._echo / (self._played + _TINY) * self._peak
        if (left_power > STROKE * possible + AUDIBLE * possible.sum()).any():
            self._open_until = self._hops + OPEN_HOPS
        was_closed = self._closed
        self._closed = self._open_until < self._hops < self._trusted_until
        if not self._closed:
            return left
        return np.zeros_like(left) if was_closed else left * self._fade

    def _measure(self, heard: Audio, left: Audio, played: Audio) -> Audio:
        """Learns how loud the echo is. Returns the power that is left in each octave."""
        sounds, hop = self._sounds, len(heard)
        sounds[:, :hop], sounds[:, hop:] = sounds[:, hop:], (heard, left, played)
        spectra = np.fft.rfft(sounds * self._window)
        powers: Audio = np.add.reduceat(spectra.real**2 + spectra.imag**2, self._octaves, axis=1)
        self._powers[self._hops % HOPS], self._hops = powers, self._hops + 1
        self._peak = np.maximum(self._powers[:, 2].max(axis=0), ROOM_FADING * self._peak)
        all_heard, all_left, all_played = self._powers.sum(axis=0)
        if all_left.sum() < EXPLAINED * all_heard.sum():
            self._echo += GAIN_RATE * (all_heard - self._echo)
            self._played += GAIN_RATE * (all_played - self._played)
            self._trusted_until = self._hops + TRUSTED_HOPS
        return powers[1]  # type: ignore[no-any-return]
