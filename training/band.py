"""The parts that a band plays over a chord chart, with harmony that marks the bar."""

from dataclasses import dataclass

import numpy as np

from . import compose, idioms
from .compose import CLAP, HAT, KICK, OPEN, RIDE, SNARE, STICK, looped, pitches, strokes
from .scores import PITCH, START, VELOCITY, Notes

# How likely each degree of the scale is as a chord's root.
ROOT_ODDS = np.array([0.26, 0.1, 0.06, 0.21, 0.21, 0.13, 0.03])
BASS_CENTRE = 39  # a MIDI note
SPARE_BARS = 2  # a chart runs on, for notes that anticipate the next chord


@dataclass(frozen=True)
class Section:
    """Some bars in one metre and key. `roots` is the chord's degree on each beat."""

    bars: int
    metre: int
    bpm: float
    compound: bool
    key: int
    roots: Notes

    @property
    def beats(self) -> int:
        return self.bars * self.metre

    @property
    def eighth(self) -> float:
        return 1 / 3 if self.compound else 0.5

    def finest(self, rng: np.random.Generator) -> float:
        quick = not self.compound and rng.random() < np.interp(self.bpm, [75, 140], [0.7, 0])
        return 0.25 if quick else self.eighth

    def root_at(self, starts: Notes) -> Notes:
        return self.roots[np.clip(starts + 1e-6, 0, len(self.roots) - 1).astype(int)]


