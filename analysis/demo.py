"""The demo: the sync graph, with a drum machine for a drummer, and an example to hear."""

import statistics
from collections.abc import Callable
from pathlib import Path

from ..graph.errors import BeatgraphError
from ..graph.events import Beat, Event, Notice
from ..graph.loader import load_preset
from ..graph.run import Run

_BPM, _SECONDS = 120.0, 16


def run_demo(say: Callable[[str], None]) -> float:
    """The tempo that the tracker finds."""
    graph = load_preset("midi-sync").without("clock", "keys", "log")
    graph.set("in.type", "drum_machine").set("in.bpm", _BPM).set("in.scatter_ms", 3)
    say(f"Playing {_SECONDS} s of a rock groove through the midi-sync graph, at full speed.")
    beats: list[Beat] = []

    def on_event(event: Event) -> None:
        if isinstance(event, Notice):
            say(event.message)
        elif isinstance(event, Beat):
            beats.append(event)

    with Run(graph, fast=True, duration_s=_SECONDS, on_event=on_event) as run:
        run.wait()
    if not beats:
        raise BeatgraphError("the tracker found no beat in the demo groove")
    lead_ms = 1000 * min(beat.time - beat.emitted for beat in beats)
    say(f"Locked after {beats[0].emitted:.1f} s; each beat was known {lead_ms:.0f} ms ahead.")
    say("To follow a real drummer: beatgraph run midi-sync")
    return statistics.median(beat.bpm for beat in beats)


def write_demo(path: Path, say: Callable[[str], None]) -> None:
    from .play_along.example import BAND_BPM, write_example

    if path.suffix.lower() != ".wav":
        raise BeatgraphError(f"the example is a WAV file; name one such as {path.stem}.wav")
    tempi = [beat.bpm for beat in write_example(path)]
    say(
        f"Wrote {path}: a band that was recorded at {BAND_BPM:.0f} BPM follows a drummer "
        f"up to {max(tempi):.0f} and down to {tempi[-1]:.0f}."
    )
