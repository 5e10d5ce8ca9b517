"""The error of the audio that a mask gives, and its gradient.

Both are worked out here, because autograd takes longer over this than over the network.
"""

import math

import numpy as np
import torch
from numba import njit
from numpy.typing import NDArray
from scipy import fft
from torch import Tensor

from beatgraph.dsp.drum_mask import LONG, MaskAnalysis, Viewpoint
from beatgraph.dsp.framing import Framer
from beatgraph.dsp.offline_drums import centred_frames
from beatgraph.dsp.overlap import OverlapAdd

from .soundfont import Audio
from .studio import RATE

GOOD_ENOUGH = 0.004  # an error 24 dB under the mix earns little more
TREBLE_WEIGHT = 0.2


@njit(fastmath=True, cache=True)
def gathered(slopes: Audio, cues: Audio, starts: NDArray[np.int64], upper: Audio) -> Audio:
    """Carry gradients from the bins back to the bands: the transpose of `drum_mask._spread`."""
    bands, rows, bins = len(starts) - 1, 1 + cues.shape[1], slopes.shape[1]
    out, ones = np.zeros((len(slopes), rows, bands), np.float32), np.ones(bins, np.float32)
    for frame, slope in enumerate(slopes):
        for row in range(rows):
            cue = cues[frame, row - 1] if row else ones
            for band in range(bands):
                whole, above = np.float32(0), np.float32(0)
                stop = starts[band + 1] if band < bands - 1 else bins
                for i in range(np.uint64(starts[band]), np.uint64(stop)):
                    whole += slope[i] * cue[i]
                    above += slope[i] * cue[i] * upper[i]
                out[frame, row, band] += whole - above
                out[frame, row, min(band + 1, bands - 1)] += above
    return out.reshape(len(slopes), -1)


@njit(fastmath=True, cache=True)
def along(slopes: NDArray, spectrum: NDArray, leanings: Audio, scale: np.float32) -> Audio:
    """From the gradient for each bin of the masked spectrum to that for its logit."""
    out = np.empty_like(leanings)
    for frame in range(len(out)):
        slope, value, leaning, row = slopes[frame], spectrum[frame], leanings[frame], out[frame]
        for i in range(len(row)):
            shared = slope[i].real * value[i].real + slope[i].imag * value[i].imag
            row[i] = scale * shared * (np.float32(1) - leaning[i] * leaning[i])
    return out


class Heard:
    """A mix in one view. Each channel's audio is judged alone, which halves the work."""

    def __init__(self, view: Viewpoint, mix: Audio) -> None:
        self._analysis = analysis = MaskAnalysis(view, RATE, len(mix))
        if view.live:
            frames = Framer(analysis.size, analysis.hop, len(mix)).push(mix, 0)
        else:
            frames = centred_frames(mix, analysis)
        self._spectrum, self.features, self._cues = analysis.hear(frames)
        # Where the mix's first sample lies in what `OverlapAdd` gives.
        self._first = len(analysis.taper) if view.live else (analysis.size + analysis.hop) // 2

    def play(self, outputs: Audio, channel: int) -> Audio:
        analysis = self._analysis
        self._leanings, self._own = (
            analysis.leanings(outputs, self._cues),
            self._spectrum[:, channel],
        )
        frames = fft.irfft(self._own * analysis.masks(self._leanings), analysis.size)
        length = len(frames) * analysis.hop
        overlap = OverlapAdd(analysis.taper, analysis.hop, 1)
        return overlap.push(frames[:, None], 0, length + analysis.size)[0, self._first :][:length]

    def gradient(self, slope: Audio) -> Audio:
        """For the outputs that were last played, from the gradient for that audio."""
        analysis, taper = self._analysis, self._analysis.taper
        padded = np.pad(slope, (self._first - analysis.hop, analysis.size))
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(taper))[:: analysis.hop]
        frames = np.zeros((len(self._own), analysis.size), np.float32)
        np.multiply(windows[: len(frames)], taper, out=frames[:, -len(taper) :])
        scale = np.float32((1 if analysis.view is LONG else 0.5) / analysis.size)
        slopes = along(fft.rfft(frames, overwrite_x=True), self._own, self._leanings, scale)
        return gathered(slopes, self._cues, analysis.starts, analysis.upper)


def _error_db(error: Audio, mix: Audio) -> tuple[float, Audio]:
    floored = float(error @ error + GOOD_ENOUGH * (mix @ mix) + 1e-6)
    return 10 * math.log10(floored / (mix @ mix + 1e-6)), error * (20 / math.log(10) / floored)


class Example:
    """A mix as a network hears it in these views, and the drums that should come out."""

    def __init__(self, views: tuple[Viewpoint, ...], drums: Audio, band: Audio) -> None:
        self._drums, self._mix = drums, drums + band
        self.views = [Heard(view, self._mix) for view in views]

    def judge(self, outputs: list[Audio], turn: int) -> tuple[list[float], list[Audio]]:
        """The errors in dB, and their sum's gradient for each view."""
        channel, edge = turn % len(self._mix), RATE // 20  # frames do not add up at the ends
        error = -self._drums[channel]
        for view, own in zip(self.views, outputs, strict=True):
            error += view.play(own, channel)
        error[:edge] = error[-edge:] = 0
        whole, slope = _error_db(error, self._mix[channel])
        # Cymbals hold little of the energy but are plainly heard, so the treble counts again.
        treble, treble_slope = _error_db(np.diff(error), np.diff(self._mix[channel]))
        slope[1:] += TREBLE_WEIGHT * treble_slope
        slope[:-1] -= TREBLE_WEIGHT * treble_slope
        return [whole, TREBLE_WEIGHT * treble], [view.gradient(slope) for view in self.views]


def features_of(examples: list[Example], view: int) -> Tensor:
    return torch.from_numpy(np.stack([example.views[view].features for example in examples]))


def mask_losses(examples: list[Example], outputs: list[Tensor], step: int) -> Tensor:
    """The mean errors, which pull on `outputs`, a tensor for each view, by their gradient."""
    outputs = [each.float().contiguous() for each in outputs]
    arrays = [each.detach().numpy() for each in outputs]
    judged = [
        example.judge([each[index] for each in arrays], step)
        for index, example in enumerate(examples)
    ]
    pull = sum(
        (each * torch.from_numpy(np.stack([gradients[view] for _, gradients in judged]))).sum()
        for view, each in enumerate(outputs)
    ) / (2 * len(examples))
    return torch.tensor(np.mean([errors for errors, _ in judged], axis=0)) + (pull - pull.detach())
