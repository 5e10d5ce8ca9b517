"""What the drummer is asked to play, and the graphs that listen to it."""

from pathlib import Path

from pydantic import field_validator

from ...graph.params import Params, param
from ...graph.spec import Graph
from ...media.click import MAX_BPM, MIN_BPM, Metre, beats_in, in_gap
from ...nodes.assembly import load

LEAD_IN_S = 3.0  # to pick up the sticks, and for the speaker's buffer to settle
LIVE_BARS = 16
_TAIL_S = 0.7  # for the devices' delay, and for the last hit to be judged


class Exercise(Params):
    bpm: float = param(120.0, "Tempo", ge=MIN_BPM, le=MAX_BPM)
    metre: Metre = param("4/4", "Such as 3/4 or 7/8")
    grid: int = param(4, "Places in each beat where a hit may belong", ge=1, le=8)
    click_bars: int = param(4, "Bars of click before each gap", ge=1, le=64)
    gap_bars: int = param(2, "Bars without it", ge=0, le=64)
    bars: int | None = param(None, "The length; else 16 live, or all of a take", ge=1, le=512)
    note: str = param("", "What was played", max_length=200)

    @field_validator("note")
    @classmethod
    def _storable(cls, note: str) -> str:
        return note.encode(errors="replace").decode().replace("\0", "")

    @property
    def beat_s(self) -> float:
        return 60 / self.bpm

    @property
    def beats_per_bar(self) -> int:
        return beats_in(self.metre)

    def in_gap(self, beat: float) -> bool:
        """Whether the click is out at a beat, counted from 0."""
        return in_gap(int(beat // self.beats_per_bar), self.click_bars, self.gap_bars)

    def played_live(self) -> "Exercise":
        return self.model_copy(update={"bars": self.bars or LIVE_BARS})


def live_graph(exercise: Exercise, microphone: str | None, speaker: str | None) -> Graph:
    graph = load("practice", without=["log"])
    for key in ("bpm", "metre", "click_bars", "gap_bars"):
        graph.set(f"click.{key}", getattr(exercise, key))
    length_s = (exercise.bars or LIVE_BARS) * exercise.beats_per_bar * exercise.beat_s
    graph.set("click.delay_s", LEAD_IN_S).set("click.duration_s", LEAD_IN_S + length_s + _TAIL_S)
    return graph.set("in.device", microphone).set("out.device", speaker)


def take_graph(path: Path) -> Graph:
    return load("practice", input=path, without=["log", "out", "click"])
