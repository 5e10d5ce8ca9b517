from ...dsp.ramp import Ramp, from_db
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Audio, Format


class GainParams(Params):
    gain_db: float = param(0.0, "Change of level", live=True, ge=-120, le=60)


class Gain(Node):
    """Makes audio louder or quieter."""

    params: GainParams

    def prepare(self, signal: Format) -> None:
        self._gain = Ramp(from_db(self.params.gain_db), signal.sample_rate)

    def retune(self, params: GainParams) -> None:
        self.params = params
        self._gain.aim(from_db(params.gain_db))

    def process(self, audio: Audio) -> Audio:
        return audio * self._gain.take(audio.shape[1])
