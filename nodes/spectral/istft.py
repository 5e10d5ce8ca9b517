from dataclasses import replace

import numpy as np
from scipy.fft import irfft

from ...dsp.overlap import OverlapAdd
from ...dsp.windows import inverse_window, window
from ...graph.errors import ParamError
from ...graph.node import Node
from ...graph.params import Params
from ...graph.signals import Audio, Format, Port, Spectrum


class Istft(Node):
    """Turns a spectrum back into audio. With its `stft`, it lags by one window."""

    inputs = {"input": Port("spectrum")}
    params: Params

    def prepare(self, signal: Format) -> Format:
        size, hop = signal.window_size, signal.hop
        if 2 * hop > size:
            raise ParamError(
                "input",
                f"frames of {size} samples, {hop} apart, overlap too little to be made into "
                "audio; give the stft a hop of half its window or less",
            )
        taper = inverse_window(window(signal.window, size), hop)
        self._overlap = OverlapAdd(taper, hop, signal.channels)
        self._nothing = np.zeros((0, signal.channels, size), np.float32)
        self.latency = size // 2
        return replace(signal, hop=1, window_size=0, window="")

    def process(self, spectrum: Spectrum) -> Audio:
        stream = self.context.stream
        frames = irfft(spectrum) if len(spectrum) else self._nothing
        return self._overlap.push(frames, stream.start, stream.end)
