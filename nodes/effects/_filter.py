"""What the filter nodes share."""

from typing import ClassVar

from ...dsp.butterworth import Butterworth
from ...dsp.ramp import Ramp
from ...graph.errors import ParamError
from ...graph.node import Node
from ...graph.params import Params, param
from ...graph.signals import Audio, Format


class FilterParams(Params):
    order: int = param(4, "Steepness: 6 dB an octave for each", live=True, ge=1, le=16)


class Filter(Node):
    """The common part of the three filter nodes. A change fades from the old filter to the new."""

    shape: ClassVar[str]
    edges: ClassVar[tuple[str, ...]]
    params: FilterParams

    def check(self, params: FilterParams) -> None:
        rate = self.input_formats[0].sample_rate
        for key in self.edges:
            if (edge := getattr(params, key)) >= rate / 2:
                raise ParamError(
                    key,
                    f"{key} {edge:g} must be below {rate / 2:g} Hz, "
                    f"the Nyquist frequency of audio at {rate} Hz",
                )

    def prepare(self, signal: Format) -> None:
        self._filter = self._design()
        self._fading: Butterworth | None = None
        self._fade = Ramp(1.0, signal.sample_rate)

    def process(self, audio: Audio) -> Audio:
        if self._designed_for is not self.params and not self._fade.moving:
            self._fading, self._filter = self._filter, self._design()
            self._fade = Ramp(0.0, self.input_formats[0].sample_rate)
            self._fade.aim(1.0)
        out = self._filter.push(audio)
        if self._fading and self._fade.moving:
            old = self._fading.push(audio)
            return old + (out - old) * self._fade.take(audio.shape[1])
        return out

    def _design(self) -> Butterworth:
        self._designed_for = self.params
        signal, edges = self.input_formats[0], [getattr(self.params, key) for key in self.edges]
        corners = edges if len(edges) > 1 else edges[0]
        return Butterworth(
            self.shape, self.params.order, corners, signal.sample_rate, signal.channels
        )
