"""Ways to measure how much a spectrum has grown. All give about 0 to 20, whatever the level."""

import math

import numpy as np
from numpy.typing import NDArray

from ..graph.compiled import compiled
from ..graph.signals import Curve, Format, Spectrum
from .windows import window

_Doubles = NDArray[np.float64]

FULL_RISE = 20.0  # what a linear measure gives for going from silence to the loudest of late
LOUDEST_FOR_S = 4.0  # the time constant with which the loudest is forgotten
_OVER_FLOOR_DB = (
    25.0  # but never to under white noise this far above the floor, so hiss stays small
)


@compiled()
def _remember(past: _Doubles, latest: _Doubles) -> None:
    """The rows of `past` are the last few frames, oldest first."""
    for row in range(len(past)):
        newer = past[row + 1] if row + 1 < len(past) else latest
        for k in range(len(latest)):
            past[row, k] = newer[k]


@compiled("c8[:, :, :], f4[:, ::1], i8[:, ::1], f8, i8, f8[:, ::1]")
def _band_flux(
    spectrum: Spectrum,
    bank: NDArray[np.float32],
    spans: NDArray[np.int64],
    floor: float,
    spread: int,
    past_db: _Doubles,
) -> Curve:
    bands = len(bank)
    flux, level_db = np.zeros(len(spectrum), np.float32), np.empty(bands)
    for frame in range(len(spectrum)):
        rise = 0.0
        for band in range(bands):
            power = 0.0
            for channel in range(spectrum.shape[1]):
                for k in range(spans[band, 0], spans[band, 1]):
                    value = spectrum[frame, channel, k]
                    power += bank[band, k] * (value.real**2 + value.imag**2)
            level_db[band] = 10 * np.log10(1 + power / floor)
            before = 0.0
            for near in range(max(0, band - spread), min(bands, band + spread + 1)):
                before = max(before, past_db[0, near])
            rise += max(0.0, level_db[band] - before)
        _remember(past_db, level_db)
        flux[frame] = rise / bands
    return flux


class BandRise:
    """The mean rise in dB over bands, against the frame `lag` frames before."""

    def __init__(
        self, signal: Format, bank: NDArray[np.float32], floor_db: float, lag: int, spread: int
    ) -> None:
        used = [np.flatnonzero(row) for row in bank]
        spans = np.array([(k[0], k[-1] + 1) if len(k) else (0, 0) for k in used], np.int64)
        full_scale = float(window(signal.window, signal.window_size).sum() / 2) ** 2
        floor = full_scale * 10 ** (floor_db / 10)
        self._arguments = bank, spans, floor, spread, np.zeros((lag, len(bank)))

    def __call__(self, spectrum: Spectrum) -> Curve:
        return _band_flux(spectrum, *self._arguments)


@compiled("c8[:, :, :], f8[::1], b1, b1, b1, f8, f8, f8[:, ::1], f8[::1]")
def _linear_flux(
    spectrum: Spectrum,
    weights: _Doubles,
    by_bin: bool,
    squared: bool,
    falls_count: bool,
    floor: float,
    decay: float,
    past: _Doubles,
    loudest: _Doubles,
) -> Curve:
    flux, latest = np.zeros(len(spectrum), np.float32), np.empty(past.shape[1])
    for frame in range(len(spectrum)):
        total = 0.0
        for k in range(len(weights)):
            power = np.float32(0)
            for channel in range(spectrum.shape[1]):
                value = spectrum[frame, channel, k]
                power += value.real * value.real + value.imag * value.imag
            size = weights[k] * (power if squared else np.sqrt(power))
            total += size
            if by_bin:
                latest[k] = size
        if not by_bin:
            latest[0] = total = math.sqrt(total) if squared else total
        change = 0.0
        for k in range(len(latest)):
            step = latest[k] - past[0, k]
            change += abs(step) if falls_count else max(step, 0.0)
        _remember(past, latest)
        loudest[0] = max(total, decay * loudest[0], floor)
        flux[frame] = FULL_RISE * change / loudest[0]
    return flux


class LinearRise:
    """The change in magnitude over the lowest `bins`, as a share of the loudest frame of late."""

    def __init__(self, signal: Format, method: str, bins: int, floor_db: float, lag: int) -> None:
        by_bin, squared = method in ("difference", "flux"), method in ("energy_flux", "hfc")
        weights = np.arange(bins, dtype=float) if method.startswith("hfc") else np.ones(bins)
        weights /= bins if method == "hfc" else 1
        taper = window(signal.window, signal.window_size)
        noise = 10 ** ((floor_db + _OVER_FLOOR_DB) / 20) * float(np.linalg.norm(taper))
        floor = noise * float(np.sqrt(weights.sum()) if squared else weights.sum())
        decay = math.exp(-1 / (LOUDEST_FOR_S * signal.frame_rate))
        state = np.zeros((lag, bins if by_bin else 1)), np.zeros(1)
        self._arguments = weights, by_bin, squared, method == "difference", floor, decay, *state

    def __call__(self, spectrum: Spectrum) -> Curve:
        return _linear_flux(spectrum, *self._arguments)
