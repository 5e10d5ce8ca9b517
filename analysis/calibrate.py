"""Measures the way from the speaker back to the microphone, with a click."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.signal import chirp, correlate

from ..devices import calibration
from ..devices.audio_port import describe
from ..graph.errors import BeatgraphError
from ..graph.events import Event, Notice
from ..graph.run import Run
from ..graph.signals import Audio
from ..graph.spec import Graph

_CLICKS, _GAP_S, _CLICK_S = 6, 0.6, 0.02
_STANDS_OUT = 8  # times the usual level of the match
_AGREE_S = 0.001
_LOOK_S = 0.05

_Seconds = NDArray[np.float64]


@dataclass(frozen=True)
class RoundTrip:
    measured_ms: float  # from the graph and back, with the buffers of this run
    unreported_ms: float  # the part that the drivers do not own up to


def calibrate(
    input_name: str | None, output_name: str | None, channel: int, say: Callable[[str], None]
) -> RoundTrip:
    """Play clicks, hear them come back, and store the result for this pair of devices."""
    microphone = describe("input", input_name, None)
    speaker = describe("output", output_name, microphone["rate"])
    rate = microphone["rate"]
    say(f"Playing clicks on '{speaker['name']}' and listening on '{microphone['name']}'.")
    result = _round_trip(*_play_and_record(input_name, output_name, channel, rate, say), rate)
    calibration.store(microphone["name"], speaker["name"], result.measured_ms, result.unreported_ms)
    say(f"Stored in {calibration.path()}.")
    return result


def _click(rate: int) -> Audio:
    """A short sweep, which sounds like a click but matches itself at one instant only."""
    times = np.arange(round(_CLICK_S * rate)) / rate
    sweep = chirp(times, 500, _CLICK_S, min(8000, 0.4 * rate)) * np.hanning(len(times))
    return np.asarray(0.5 * sweep, np.float32)


def _play_and_record(
    input_name: str | None,
    output_name: str | None,
    channel: int,
    rate: int,
    say: Callable[[str], None],
) -> tuple[Audio, _Seconds]:
    """The recording, and the delay that the drivers' own figures predict for each click."""
    gap, click = round(_GAP_S * rate), _click(rate)
    played = np.tile(np.pad(click, (0, gap - len(click))), _CLICKS)

    def on_event(event: Event) -> None:
        if isinstance(event, Notice) and event.level == "fault":
            say(event.message)

    with tempfile.TemporaryDirectory() as folder:
        clicks, take = Path(folder, "clicks.wav"), Path(folder, "take.wav")
        soundfile.write(clicks, np.pad(played, (2 * gap, 0)), rate, "FLOAT")
        graph = Graph("calibrate").add("clicks", "file", path=clicks)
        graph.add("in", "mic", device=input_name, channel=channel, latency_ms=0)
        # A roomy buffer, since a drop-out would change the delay in mid-measurement.
        graph.add("out", "speaker", input="clicks", device=output_name, latency_ms=0, buffer_ms=40)
        with Run(graph.add("take", "wav", input="in", path=take), on_event=on_event) as run:
            seen = [run.status()]
            while not run.wait(_LOOK_S):
                seen.append(run.status())
        heard = soundfile.read(take, dtype="float32")[0][2 * gap :]
    # The speaker's buffer may still be settling, so the delay differs from click to click.
    times, delays = [each.time for each in seen], [each.output_delay_s for each in seen]
    return heard, np.interp(_GAP_S * (2.3 + np.arange(_CLICKS)), times, delays)


def _round_trip(heard: Audio, expected: _Seconds, rate: int) -> RoundTrip:
    gap, click = round(_GAP_S * rate), _click(rate)
    heard = np.pad(heard, (0, max(0, _CLICKS * gap + len(click) - len(heard))))
    match = np.abs(correlate(heard, click, "valid"))[: _CLICKS * gap].reshape(_CLICKS, gap)
    clear = match.max(axis=1) > _STANDS_OUT * match.mean(axis=1) + 1e-4
    if clear.sum() < _CLICKS / 2:
        raise BeatgraphError(
            "did not hear the clicks; run a cable from the output to the input, "
            "or hold the microphone to the speaker, and turn both up"
        )
    delays = match[clear].argmax(axis=1) / rate
    unreported = delays - expected[clear]
    usual = float(np.percentile(unreported, 50, method="lower"))
    if np.count_nonzero(np.abs(unreported - usual) < _AGREE_S) < _CLICKS / 2:
        raise BeatgraphError("the clicks came back at different delays; try again in a quiet room")
    return RoundTrip(1000 * float(delays[-1]), 1000 * usual)
