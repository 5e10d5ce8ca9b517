from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from ...graph.node import Origin, Source
from ...graph.params import Params, param
from ...graph.signals import Audio, Format
from ...media.kit import Ringing, synthesised_kit
from ...media.pattern import BUILT_IN, Pattern, as_pattern, read_pattern
from ...media.sampled_kit import sampled_kit

_MAX_SCATTER = 3  # standard deviations


class DrumMachineParams(Params):
    bpm: float = param(120.0, "Tempo", live=True, ge=20, le=400)
    pattern: Annotated[Pattern, BeforeValidator(as_pattern)] = param(
        "rock", f"Rows of steps, or one of: {', '.join(BUILT_IN)}", live=True, validate_default=True
    )
    pattern_file: Path | None = param(None, "A saved pattern, instead")
    samples: Path | None = param(None, "A folder of sounds named after the voices")
    scatter_ms: float = param(0.0, "Spread of a random timing error on each step", ge=0, le=100)
    seed: int = param(0, "Picks the timing errors", ge=0)
    duration_s: float | None = param(None, "Ends after this long", gt=0, le=1e6)
    sample_rate: int | None = param(None, "Else the graph's, or 48000", ge=8000, le=192000)


class DrumMachine(Source):
    """Plays a step pattern on synthesised kick, snare, toms, hi-hat, ride and crash."""

    params: DrumMachineParams

    def probe(self, devices: bool) -> Origin:
        return Origin("drum machine", self.params.sample_rate)

    def endless(self) -> bool:
        return self.params.duration_s is None

    def prepare(self) -> Format:
        params, rate = self.params, self.context.stream.sample_rate
        self._kit = sampled_kit(params.samples, rate) if params.samples else synthesised_kit(rate)
        self._saved = read_pattern(params.pattern_file) if params.pattern_file else None
        self._random = np.random.default_rng(params.seed)
        self._ringing = Ringing()
        self._first: int | None = None
        self._step = 0
        self._step_at = 0.0  # samples from the first
        return self.audio_format()

    def process(self) -> Audio:
        params, stream = self.params, self.context.stream
        if self._first is None:
            self._first = stream.start
        end = stream.end
        if params.duration_s is not None:
            last = self._first + round(params.duration_s * stream.sample_rate)
            end = max(stream.start, min(end, last))
        pattern = self._saved or params.pattern
        spread = params.scatter_ms / 1000 * stream.sample_rate
        while self._first + self._step_at - _MAX_SCATTER * spread - 1 < end:
            error = spread * min(max(self._random.normal(), -_MAX_SCATTER), _MAX_SCATTER)
            position = self._first + max(0, round(self._step_at + error))
            for voice, level in pattern.hits(self._step):
                self._ringing.strike(position, self._kit[voice], level)
            self._step += 1
            self._step_at += 60 * stream.sample_rate / (params.bpm * pattern.steps_per_beat)
        return self._ringing.render(stream.start, end)
