"""What each bin of a spectrum says of itself, from -1 to 1, to tell a drum from a note.

A spectrum is (frames, channels, bins). Each function fills two rows of `cues`, which is
(frames, cues, bins), from the row `first`.
"""

import numpy as np

from ..graph.compiled import compiled
from ..graph.signals import Spectrum
from .bands import Floats

_TINY = np.float32(1e-18)
_NEIGHBOURS = 4
_BALANCE_RATE = np.float32(0.02)  # in each frame


@compiled(fastmath=True)
def _contrast(a: np.float32, b: np.float32) -> np.float32:
    return (a - b) / (a + b)


@compiled("c8[:, :, ::1], f4[:, ::1]", fastmath=True)
def find_power(spectrum: Spectrum, power: Floats) -> None:
    for index in range(len(spectrum)):
        energy = power[index]
        energy[:] = _TINY
        for channel in range(spectrum.shape[1]):
            frame = spectrum[index, channel]
            for i in range(len(energy)):
                energy[i] += frame[i].real * frame[i].real + frame[i].imag * frame[i].imag


@compiled("c8[:, :, ::1], f4[:, ::1], f4[:, :, ::1], f4[::1], f4[:, :, ::1], i8, b1", fastmath=True)
def find_changes(
    spectrum: Spectrum,
    power: Floats,
    past: Floats,
    background: Floats,
    cues: Floats,
    first: int,
    backwards: bool,
) -> None:
    """How new each bin is, and how unsteady.

    For each channel, `past` has the real and imaginary parts of the last frame, and then of the
    frame that would follow it if every partial held.
    """
    bins = power.shape[1]
    surprise = np.empty(bins, np.float32)
    for step in range(len(spectrum)):
        index = len(spectrum) - 1 - step if backwards else step
        surprise[:] = _TINY
        for channel in range(spectrum.shape[1]):
            frame, own = spectrum[index, channel], past[channel]
            last_real, last_imag, next_real, next_imag = own[0], own[1], own[2], own[3]
            for i in range(bins):
                real, imag = frame[i].real, frame[i].imag
                surprise[i] += (real - next_real[i]) ** 2 + (imag - next_imag[i]) ** 2
                cos = real * last_real[i] + imag * last_imag[i]
                sin = imag * last_real[i] - real * last_imag[i]
                scale = np.float32(1) / np.sqrt(cos * cos + sin * sin + _TINY * _TINY)
                next_real[i] = (real * cos - imag * sin) * scale
                next_imag[i] = (real * sin + imag * cos) * scale
                last_real[i], last_imag[i] = real, imag
        energy, new, unsteady = power[index], cues[index, first], cues[index, first + 1]
        for i in range(bins):
            size = np.sqrt(energy[i])
            new[i] = _contrast(size, background[i])
            unsteady[i] = _contrast(np.sqrt(surprise[i]), size)
            rate = np.float32(0.05) if size > background[i] else np.float32(0.2)
            background[i] += rate * (size - background[i])


@compiled(fastmath=True)
def _find_width(frame: Spectrum, energy: Floats, balance: Floats, out: Floats) -> None:
    """`balance` holds each channel's running power, and its product with the loudest channel."""
    channels, bins = len(frame), len(out)
    for channel in range(channels):
        total, own = _TINY**2, frame[channel]
        for i in range(bins):
            total += own[i].real * own[i].real + own[i].imag * own[i].imag
        balance[0, channel] += _BALANCE_RATE * (total - balance[0, channel])
    lead, middle = frame[np.argmax(balance[0])], np.zeros(bins, np.complex64)
    for channel in range(channels):
        total, own = _TINY**2, frame[channel]
        for i in range(bins):
            total += own[i].real * lead[i].real + own[i].imag * lead[i].imag
        balance[1, channel] += _BALANCE_RATE * (total - balance[1, channel])
        weight = np.sqrt(balance[0, channel] / balance[0].sum())
        weight = -weight if balance[1, channel] < 0 else weight
        for i in range(bins):
            middle[i] += np.complex64(complex(weight * own[i].real, weight * own[i].imag))
    for i in range(bins):
        beside = energy[i] - _TINY - middle[i].real ** 2 - middle[i].imag ** 2
        out[i] = np.sqrt(max(np.float32(0), beside / energy[i] - np.float32(1e-3)))


@compiled("c8[:, :, ::1], f4[:, ::1], f4[:, ::1], f4[:, :, ::1], i8", fastmath=True)
def find_shapes(
    spectrum: Spectrum, power: Floats, balance: Floats, cues: Floats, first: int
) -> None:
    """How peaked each bin is, and how far from the middle of the stereo picture."""
    bins = power.shape[1]
    padded, around = np.full(bins + 2 * _NEIGHBOURS, _TINY, np.float32), np.empty(bins, np.float32)
    sizes = padded[_NEIGHBOURS:]
    for index in range(len(spectrum)):
        energy, peaked = power[index], cues[index, first]
        for i in range(bins):
            sizes[i], around[i] = np.sqrt(energy[i]), 0
        for offset in range(2 * _NEIGHBOURS + 1):
            shifted = padded[offset:]
            for i in range(bins):
                around[i] += shifted[i]
        for i in range(bins):
            peaked[i] = _contrast(sizes[i], around[i] * np.float32(1 / (2 * _NEIGHBOURS + 1)))
        if spectrum.shape[1] > 1:
            _find_width(spectrum[index], energy, balance, cues[index, first + 1])
        else:
            cues[index, first + 1] = 0
