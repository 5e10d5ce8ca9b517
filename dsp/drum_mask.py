"""What the drum-mask networks hear, and how their answers become masks.

A network works on bands. Cues for each bin, which it weighs afresh in every band and frame, give
the mask its fine detail. Live, frames are long, to tell a kick from a bass note, but they lean
toward the newest sound and only their last two hops are played (Mauler and Martin, 2007).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..graph.compiled import compiled
from ..graph.signals import Spectrum
from .bands import Bands, Floats, leaning_window
from .mask_cues import find_changes, find_power, find_shapes

HOP_S = 0.012
HOPS_IN_FRAME = 4

_LEVEL_S = 1.5
_FLOOR = 1e-6  # of the level: quieter bands all look empty


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """One way of looking at the sound."""

    centres_hz: NDArray[np.float64]
    top_hz: float  # bins above are not heard
    live: bool
    stride: int = 1  # its hop, in those of `HOP_S`

    @property
    def cues(self) -> int:
        return 4 if self.live else 6

    @property
    def outputs(self) -> int:
        return (1 + self.cues) * len(self.centres_hz)

    @property
    def features(self) -> int:
        return self.outputs + len(self.centres_hz) // 2


_CENTRES_HZ = 300 * np.exp(0.066 * np.arange(60)) - 280  # 20 Hz to 14.5 kHz
LIVE = Viewpoint(_CENTRES_HZ, 15500, live=True)
SHORT = Viewpoint(_CENTRES_HZ, 15500, live=False)
# Frames of 0.2 s part a bass note from the kick that it is played with.
LONG = Viewpoint(130 * np.exp(0.05 * np.arange(44)) - 105, 1100, live=False, stride=4)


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
    bands, rows = len(starts) - 1, 1 + cues.shape[1]
    features = np.empty((len(power), rows * bands + bands // 2), np.float32)
    sums, ones = np.empty((rows, bands + 1), np.float32), np.ones(power.shape[1], np.float32)
    for index in range(len(power)):
        sums[:] = 0
        energy, out = power[index], features[index]
        for row in range(rows):
            cue = cues[index, row - 1] if row else ones
            for band in range(bands):
                whole, above = np.float32(0), np.float32(0)
                for i in range(np.uint64(starts[band]), np.uint64(starts[band + 1])):
                    whole += energy[i] * cue[i]
                    above += energy[i] * cue[i] * upper[i]
                sums[row, band] += whole - above
                sums[row, band + 1] = above
        total = sums[0].sum()
        # Silence does not count, so that a take's first sound is judged alike after any wait.
        weight = 1.0 if total > 1e-10 else 0.0
        level[1] = min(level[1] + weight, level[2])
        level[0] += weight * (total - level[0]) / max(level[1], 1)
        scale = 1 / (level[0] + 1e-10)
        for band in range(bands):
            heard = sums[0, band] * scale + _FLOOR
            out[band] = 0.25 * np.log(np.float32(heard)) + 1.5
            for row in range(1, rows):
                out[row * bands + band] = 2 * sums[row, band] * scale / heard
        for band in range(bands // 2):
            heard = brief[index, band] * scale + _FLOOR
            out[rows * bands + band] = 0.25 * np.log(np.float32(heard)) + 1.5
    return features


@compiled("f4[:, ::1], f4[:, :, ::1], i8[::1], f4[::1]", fastmath=True)
def _spread(outputs: Floats, cues: Floats, starts: NDArray[np.int64], upper: Floats) -> Floats:
    """Half of each bin's logit. Bins beyond the last start go by the highest band."""
    bands, bins = len(starts) - 1, cues.shape[2]
    logits, ones = np.zeros((len(cues), bins), np.float32), np.ones(bins, np.float32)
    for index in range(len(cues)):
        out = logits[index]
        for row in range(1 + cues.shape[1]):
            cue = cues[index, row - 1] if row else ones
            weights = outputs[index, row * bands :]
            for band in range(bands):
                low = np.float32(0.5) * weights[band]
                slope = np.float32(0.5) * weights[min(band + 1, bands - 1)] - low
                stop = starts[band + 1] if band < bands - 1 else bins
                for i in range(np.uint64(starts[band]), np.uint64(stop)):
                    out[i] += (low + upper[i] * slope) * cue[i]
    return logits


