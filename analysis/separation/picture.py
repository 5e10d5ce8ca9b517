"""Draws the spectrograms of a mix and of its two parts."""

from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from ...dsp.bands import Bands
from ...dsp.windows import fast_size, window

_COLUMNS, _ROWS = 1000, 150
_LOOKS = 4  # frames averaged in a column, at most, so that an hour is drawn as soon as a song
_WINDOW_S = 0.046
RANGE_DB = 70
_TICKS_HZ = {100: "100", 300: "300", 1000: "1k", 3000: "3k", 10000: "10k"}
_KNEE_HZ = 400  # rows are evenly spaced below this, and like pitch above it


def spectrogram_levels(drums: Path, band: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The mix, the drums and the band in dB, (3, columns, rows), and each row's frequency."""
    with drums.open("rb") as first, band.open("rb") as second:
        parts = [soundfile.SoundFile(file) for file in (first, second)]
        top_hz = min(parts[0].samplerate / 2, 20000)
        centres = np.geomspace(_KNEE_HZ + 20, _KNEE_HZ + top_hz, _ROWS) - _KNEE_HZ
        return 10 * np.log10(_powers(parts, centres) + 1e-14), centres


def draw_spectrograms(drums: Path, band: Path, picture: Path) -> None:
    from matplotlib.figure import Figure  # slow to import

    levels, centres = spectrogram_levels(drums, band)
    with drums.open("rb") as file:
        seconds = soundfile.info(file).duration
    figure = Figure((11, 7.5), layout="constrained")
    panels = figure.subplots(3, sharex=True)
    loudest = max(levels.max(), -60)
    ticks = {hz: label for hz, label in _TICKS_HZ.items() if hz < centres[-1]}
    for panel, title, level in zip(panels, ("Input", "Drums", "Band"), levels, strict=True):
        image = panel.imshow(
            level.T,
            origin="lower",
            aspect="auto",
            extent=(0, seconds, 0, _ROWS),
            cmap="magma",
            vmin=loudest - RANGE_DB,
            vmax=loudest,
        )
        panel.set_yticks(np.interp(list(ticks), centres, np.arange(_ROWS) + 0.5), ticks.values())
        panel.set_title(title, loc="left")
        panel.set_ylabel("Hz")
    panels[-1].set_xlabel("seconds")
    figure.colorbar(image, ax=panels, label="dBFS", aspect=40, pad=0.01)
    figure.savefig(picture, dpi=110)


def _powers(parts: list[soundfile.SoundFile], centres: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mix, the drums and the band: (3, columns, rows)."""
    rate, length, channels = parts[0].samplerate, parts[0].frames, parts[0].channels
    size = fast_size(_WINDOW_S * rate)
    bands = Bands(centres, np.pad(window("hann", size), (0, size)), rate)  # no row is left empty
    looks = int(np.clip(2 * length // (_COLUMNS * size), 1, _LOOKS))
    powers = np.zeros((3, _COLUMNS, _ROWS))
    for look in range(_COLUMNS * looks):
        start = int((look + 0.5) * length / (_COLUMNS * looks)) - size // 2
        frames = np.zeros((3, channels, 2 * size), np.float32)
        for frame, part in zip(frames[1:], parts, strict=True):
            part.seek(max(start, 0))
            audio = part.read(size + min(start, 0), "float32", always_2d=True)
            frame[:, max(-start, 0) :][:, : len(audio)] = audio.T
        frames[0] = frames[1] + frames[2]
        power = bands.power(frames.reshape(-1, 2 * size)).reshape(3, channels, -1)
        powers[:, look // looks] += power.mean(axis=1) / looks
    return powers
