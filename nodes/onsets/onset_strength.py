from dataclasses import replace
from typing import Literal

import numpy as np

from ...dsp.banks import gammatone_bank, mel_bank
from ...dsp.rise import BandRise, LinearRise
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Curve, Format, Port, Spectrum

Method = Literal["mel", "gammatone", "flux", "energy_flux", "difference", "hfc", "hfc_sum"]

_BANKS = {"mel": mel_bank, "gammatone": gammatone_bank}
# How far before the middle of the window a hit grows fastest, as a share of the window.
# On a log scale it shows as soon as it enters.
_EARLY_IN_DB, _EARLY_LINEAR = 0.3, 0.15
_LAG_DELAY = 0.65  # over half of a longer lag, as a hit rises faster than it levels off


class OnsetStrengthParams(Params):
    method: Method = param("mel", "What is measured; see docs/onsets.md")
    bands: int = param(40, "Number of mel or gammatone bands", ge=4, le=256)
    max_hz: float = param(8000.0, "Highest frequency used, or Nyquist if lower", ge=500, le=96000)
    floor_db: float = param(-70.0, "Anything quieter counts as silent", ge=-140, le=0)
    lag_ms: float = param(0.0, "Compare with the frame this long ago; else the last", ge=0, le=100)
    spread: int = param(0, "A band must top this many neighbours too: hides vibrato", ge=0, le=8)


class OnsetStrength(Node):
    """How strongly a note begins in each frame: by default, the mean rise in dB over mel bands."""

    inputs = {"input": Port("spectrum")}
    outputs = {"output": "curve"}
    params: OnsetStrengthParams

    def prepare(self, signal: Format) -> Format:
        params, size = self.params, signal.window_size
        frequencies = np.arange(signal.bins, dtype=np.float64) * (signal.sample_rate / size)
        lag = max(1, round(params.lag_ms / 1000 * signal.frame_rate))
        self._rise: BandRise | LinearRise
        if make_bank := _BANKS.get(params.method):
            bank = make_bank(frequencies, params.bands, min(params.max_hz, frequencies[-1]))
            self._rise = BandRise(signal, bank, params.floor_db, lag, params.spread)
        else:
            bins = max(2, int(np.count_nonzero(frequencies <= params.max_hz)))
            self._rise = LinearRise(signal, params.method, bins, params.floor_db, lag)
        early = _EARLY_IN_DB if params.method in _BANKS else _EARLY_LINEAR
        wider = round(_LAG_DELAY * (lag - 1) * signal.hop)
        self.latency = signal.hop // 2 + wider - round(early * size)
        return replace(signal, channels=1)

    def process(self, spectrum: Spectrum) -> Curve:
        return self._rise(spectrum)
