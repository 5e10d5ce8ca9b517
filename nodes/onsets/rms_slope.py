"""The onset function of Dixon, Goebl and Widmer's Performance Worm (2002)."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...dsp.framing import Framer
from ...dsp.rise import FULL_RISE, LOUDEST_FOR_S
from ...graph.compiled import compiled
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Audio, Curve, Format

_Doubles = NDArray[np.float64]

_HOP_S = 0.005
_SLOPE_HOPS = 4


@compiled("f4[:, :, :], f8, f8, f8[::1], f8[::1], f8[::1]")
def _slopes(
    hops: NDArray[np.float32],
    floor: float,
    decay: float,
    powers: _Doubles,
    levels: _Doubles,
    loudest: _Doubles,
) -> Curve:
    slopes = np.zeros(len(hops), np.float32)
    for hop in range(len(hops)):
        energy = 0.0
        for channel in range(hops.shape[1]):
            for i in range(hops.shape[2]):
                energy += hops[hop, channel, i] ** 2
        for recent in (powers, levels):
            for i in range(len(recent) - 1):
                recent[i] = recent[i + 1]
        powers[-1] = energy / (hops.shape[1] * hops.shape[2])
        levels[-1] = math.sqrt(powers.mean())
        loudest[0] = max(levels[-1], decay * loudest[0], floor)
        middle = (len(levels) - 1) / 2
        lean = spread = 0.0
        for i in range(len(levels)):
            lean += (i - middle) * levels[i]
            spread += (i - middle) ** 2
        slopes[hop] = FULL_RISE * max(0.0, 2 * middle * lean / spread) / loudest[0]
    return slopes


class RmsSlopeParams(Params):
    window_ms: float = param(40.0, "The span of the RMS", ge=5, le=500)
    floor_db: float = param(-50.0, "Quieter sound is not scaled up any further", ge=-140, le=0)


class RmsSlope(Node):
    """How strongly a note begins, from loudness alone: the slope of the smoothed RMS level."""

    outputs = {"output": "curve"}
    params: RmsSlopeParams

    def prepare(self, signal: Format) -> Format:
        hop = round(_HOP_S * signal.sample_rate)
        self._framer = Framer(hop, hop, signal.channels)
        self._floor = 10 ** (self.params.floor_db / 20)
        self._decay = math.exp(-_HOP_S / LOUDEST_FOR_S)
        powers = np.zeros(round(self.params.window_ms / 1000 / _HOP_S))
        self._state = powers, np.zeros(_SLOPE_HOPS + 1), np.zeros(1)
        self.latency = round(hop * (_SLOPE_HOPS / 2 + 1))
        return replace(signal, channels=1, hop=hop)

    def process(self, audio: Audio) -> Curve:
        hops = self._framer.push(audio, self.context.stream.start)
        return _slopes(hops, self._floor, self._decay, *self._state)
