"""What the drum-mask network hears, and how its answer becomes a mask.

Frames are long, to tell a kick from a bass note, but they lean toward the newest sound and only
their last two hops are played (Mauler and Martin, 2007). The network works on bands. Three cues
for each bin, which it weighs afresh in every band and frame, give the mask its fine detail.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..graph.compiled import compiled
from ..graph.signals import Spectrum
from .bands import Bands, Floats, leaning_window

HOP_S = 0.012
HOPS_IN_FRAME = 4
CENTRES_HZ = 300 * np.exp(0.066 * np.arange(56)) - 280  # 20 Hz to 11 kHz
TOP_HZ = 11800  # bins above are not heard, and are masked by the rule of the highest band
BANDS = len(CENTRES_HZ)
CUES = 3  # how new, how unsteady and how peaked a bin is; each from -1 to 1
FEATURES = (1 + CUES) * BANDS + BANDS // 2
OUTPUTS = (1 + CUES) * BANDS

_LEVEL_FRAMES = 125
_FLOOR = 1e-6  # of the level: quieter bands all look empty
_TINY = np.float32(1e-15)
_NEIGHBOURS = 4


@compiled(fastmath=True)
def _contrast(a: np.float32, b: np.float32) -> np.float32:
    return (a - b) / (a + b)


@compiled("c8[:, :, ::1], c8[:, :, ::1], f4[::1], f4[:, ::1], f4[:, :, ::1]", fastmath=True)
def _find_cues(
    spectrum: Spectrum, past: Spectrum, background: Floats, power: Floats, cues: Floats
) -> None:
    """`past` holds the last frame, and the frame that would follow it if every partial held."""
    bins = spectrum.shape[2]
    surprise = np.empty(bins, np.float32)
    padded = np.full(bins + 2 * _NEIGHBOURS, _TINY, np.float32)
    for index in range(len(spectrum)):
        energy = power[index]
        energy[:] = _TINY
        surprise[:] = _TINY
        for channel in range(spectrum.shape[1]):
            frame, last, expected = spectrum[index, channel], past[0, channel], past[1, channel]
            for i in range(bins):
                value = frame[i]
                miss, turn = value - expected[i], value * last[i].conjugate()
                energy[i] += value.real * value.real + value.imag * value.imag
                surprise[i] += miss.real * miss.real + miss.imag * miss.imag
                size = np.sqrt(turn.real * turn.real + turn.imag * turn.imag + _TINY * _TINY)
                expected[i], last[i] = value * turn * (np.float32(1) / size), value
        for i in range(bins):
            size = padded[i + _NEIGHBOURS] = np.sqrt(energy[i])
            cues[index, 0, i] = _contrast(size, background[i])
            cues[index, 1, i] = _contrast(np.sqrt(surprise[i]), size)
            background[i] += np.float32(0.05 if size > background[i] else 0.2) * (
                size - background[i]
            )
        for i in range(bins):
            around = np.float32(0)
            for offset in range(2 * _NEIGHBOURS + 1):
                around += padded[i + offset]
            mean = around / np.float32(2 * _NEIGHBOURS + 1)
            cues[index, 2, i] = _contrast(padded[i + _NEIGHBOURS], mean)


@compiled("f4[:, ::1], f4[:, :, ::1], f4[:, ::1], i8[::1], f4[::1], f8[::1]", fastmath=True)
def _summarise(
    power: Floats,
    cues: Floats,
    brief: Floats,
    starts: NDArray[np.int64],
    upper: Floats,
    level: NDArray[np.float64],
) -> Floats:
    """Each band's power against the running `level`, its mean cues, and its power just now."""
    features = np.empty((len(power), FEATURES), np.float32)
    sums = np.empty((1 + CUES, BANDS + 1), np.float32)
    for index in range(len(power)):
        sums[:] = 0
        energy, cue, out = power[index], cues[index], features[index]
        for band in range(BANDS):
            for i in range(np.uint64(starts[band]), np.uint64(starts[band + 1])):
                for row in range(1 + CUES):
                    weighted = energy[i] * cue[row - 1, i] if row else energy[i]
                    sums[row, band] += weighted - weighted * upper[i]
                    sums[row, band + 1] += weighted * upper[i]
        total = sums[0].sum()
        # Silence does not count, so that a take's first sound is judged alike after any wait.
        weight = 1.0 if total > 1e-10 else 0.0
        level[1] = min(level[1] + weight, _LEVEL_FRAMES)
        level[0] += weight * (total - level[0]) / max(level[1], 1)
        scale = 1 / (level[0] + 1e-10)
        for band in range(BANDS):
            heard = sums[0, band] * scale + _FLOOR
            out[band] = 0.25 * np.log(np.float32(heard)) + 1.5
            for row in range(1, 1 + CUES):
                out[row * BANDS + band] = 2 * sums[row, band] * scale / heard
        for band in range(BANDS // 2):
            heard = brief[index, band] * scale + _FLOOR
            out[OUTPUTS + band] = 0.25 * np.log(np.float32(heard)) + 1.5
    return features


@compiled("f4[:, ::1], f4[:, :, ::1], i8[::1], f4[::1]", fastmath=True)
def _spread(outputs: Floats, cues: Floats, below: NDArray[np.int64], upper: Floats) -> Floats:
    logits = np.empty((len(cues), len(below)), np.float32)
    for index in range(len(cues)):
        for i in range(len(below)):
            band, above = np.uint64(below[i]), np.uint64(min(below[i] + 1, BANDS - 1))
            low, high = outputs[index, band], outputs[index, above]
            for row in range(CUES):
                first = np.uint64((row + 1) * BANDS)
                low += outputs[index, first + band] * cues[index, row, i]
                high += outputs[index, first + above] * cues[index, row, i]
            logits[index, i] = low + upper[i] * (high - low)
    return logits


class MaskAnalysis:
    """Listens to one stream, at any rate. All channels are heard together and share one mask."""

    def __init__(self, rate: int, channels: int) -> None:
        self.hop: int = fft.prev_fast_len(round(HOP_S * rate))
        self.size = size = HOPS_IN_FRAME * self.hop
        played = leaning_window(2 * self.hop, self.hop)
        window = np.sqrt(leaning_window(size, self.hop))
        self._window = window * np.float32(np.sqrt(2 / (size * np.sum(window**2))))
        self.taper: Floats = played / self._window[-len(played) :]
        self._brief = Bands(CENTRES_HZ[1::2], played, rate)
        hz = np.fft.rfftfreq(size, 1 / rate)
        place = np.interp(hz, CENTRES_HZ, np.arange(BANDS))  # of each bin, among the bands
        self.below = place.astype(np.int64)
        self.upper = (place - self.below).astype(np.float32)
        self._starts = np.searchsorted(self.below[hz < TOP_HZ], np.arange(BANDS + 1))
        self._past = np.zeros((2, channels, len(hz)), np.complex64)
        self._background = np.zeros(len(hz), np.float32)
        self._level = np.zeros(2)

    def hear(self, frames: Floats) -> tuple[Spectrum, Floats, Floats]:
        """From audio (frames, channels, size): its spectrum, `FEATURES`, and cues for each bin."""
        spectrum = fft.rfft(frames * self._window, overwrite_x=True)
        count, channels, bins = spectrum.shape
        power, cues = np.empty((count, bins), np.float32), np.empty((count, CUES, bins), np.float32)
        _find_cues(spectrum, self._past, self._background, power, cues)
        newest = frames[:, :, -2 * self.hop :].reshape(count * channels, -1)
        brief = self._brief.power(newest).reshape(count, channels, -1).sum(axis=1)
        features = _summarise(power, cues, brief, self._starts, self.upper, self._level)
        return spectrum, features, cues

    def masks(self, outputs: Floats, cues: Floats) -> Floats:
        """The drums' share of each bin, (frames, bins), from the network's `OUTPUTS`."""
        masks: Floats = 0.5 + 0.5 * np.tanh(0.5 * _spread(outputs, cues, self.below, self.upper))
        return masks
