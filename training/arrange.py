"""Draws a random piece from the library: who plays what, and how the tempo moves."""

from dataclasses import dataclass, replace

import numpy as np

from . import compose
from .idioms import draw_idiom
from .scores import DRUMS, PITCH, PROGRAM, START, Library, Notes, Score, share_near

SLOWEST_BPM, FASTEST_BPM = 48, 215
BACKBEAT_STYLES = ("rock", "pop", "punk", "soul", "country", "funk", "hiphop")
SWAPS = ((42, 51), (51, 42), (38, 37), (42, 46), (42, 43), (51, 53), (44, 42), (38, 39))
HALVED = np.array([0.5, 0.5, 1, 1, 1, 1])


@dataclass(frozen=True)
class Piece:
    """Notes, and the time in seconds of each beat from beat 0, a downbeat."""

    kind: str
    notes: Notes
    beat_times: Notes
    metre: int


def pick(rng: np.random.Generator, scores: list[Score], *, by_length: float = 0.0) -> Score:
    weights = np.array([score.beats for score in scores]) ** by_length
    return scores[rng.choice(len(scores), p=weights / weights.sum())]


def passage(rng: np.random.Generator, score: Score, seconds: float, spread: float) -> Score:
    """Some bars of a score at a nearby tempo. A short score is looped."""
    bpm = score.bpm / (2 if score.bpm > 250 else 1) * rng.lognormal(0, spread)
    bpm = float(np.clip(bpm, SLOWEST_BPM + rng.uniform(0, 8), FASTEST_BPM - rng.uniform(0, 20)))
    beats = 1.3 * seconds * bpm / 60
    bars = max(1, int((score.beats + 1) // score.metre))
    first = score.metre * int(rng.integers(max(1, bars - beats // score.metre)))
    span = min(bars * score.metre - first, beats)
    notes = compose.looped(score.excerpt(first, span - 0.1).notes.tolist(), span, beats)
    return replace(score, notes=notes, bpm=bpm)


def drummer(rng: np.random.Generator, library: Library, seconds: float) -> Score:
    """A played groove. Rare styles are drawn more often, and some get fills or a break."""
    families = np.array([f"{g.style.split('/')[0]} {g.metre}" for g in library.grooves])
    _, family, counts = np.unique(families, return_inverse=True, return_counts=True)
    weights = np.array([min(g.beats, 300) ** 0.7 for g in library.grooves]) / counts[family] ** 0.4
    groove = library.grooves[rng.choice(len(weights), p=weights / weights.sum())]
    backbeat = groove.style.startswith(BACKBEAT_STYLES) and groove.metre == 4
    if groove.style in ("jazz", "jazz/swing"):
        groove = replace(groove, bpm=groove.bpm * rng.choice([1, 1.2, 1.5]))
    elif backbeat and rng.random() < 0.5:
        groove = at_far_tempo(rng, groove)
    score = passage(rng, groove, seconds, rng.choice([0.06, 0.16]))
    notes = score.notes
    if rng.random() < 0.25:
        old, new = SWAPS[rng.integers(len(SWAPS))]
        notes[notes[:, PITCH] == old, PITCH] = new
    if backbeat and rng.random() < 0.1 and feel(notes)[0] == 0.5:
        score = replace(score, notes=compose.swung(notes, rng.uniform(0.56, 0.67), 0.5))
    return with_fill(rng, library, score) if rng.random() < 0.25 else score


def at_far_tempo(rng: np.random.Generator, score: Score) -> Score:
    """A backbeat played very slowly, very fast, or so fast that it is counted in half."""
    way = rng.random()
    if way < 0.42:
        return replace(score, bpm=rng.uniform(54, 80))
    # Nobody plays the sixteenths at such speeds, or only as ghost notes.
    fine = np.abs((score.notes[:, START] + 0.25) % 0.5 - 0.25) > 0.12
    notes = score.notes[~fine | (rng.random(len(fine)) < rng.choice([0, 0.3]))]
    if way < 0.78:
        return replace(score, notes=notes, bpm=rng.uniform(135, 200))
    return replace(score, notes=notes * HALVED, bpm=rng.uniform(108, 150))


def with_fill(rng: np.random.Generator, library: Library, score: Score) -> Score:
    first = score.metre * int(rng.integers(2, 8))
    kept = score.notes[
        np.abs(score.notes[:, START] - first - score.metre / 2 + 0.1) > score.metre / 2
    ]
    fill = pick(rng, library.fills).excerpt(0, score.metre - 0.1).notes
    fill[:, START] += first
    return replace(score, notes=np.concatenate([kept, fill[: len(fill) * (rng.random() < 0.75)]]))


def feel(notes: Notes) -> tuple[float, float]:
    """The arguments of `compose.swung` that suit these notes."""
    if share_near(notes, (2 / 3,), 0.06) > 1.5 * share_near(notes, (0.5,), 0.06):
        return 2 / 3, 1.0
    return 0.5, 1.0


def beat_times(rng: np.random.Generator, bpm: float, count: int) -> Notes:
    """A steady tempo, or one that wanders, ramps or steps."""
    beat = np.arange(count)
    change = np.zeros(count)
    if rng.random() < 0.45:
        change += np.cumsum(rng.normal(0, rng.uniform(0, 0.008), count))
        change += rng.normal(0, rng.uniform(0, 0.012), count)
    if rng.random() < 0.15:
        over = rng.choice([1, 1, 8, 24])
        change += rng.uniform(-0.25, 0.25) * np.clip((beat - rng.uniform(8, 32)) / over, 0, 1)
    periods = 60 / np.clip(bpm * np.exp(change), SLOWEST_BPM - 3, FASTEST_BPM + 10)
    return np.asarray(rng.uniform(0.05, 0.6) + np.cumsum(periods) - periods[0])


def invented(rng: np.random.Generator, library: Library, kind: str, seconds: float) -> Score:
    metre = 3 if rng.random() < 0.08 else 4
    bpm = float(np.exp(rng.uniform(np.log(56), np.log(200 if kind == "clicks" else 182))))
    if kind == "machine and band":
        bpm = float(np.clip(112 * rng.lognormal(0, 0.24), 60, 200))
    write = compose.clicks if kind == "clicks" else compose.machine_pattern
    score = Score(write(rng, metre, 1.3 * seconds * bpm / 60, bpm), bpm, metre)
    if kind != "clicks" and metre == 4 and 105 < bpm < 150 and rng.random() < 0.1:
        return replace(score, notes=write(rng, metre, 2.6 * seconds * bpm / 60, 2 * bpm) * HALVED)
    if kind != "clicks" and rng.random() < 0.25:
        unit = 0.5 if bpm < 110 and rng.random() < 0.4 else 1.0
        off_beat = rng.choice([2 / 3, rng.uniform(0.57, 0.7)])
        score = replace(score, notes=compose.swung(score.notes, off_beat, unit))
    return with_fill(rng, library, score) if kind != "clicks" and rng.random() < 0.2 else score


def draw_piece(rng: np.random.Generator, library: Library, seconds: float, kind: str) -> Piece:
    if kind.startswith("drummer"):
        score = drummer(rng, library, seconds)
    elif kind.startswith("idiom"):
        score = Score(*draw_idiom(rng, 1.3 * seconds))
    elif kind == "style":
        score = passage(rng, pick(rng, library.styles), seconds, 0.17)
    elif kind == "song":
        score = passage(rng, pick(rng, library.songs, by_length=0.5), seconds, 0.1)
    else:
        score = invented(rng, library, kind, seconds)
    if not len(score.notes):  # a rest in a song
        return draw_piece(rng, library, seconds, kind)
    shape = score.metre, 1.3 * seconds * score.bpm / 60, score.bpm
    parts = [score.notes]
    if kind.endswith("band"):
        parts.append(compose.swung(compose.riffs(rng, *shape), *feel(score.notes)))
    if (kind.endswith("band") or kind == "style") and rng.random() < 0.75:
        parts.append(compose.swung(compose.melody(rng, *shape), *feel(score.notes)))
    notes = np.concatenate(parts)
    if kind != "clicks" and rng.random() < 0.1:
        count = compose.strokes(rng.choice([compose.STICK, compose.HAT]), range(score.metre), 95)
        notes[:, START] += score.metre
        notes = np.concatenate([count, notes])
    if kind in ("style", "song") and rng.random() < 0.1 and (notes[:, PROGRAM] != DRUMS).any():
        notes = notes[notes[:, PROGRAM] != DRUMS]
    return Piece(kind, notes, beat_times(rng, score.bpm, int(shape[1]) + 8), score.metre)
