from dataclasses import replace

from ...dsp.downmix import Downmix
from ...graph.node import Node
from ...graph.signals import Audio, Format


class Mono(Node):
    """Makes one channel for analysis. Silent channels are left out, and one that is out of phase
    is turned over, so the drums never cancel.
    """

    def prepare(self, signal: Format) -> Format:
        self._downmix = Downmix(signal.channels, signal.sample_rate)
        return replace(signal, channels=1)

    def process(self, audio: Audio) -> Audio:
        return self._downmix.push(audio, self.context.stream.start)
