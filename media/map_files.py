"""A `BeatMap` as a list of beats, as Audacity labels, and as a DAW's tempo map."""

from itertools import pairwise

import numpy as np

from .beat_map import BeatMap, Signature
from .exports import GridLine, midi_grid

_ON_THE_START_S = 0.025  # a first beat so early is moved to the start, as no bar fits before it
_LEAD_IN_STRETCH = 1.3  # the silence before a song may be this much off its tempo, to fill a bar


def beat_list(found: BeatMap) -> str:
    rows = zip(found.times, found.beats_in_bar, strict=True)
    return "".join(f"{time:.4f}\t{place}\n" for time, place in rows)


def map_labels(found: BeatMap) -> str:
    """A point on each beat with its place in the bar, and a region over each unsure passage."""
    labels = [(t, t, str(place)) for t, place in zip(found.times, found.beats_in_bar, strict=True)]
    labels += [(start, end, f"unsure of the {about}") for start, end, about in found.unsure]
    return "".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end, text in sorted(labels))


def _silent_quarters(natural: float, pickup: float, bar: float) -> float:
    """The length to give the time before the first beat, so that beat one is on a whole quarter.

    `natural` is its length at the song's tempo. Whole bars spare a change of time signature.
    """
    whole_bars = round((natural + pickup) / bar) * bar - pickup
    if natural / _LEAD_IN_STRETCH < whole_bars < natural * _LEAD_IN_STRETCH:
        return whole_bars
    return max(round(natural + pickup), int(pickup) + 1) - pickup


def _lead_in(found: BeatMap, pickup: int) -> tuple[list[GridLine], dict[int, Signature]]:
    """The lines before the first beat, and the bars before the first beat one."""
    gap, metre = float(found.times[0]), found.metres[0]
    if gap < _ON_THE_START_S:
        return [], {0: metre.cut_to(pickup)} if pickup else {}
    bar, played = metre.beats * metre.quarters, pickup * metre.quarters
    silent = _silent_quarters(metre.quarters * gap / (found.times[1] - gap), played, bar)
    whole, odd = divmod(silent + played, bar)
    if odd and (not whole or odd >= silent):  # one bar holds both the silence and the pickup
        return [GridLine(0, silent, None)], {0: _bar_of(silent + played)}
    if not odd:
        return [GridLine(0, silent, None)], {0: metre}
    lines = [GridLine(0, odd, None), GridLine(gap * odd / silent, silent - odd, None)]
    return lines, {0: _bar_of(odd), 1: metre}


def _bar_of(quarters: float) -> Signature:
    top, bottom = float(quarters).as_integer_ratio()
    return Signature(top, 4 * bottom)


def tempo_map(found: BeatMap) -> bytes:
    """A MIDI file that starts with the audio, with a bar line on every beat one."""
    if not len(found.times):
        return midi_grid([], 0, {0: Signature(4, 4)})
    count = len(found.times)
    ones = np.flatnonzero(found.beats_in_bar == 1).tolist()
    lines, bars = _lead_in(found, pickup=ones[0] if ones else count)
    skipped = len(lines)
    for start, end in pairwise([*ones, count]):
        metre = found.metres[start]
        beats = end - start if end < count else max(end - start, metre.beats)
        bars[skipped + start] = metre.cut_to(beats)
    for time, place, metre in zip(found.times, found.beats_in_bar, found.metres, strict=True):
        lines.append(GridLine(float(time), metre.quarters, int(place)))
    lines[0] = lines[0]._replace(time=0.0)
    markers = [
        (skipped + int(np.searchsorted(found.times, doubt.start)), f"Unsure of the {doubt.about}")
        for doubt in found.unsure
    ]
    return midi_grid(lines, 2 * lines[-1].time - lines[-2].time, bars, markers)
