from ...dsp.ramp import Ramp
from ...graph.errors import ParamError
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Audio, Format, Port


class BalanceParams(Params):
    balance: float = param(
        0.0, "-1 is the band alone, 0 both in full, 1 the drums alone", live=True, ge=-1, le=1
    )


class Balance(Node):
    """Mixes the drums and the band again, with one of them turned down. Changes never click."""

    inputs = {"drums": Port("audio"), "band": Port("audio")}
    params: BalanceParams

    def prepare(self, drums: Format, band: Format) -> Format:
        if drums.channels != band.channels and min(drums.channels, band.channels) > 1:
            raise ParamError("band", f"cannot mix {drums.channels} and {band.channels} channels")
        self._drums, self._band = (Ramp(gain, drums.sample_rate) for gain in self._gains())
        return max(drums, band, key=lambda signal: signal.channels)

    def retune(self, params: BalanceParams) -> None:
        self.params = params
        for ramp, gain in zip((self._drums, self._band), self._gains(), strict=True):
            ramp.aim(gain)

    def process(self, drums: Audio, band: Audio) -> Audio:
        count = drums.shape[1]
        return drums * self._drums.take(count) + band * self._band.take(count)

    def _gains(self) -> tuple[float, float]:
        return min(1, 1 + self.params.balance), min(1, 1 - self.params.balance)
