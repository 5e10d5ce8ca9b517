import numpy as np

from ...dsp.drum_mask import LIVE, MaskAnalysis
from ...dsp.framing import Framer
from ...dsp.overlap import OverlapAdd
from ...dsp.stacks import WEIGHTS
from ...dsp.tcn import new_stream, run_stack
from ...graph.delay import Delay
from ...graph.node import Node
from ...graph.params import Params
from ...graph.signals import Audio, Format


class Isolate(Node):
    """Splits music into the drums and the band with a small neural network, 24 ms late at most.
    The parts sum to the input, and all channels share one mask, which keeps the stereo image.
    """

    outputs = {"drums": "audio", "band": "audio"}
    params: Params

    def prepare(self, signal: Format) -> None:
        self._analysis = analysis = MaskAnalysis(LIVE, signal.sample_rate, signal.channels)
        self._network = new_stream(WEIGHTS / "isolate.npz", "mask", LIVE.features)
        self._framer = Framer(analysis.size, analysis.hop, signal.channels)
        self._overlap = OverlapAdd(analysis.taper, analysis.hop, signal.channels)
        self._nothing = np.zeros((0, signal.channels, analysis.size), np.float32)
        self.latency = len(analysis.taper)
        self._delay = Delay(signal, self.latency)

    def process(self, audio: Audio) -> tuple[Audio, Audio]:
        stream, masked = self.context.stream, self._nothing
        frames = self._framer.push(audio, stream.start)
        if len(frames):
            spectrum, features, cues = self._analysis.hear(frames)
            masked = self._analysis.drums(spectrum, run_stack(features, self._network), cues)
        drums = self._overlap.push(masked, stream.start, stream.end)
        return drums, self._delay.push(audio) - drums