class MaskAnalysis:
    """Listens to one stream, at any rate. All channels are heard together and share one mask.

    A view that is not live looks ahead too, so it must be given a whole passage at once.
    """

    def __init__(self, view: Viewpoint, rate: int, channels: int) -> None:
        self.view = view
        self.hop: int = view.stride * fft.prev_fast_len(round(HOP_S * rate))
        self.size = size = HOPS_IN_FRAME * self.hop
        brief = leaning_window(2 * self.hop, self.hop)
        whole = leaning_window(size, self.hop if view.live else size // 2)
        window = np.sqrt(whole) if view.live else whole
        self._window = window * np.float32(np.sqrt(2 / (size * np.sum(window**2))))
        played = brief if view.live else whole**2 / np.float32(1.5)  # they add up to 1
        self.taper: Floats = played / self._window[-len(played) :]
        self._brief = Bands(view.centres_hz[1::2], brief, rate)
        hz = np.fft.rfftfreq(size, 1 / rate)
        hz = hz if view.stride == 1 else hz[hz < view.top_hz]
        bands = len(view.centres_hz)
        place = np.interp(hz, view.centres_hz, np.arange(bands))  # of each bin, among the bands
        self.upper = (place % 1).astype(np.float32)
        self.starts = np.searchsorted(place[hz < view.top_hz], np.arange(bands + 1))
        self._past = np.zeros((2, channels, 4, len(hz)), np.float32)  # forwards and backwards
        self._background = np.zeros((2, len(hz)), np.float32)
        self._balance = np.zeros((2, channels), np.float32)
        self._level = np.array([0, 0, _LEVEL_S / (view.stride * HOP_S)])

    def hear(self, frames: Floats) -> tuple[Spectrum, Floats, Floats]:
        """From audio (frames, channels, size): its spectrum, features, and cues for each bin."""
        count, channels, bins = len(frames), frames.shape[1], len(self.upper)
        spectrum = fft.rfft(frames * self._window, overwrite_x=True)
        spectrum = np.ascontiguousarray(spectrum[:, :, :bins])
        power = np.empty((count, bins), np.float32)
        cues = np.empty((count, self.view.cues, bins), np.float32)
        find_power(spectrum, power)
        find_shapes(spectrum, power, self._balance, cues, 0)
        for way in range(1 if self.view.live else 2):
            past, background = self._past[way], self._background[way]
            find_changes(spectrum, power, past, background, cues, 2 + 2 * way, bool(way))
        heart = frames if self.view.live else frames[:, :, : -self.hop]
        brief = self._brief.power(heart[:, 0])
        for channel in range(1, channels):
            brief += self._brief.power(heart[:, channel])
        features = _summarise(power, cues, brief, self.starts, self.upper, self._level)
        return spectrum, features, cues

    def leanings(self, outputs: Floats, cues: Floats) -> Floats:
        """From the network's outputs to (frames, bins): -1 for the band, and 1 for the drums."""
        logits = _spread(outputs, cues, self.starts, self.upper)
        return np.tanh(logits, out=logits)

    def masks(self, leanings: Floats) -> Floats:
        """The drums' share of each bin. The long view's is a correction, of either sign."""
        return leanings if self.view is LONG else np.float32(0.5) * leanings + np.float32(0.5)

    def drums(self, spectrum: Spectrum, outputs: Floats, cues: Floats) -> Floats:
        """Frames of the drums, for `OverlapAdd` with `taper`."""
        masks = self.masks(self.leanings(outputs, cues))
        frames: Floats = fft.irfft(spectrum * masks[:, None], self.size, overwrite_x=True)
        return frames