def chart(rng: np.random.Generator, bars: int, metre: int, bpm: float, mode: int) -> Notes:
    """A root for each beat. Chords change on bar lines, and in slow music halfway as well."""
    held = rng.choice(
        [1, 2, 4, 16], p=[0.6, 0.24, 0.06, 0.1] if bpm < 140 else [0.4, 0.4, 0.1, 0.1]
    )
    split = rng.choice([0, 0.25, 0.8], p=[0.4, 0.4, 0.2] if bpm < 90 else [0.65, 0.3, 0.05])
    loop: list[int] = []
    for index in range(rng.choice([2, 4, 4, 4, 8])):
        first, second = rng.choice(7, 2, replace=False, p=ROOT_ODDS)
        root = mode if index == 0 and rng.random() < 0.65 else first
        if loop and root == loop[-1]:
            root = second
        loop += [root] * metre * held
        if rng.random() < split:
            late = rng.choice([1, metre // 2, metre // 2, metre // 2])
            loop[-late:] = [second] * late
    return np.resize(np.array(loop, dtype=float), (bars + SPARE_BARS) * metre)


def figure(rng: np.random.Generator, section: Section, way: str, span: int) -> Notes:
    """Where the notes of a repeating figure start, over `span` beats."""
    beats, finest = np.arange(float(span)), section.finest(rng)
    grid = np.arange(round(span / finest)) * finest
    place = beats % section.metre
    if way in ("pulse", "arpeggio", "octaves", "boogie"):
        return grid
    if way in ("walk", "beats"):
        return beats
    if way == "fifths":
        return beats[place % 2 == 0] if section.metre > 2 else beats
    if way == "backbeat":
        return beats[place % 2 == 1] if section.metre == 4 else beats[place > 0]
    if way == "offbeat":
        twice = section.bpm < 95 and rng.random() < 0.3
        return np.sort(np.concatenate([beats + 0.5, beats + 0.75])) if twice else beats + 0.5
    on_beat = np.isclose(grid, grid.round())
    on, off = {
        "held": (0, 0), "roots": (0.12, 0.08), "strum": (0.88, 0.6), "stabs": (0.25, 0.25),
    }.get(way, rng.uniform([0.4, 0.2], [0.9, 0.8]))  # fmt: skip
    odds = np.where(on_beat, on, off)
    odds[on_beat & (grid.round() % section.metre == 0)] = 0.55 if way == "stabs" else 0.93
    starts = grid[rng.random(len(grid)) < odds]
    if way in ("held", "roots"):  # every change of chord is played
        changes = np.flatnonzero(np.diff(section.roots[:span], prepend=-1))
        starts = np.union1d(starts, changes)
    return starts if len(starts) else grid[:1]


def repeated(
    rng: np.random.Generator, section: Section, way: str, tones: list[list[int]] | None = None
) -> Notes:
    """A figure through the section. Each pitch is still a count of steps above the root."""
    span = section.metre * (section.bars if way == "held" else int(rng.choice([1, 2])))
    starts = figure(rng, section, way, span)
    lengths = np.diff(starts, append=span + starts[0])
    ring = {"held": 1, "offbeat": 0.2, "backbeat": 0.3, "stabs": 0.5, "arpeggio": 2.5}
    lengths = lengths * ring.get(way, rng.uniform(0.6, 1))
    accent, downbeat = rng.uniform(-3, 14), rng.uniform(0, 12)
    rows = []
    for index, (start, length) in enumerate(zip(starts, lengths, strict=True)):
        on_one = start % section.metre < 1e-6
        wander = 0 if on_one or rng.random() < 0.4 else rng.choice([-1, -3, 1, 2, 3, 4, 4, 6, 7])
        line = {
            "fifths": [0, -3][index % 2], "octaves": [0, 7][index % 2], "riff": wander,
            "boogie": [0, 2, 4, 5][int(start) % 4], "walk": wander, "beats": -3 * (index % 2),
        }.get(way, 0)  # fmt: skip
        chord = tones[index % len(tones)] if tones else [0]
        force = 82 + accent * (start % 1 < 1e-6) + downbeat * on_one + rng.normal(0, 6)
        moves = line if tones is None or way == "riff" else 0
        rows += [[start, length, tone + moves, force, 0, 0] for tone in chord]
    notes = looped(rows, span, section.beats)
    return notes[notes[:, START] < section.beats - 1e-6]


def bass_line(rng: np.random.Generator, section: Section, way: str, push: float) -> Notes:
    notes = repeated(rng, section, way)
    if way == "walk":  # a new path through each bar
        passing = notes[:, START] % section.metre > 0
        notes[passing, PITCH] = rng.choice([-3, -1, 1, 2, 3, 4, 5], passing.sum())
    steps = notes[:, PITCH] + section.root_at(notes[:, START] + push)
    above = section.key + pitches(steps)
    notes[:, PITCH] = above + 12 * np.round((BASS_CENTRE - above.mean()) / 12)
    return notes


def chord_part(
    rng: np.random.Generator, section: Section, way: str, push: float, *, driven: bool
) -> Notes:
    voicing = [0, 4, 7] if driven else [[0, 2, 4], [0, 2, 4, 7], [0, 2, 4, 6]][rng.integers(3)]
    tones = [voicing]
    if way == "arpeggio":
        order = [[0, 2, 4, 7], [0, 4, 2, 4], [0, 4, 7, 9, 7, 4], [0, 2, 4, 7, 4, 2], [0, 4, 7]]
        tones = [
            [tone] for tone in order[rng.integers(2, 5) if section.compound else rng.integers(2)]
        ]
    notes = repeated(rng, section, way, tones)
    above = pitches(notes[:, PITCH] + section.root_at(notes[:, START] + push)) + section.key
    if driven:
        notes[:, PITCH] = 36 + above
    elif way == "arpeggio" or rng.random() < 0.4:
        notes[:, PITCH] = 48 + above
    else:  # close voicings, which move as little as they can
        lowest = rng.integers(52, 64)
        notes[:, PITCH] = lowest + (above - lowest) % 12
    if way in ("strum", "offbeat", "backbeat"):
        string = np.arange(len(notes)) % len(voicing) - 1
        notes[:, START] += string * rng.uniform(0, 0.008) * section.bpm / 60
    return notes


def tune(rng: np.random.Generator, section: Section, manner: str) -> Notes:
    """Phrases of two bars, with pickups, that come to rest on a note of the chord."""
    rows: list[list[float]] = []
    step, span = 7, 2 * section.metre
    finest = 0.25 if manner == "rap" else section.finest(rng)
    on, off = {"sung": (0.65, 0.45), "solo": (0.8, rng.uniform(0.1, 0.85)), "rap": (0.9, 0.8)}[
        manner
    ]
    for first in range(0, section.beats, span):
        begin, end = rng.choice([-1, -1, 0, 0, 0, 1]), span - rng.integers(1, section.metre + 1)
        grid = first + np.arange(round(begin / finest), round(end / finest) + 1) * finest
        starts = grid[rng.random(len(grid)) < np.where(np.isclose(grid, grid.round()), on, off)]
        lengths = np.diff(starts, append=first + end + 1)
        for start, length, root in zip(starts, lengths, section.root_at(starts), strict=True):
            step = int(np.clip(step + rng.integers(-2, 3), 2, 13))
            if (length >= 1 or start % 2 == 0) and (step - root) % 7 not in (0, 2, 4):
                step -= 1
            pitch = 48 + section.key + float(pitches(step))
            rows.append(
                [start, length * 0.9, rng.normal(52, 2) if manner == "rap" else pitch, 95, 0, 0]
            )
    notes = np.array(rows).reshape(-1, 6)
    notes[:, START] += rng.normal(0.01, rng.uniform(0.01, 0.05), len(notes))
    notes[:, VELOCITY] += rng.normal(0, 10, len(notes))
    return notes


def drum_bar(rng: np.random.Generator, section: Section, way: str) -> list[list[float]]:
    metre = section.metre
    beats, eighths = np.arange(metre), np.arange(0, metre - 0.01, section.eighth)
    cymbal = int(rng.choice([HAT, HAT, OPEN, RIDE]))
    backbeat = strokes(int(rng.choice([SNARE, SNARE, SNARE, SNARE, STICK])), beats[1::2], 112)
    time = strokes(cymbal, beats, 90)
    between = strokes(cymbal, np.setdiff1d(eighths, beats), rng.uniform(55, 90))
    feet = strokes(KICK, beats[::2], 110)
    stray = strokes(KICK, rng.choice(np.setdiff1d(eighths, beats), rng.integers(3)), 95)
    if way == "kick":
        return strokes(KICK, beats[:: rng.choice([1, 1, 2])], rng.uniform(50, 100))
    if way == "disco":
        hats = strokes(int(rng.choice([OPEN, HAT])), beats + 0.5, 95) + time * int(rng.integers(2))
        return strokes(KICK, beats, 115) + backbeat + hats + strokes(CLAP, beats[1::2], 70)
    if way == "two-step":
        train = strokes(SNARE, eighths, 45) if rng.random() < 0.4 else time
        return feet + backbeat + train
    if way == "metal":
        figure_ = [[0, 0.5], [0, 0.25, 0.5, 0.75], [0, 0.5, 0.75]][rng.integers(3)]
        feet = strokes(KICK, np.add.outer(beats, figure_).ravel(), 100)
        return feet + (strokes(SNARE, [2], 120) if rng.random() < 0.15 else backbeat) + time
    if way == "punk" and rng.random() < 0.2:
        return strokes(KICK, beats, 110) + strokes(SNARE, beats + 0.5, 105) + time
    return feet + stray + backbeat + time + between * (way == "compound" or rng.random() < 0.6)


def drum_part(rng: np.random.Generator, section: Section, way: str) -> Notes:
    """Straight notes: the caller swings them, but for the way "swing"."""
    shape = section.metre, section.beats, section.bpm
    if way == "machine":
        notes = compose.machine_pattern(rng, *shape)
    elif way == "swing":
        notes = idioms.swing(rng, *shape)
    elif way == "one drop":
        notes = idioms.one_drop(rng, section.beats)
    else:
        notes = looped(drum_bar(rng, section, way), section.metre, section.beats)
    return notes[(notes[:, START] > -0.1) & (notes[:, START] < section.beats - 0.1)]
