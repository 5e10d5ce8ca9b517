from typing import Literal

import numpy as np
from pydantic import field_validator

from ...dsp.median import LANES, Floats, median_across, median_along, sorted_windows
from ...graph.compiled import compiled
from ...graph.delay import Delay
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Format, Port, Spectrum

_SILENT = np.float32(1e-30)  # a power below this is zero, which keeps out the slow denormals


@compiled(fastmath=True)
def _find_powers(frame: Spectrum, out: Floats) -> None:
    for i in range(len(frame)):
        energy = frame[i].real * frame[i].real + frame[i].imag * frame[i].imag
        out[i] = energy * np.float32(energy > _SILENT)


@compiled()
def _find_mask(struck: Floats, held: Floats, power: float, margin: float, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = (margin * margin * held[i] + _SILENT) / (struck[i] + _SILENT)
    if power != 2:
        for i in range(len(out)):
            out[i] **= power / np.float32(2)
    for i in range(len(out)):
        out[i] = np.float32(1) / (np.float32(1) + out[i])


@compiled("c8[:, :, ::1], i8, i8, i8, f4, f4, f4[:, :, ::1], f4[:, :, :, ::1]")
def _percussive_masks(
    spectrum: Spectrum,
    seen: int,
    lag: int,
    bins: int,
    power: float,
    margin: float,
    recent: Floats,
    tables: Floats,
) -> Floats:
    """A mask for the frame `lag` before each one. `recent` is a ring of the last frames' powers.

    Medians of power are the squares of medians of magnitude, so no root is needed.
    """
    masks = np.empty(spectrum.shape, np.float32)
    count, frames = spectrum.shape[2], recent.shape[1]
    entering = np.zeros(recent.shape[2], np.float32)
    along, across = np.empty_like(entering), np.empty_like(entering)
    for channel in range(spectrum.shape[1]):
        for index in range(len(spectrum)):
            oldest = recent[channel, (seen + index) % frames]
            _find_powers(spectrum[index, channel], entering)
            median_along(tables[channel], oldest, entering, along)
            for i in range(count):
                oldest[i] = entering[i]
            median_across(recent[channel, (seen + index - lag) % frames, :count], bins, across)
            _find_mask(across, along, power, margin, masks[index, channel])
    return masks


class HpssParams(Params):
    mode: Literal["trailing", "centred"] = param(
        "trailing", "Look only back, or also ahead: better, but later by half of `frames`"
    )
    frames: int = param(17, "Length of the median over time; odd", ge=3, le=255)
    bins: int = param(17, "Length of the median over frequency; odd", ge=3, le=255)
    power: float = param(2.0, "Hardness of the mask", live=True, ge=0.1, le=16)
    margin: float = param(
        1.0, "How far a sound must stand out to count as percussive", live=True, ge=1, le=100
    )

    @field_validator("frames", "bins")
    @classmethod
    def _has_a_middle(cls, length: int) -> int:
        if length % 2 == 0:
            raise ValueError(f"a median needs an odd length, such as {length + 1}")
        return length


class Hpss(Node):
    """Splits a spectrum into what is held and what is struck. The two parts sum to the input.

    A median over time keeps notes, a median over frequency keeps hits, and soft masks share each
    bin between them (FitzGerald, "Harmonic/Percussive Separation using Median Filtering", 2010).
    """

    inputs = {"input": Port("spectrum")}
    outputs = {"harmonic": "spectrum", "percussive": "spectrum"}
    params: HpssParams

    def prepare(self, signal: Format) -> None:
        frames = self.params.frames
        self._lag = frames // 2 if self.params.mode == "centred" else 0
        self._delay = Delay(signal, self._lag)
        self._tables = np.stack([sorted_windows(frames, signal.bins)] * signal.channels)
        width = self._tables.shape[1] * LANES
        self._recent = np.zeros((signal.channels, frames, width), np.float32)
        self._seen = 0
        self.latency = self._lag * signal.hop

    def process(self, spectrum: Spectrum) -> tuple[Spectrum, Spectrum]:
        if not len(spectrum):
            return spectrum, spectrum
        params, spectrum = self.params, np.ascontiguousarray(spectrum)
        settings = self._lag, params.bins, params.power, params.margin
        masks = _percussive_masks(spectrum, self._seen, *settings, self._recent, self._tables)
        self._seen += len(spectrum)
        whole = self._delay.push(spectrum) if self._lag else spectrum
        percussive = whole * masks
        return whole - percussive, percussive
