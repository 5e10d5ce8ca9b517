"""What a tracker believes."""

from typing import NamedTuple


class Estimate(NamedTuple):
    """A grid of beats, in samples of the input: one falls at `beat`, the others every `period`.

    Give a beat close to the present, past or future; `beat_in_bar` is that beat's place.
    """

    beat: float
    period: float
    confidence: float
    beat_in_bar: int | None = None
    beats_per_bar: int = 4
