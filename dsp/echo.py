"""Takes a known sound out of the microphone, whatever the room has done to it.

It is a Kalman filter on partitioned spectra, which learns the way from the loudspeaker to the
microphone. It learns slowly while the player is loud, and quickly in the gaps.
"""

import numpy as np
from numpy import fft

from ..graph.signals import Audio
from .echo_residue import ResidueGate
from .framing import Framer

PARTITIONS = 12  # of one hop each: the longest delay, with its echoes
KEEPING = 0.98  # of its certainty, at each hop: a player who is in time teaches it wrong things
FIRST_DOUBT = 0.03  # the likely power of each partition's gain, against the two inputs' ratio
MOST_RATIO = 4.0  # else a sound that fades in under loud drums is learned as deafening
LEVEL_RATE = 0.01
NOISE_FADING = 0.5
SILENT = 1e-12


class EchoCanceller:
    def __init__(self, hop: int) -> None:
        self._hop = hop
        self._heard, self._played = Framer(hop, hop), Framer(2 * hop, hop)
        self._spectra = np.zeros((PARTITIONS, hop + 1), np.complex64)  # newest first
        self._path = np.zeros_like(self._spectra)
        self._doubt = np.ones(self._path.shape, np.float32)  # as a share of the first
        self._noise = np.zeros(hop + 1, np.float32)
        self._heard_power = self._played_power = SILENT
        self._hops = 0
        self._gate = ResidueGate(hop)

    def push(self, heard: Audio, played: Audio, start: int) -> Audio:
        """From two blocks (1, samples) at the position `start`, to the hops that they complete."""
        pairs = zip(self._heard.push(heard, start), self._played.push(played, start), strict=True)
        hops = [self._cancel(mic[0], reference[0]) for mic, reference in pairs]
        return np.array(hops, np.float32).reshape(1, -1)

    def _cancel(self, heard: Audio, played: Audio) -> Audio:
        self._spectra[1:] = self._spectra[:-1]
        self._spectra[0] = fft.rfft(played)
        power = self._spectra.real**2 + self._spectra.imag**2
        if not power.max() > SILENT:
            return heard
        self._heard_power += LEVEL_RATE * (float(heard @ heard) - self._heard_power)
        self._played_power += LEVEL_RATE * (float(played @ played) / 2 - self._played_power)
        echo = fft.irfft((self._path * self._spectra).sum(axis=0))[self._hop :].astype(np.float32)
        self._learn(heard - echo, power)
        # A player who is in time can teach it a path that is not there. Taking that echo away
        # would put a ghost of the machine into each rest, so the input is never made louder.
        share = min(1.0, max(0.0, 2 * float(heard @ echo) / (float(echo @ echo) + SILENT)))
        return self._gate.push(heard, heard - share * echo, played[self._hop :])

    def _learn(self, rest: Audio, power: Audio) -> None:
        error = fft.rfft(np.concatenate([np.zeros_like(rest), rest]))
        self._noise = np.maximum(error.real**2 + error.imag**2, NOISE_FADING * self._noise)
        ratio = (self._heard_power + SILENT) / (self._played_power + SILENT)
        doubt = self._doubt * np.float32(FIRST_DOUBT * min(ratio, MOST_RATIO))
        gain = doubt / ((doubt * power).sum(axis=0) + 2 * self._noise + np.float32(SILENT))
        self._path += gain * self._spectra.conj() * error
        self._doubt *= KEEPING * (1 - 0.5 * gain * power)
        self._doubt += 1 - KEEPING
        # Cutting a partition back to one hop of taps is dear, so they take turns.
        turn, self._hops = self._hops % PARTITIONS, self._hops + 1
        self._path[turn] = fft.rfft(fft.irfft(self._path[turn])[: self._hop], 2 * self._hop)
