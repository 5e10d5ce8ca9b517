"""A `BeatMap` as a list of beats, as Audacity labels, and as a DAW's tempo map."""

from itertools import pairwise

import numpy as np

from .beat_map import BeatMap, Signature
from .exports import GridLine, midi_grid

_ON_THE_START_S = 0.015  # a first beat so early is moved to the start, as no bar fits before it
_QUICKEST_QUARTER_S = 0.2  # 300 BPM, which every DAW takes
_LEAD_IN_STRETCH = 1.3  # the silence before a song may be this much off its tempo, to fill a bar


def beat_list(found: BeatMap) -> str:
    rows = zip(found.times, found.beats_in_bar, strict=True)
    return "".join(f"{time:.4f}\t{place}\n" for time, place in rows)


def map_labels(found: BeatMap) -> str:
    """A point on each beat with its place in the bar, and a region over each unsure passage."""
    labels = [(t, t, str(place)) for t, place in zip(found.times, found.beats_in_bar, strict=True)]
    labels += [(start, end, f"unsure of the {about}") for start, end, about in found.unsure]
    return "".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end, text in sorted(labels))


def _silent_beats(gap: float, period: float, pickup: int, metre: Signature) -> int:
    """How many beats to fit before the first. Whole bars spare a change of time signature."""
    natural = gap / period
    whole_bars = round((natural + pickup) / metre.beats) * metre.beats - pickup
    if natural / _LEAD_IN_STRETCH < whole_bars < natural * _LEAD_IN_STRETCH:
        return whole_bars
    return max(1, round(natural))


def _lead_in(found: BeatMap, pickup: int) -> tuple[list[GridLine], dict[int, Signature]]:
    """The lines before the first beat, and the bars before the first beat one."""
    gap, metre = float(found.times[0]), found.metres[0]
    lines: list[GridLine] = []
    bars: dict[int, Signature] = {}
    count = 0
    if gap >= _QUICKEST_QUARTER_S * metre.quarters:
        count = _silent_beats(gap, found.times[1] - gap, pickup, metre)
        lines = [GridLine(gap * beat / count, metre.quarters, None) for beat in range(count)]
    elif gap >= _ON_THE_START_S:  # too short for a beat, so it is a tiny bar of its own
        bars[0] = Signature(1, 8 if gap >= _QUICKEST_QUARTER_S / 2 else 16)
        lines = [GridLine(0, bars[0].quarters, None)]
    first = len(lines) - count
    whole, odd = divmod(count + pickup, metre.beats)
    bars |= {first: metre.cut_to(odd)} if odd else {}
    bars |= {first + odd: metre} if whole else {}
    return lines, bars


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
    markers = [
        (skipped + int(np.searchsorted(found.times, doubt.start)), f"Unsure of the {doubt.about}")
        for doubt in found.unsure
    ]
    return midi_grid(lines, 2 * lines[-1].time - lines[-2].time, bars, markers)
