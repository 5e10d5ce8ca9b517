from typing import Annotated

import numpy as np
from pydantic import Field

from ...dsp.ramp import Ramp, from_db
from ...graph.errors import ParamError
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Audio, Format, Port


class MixerParams(Params):
    gains_db: tuple[Annotated[float, Field(ge=-120, le=60)], ...] = param(
        (), "A level for each input, in their order; all 0 if empty", live=True
    )
    gain_db: float = param(0.0, "Level of the sum", live=True, ge=-120, le=60)


class Mixer(Node):
    """Adds its inputs, lined up in time. A mono input goes to every channel."""

    inputs = {"input": Port("audio", many=True)}
    params: MixerParams

    def check(self, params: MixerParams) -> None:
        signals = self.input_formats[0]
        if len(params.gains_db) not in (0, len(signals)):
            raise ParamError("gains_db", f"{len(params.gains_db)} gains for {len(signals)} inputs")
        if len(widths := {signal.channels for signal in signals} - {1}) > 1:
            counts = " and ".join(map(str, sorted(widths)))
            raise ParamError("input", f"cannot mix {counts} channels; put a mono node first")

    def prepare(self, signals: list[Format]) -> Format:
        widest = max(signals, key=lambda signal: signal.channels)
        self._channels = widest.channels
        self._gains = [Ramp(gain, widest.sample_rate) for gain in self._levels()]
        return widest

    def retune(self, params: MixerParams) -> None:
        self.params = params
        for ramp, gain in zip(self._gains, self._levels(), strict=True):
            ramp.aim(gain)

    def process(self, blocks: list[Audio]) -> Audio:
        count = blocks[0].shape[1]
        total = np.zeros((self._channels, count), np.float32)
        for block, gain in zip(blocks, self._gains, strict=True):
            total += block * gain.take(count)
        return total

    def _levels(self) -> list[float]:
        each = self.params.gains_db or (0.0,) * len(self.input_formats[0])
        return [from_db(level + self.params.gain_db) for level in each]
