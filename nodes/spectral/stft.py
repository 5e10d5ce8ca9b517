from dataclasses import replace

import numpy as np
from scipy.fft import rfft

from ...dsp.framing import Framer
from ...dsp.windows import WindowName, fast_size, window
from ...graph.errors import ParamError
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Audio, Format, Spectrum

_MAX_OVERLAP = 64


class StftParams(Params):
    window_ms: float = param(23.0, "Frame length; rounded to a quick FFT size", ge=2, le=500)
    hop_ms: float | None = param(None, "Step between frames; else a quarter frame", ge=0.5, le=500)
    window_size: int | None = param(None, "Frame length in samples, instead", ge=16, le=65536)
    hop_size: int | None = param(None, "Step in samples, instead", ge=4, le=65536)
    window: WindowName = param("hann", "The taper of each frame")


class Stft(Node):
    """The short-time Fourier transform: a spectrum of each channel, many times a second."""

    outputs = {"output": "spectrum"}
    params: StftParams

    def prepare(self, signal: Format) -> Format:
        params, per_ms = self.params, signal.sample_rate / 1000
        size = params.window_size or fast_size(params.window_ms * per_ms)
        hop = params.hop_size or (round(params.hop_ms * per_ms) if params.hop_ms else size // 4)
        if size % 2:
            raise ParamError("window_size", f"window_size must be even, not {size}")
        if not size / _MAX_OVERLAP <= hop <= size:
            raise ParamError(
                "hop_size" if params.hop_size else "hop_ms",
                f"the hop ({hop} samples) must be from 1/{_MAX_OVERLAP} of the window "
                f"({size} samples) to all of it",
            )
        self._framer = Framer(size, hop, signal.channels)
        self._window = window(params.window, size)
        self._nothing = np.zeros((0, signal.channels, size // 2 + 1), np.complex64)
        self.latency = size // 2  # a frame stands for its middle
        return replace(signal, hop=hop, window_size=size, window=params.window)

    def process(self, audio: Audio) -> Spectrum:
        frames = self._framer.push(audio, self.context.stream.start)
        if not len(frames):
            return self._nothing
        spectrum: Spectrum = rfft(frames * self._window, overwrite_x=True)
        return spectrum
