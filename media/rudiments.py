"""The 40 rudiments, read from `rudiments.yaml`.

In `notes`, a number sets the value of what follows (`16`, dotted `8.`, triplet `16t`) and `|`
ends a beam. A note is its hand, `R` or `L`, or `RR` for a double stroke. Small letters before it
are grace notes; after it, `z` is a buzz and `>` an accent.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from pathlib import Path

from ..graph.errors import suggest
from ..graph.yamlfile import parse_yaml

_VALUE = re.compile(r"(\d+)([.t]?)")
_NOTE = re.compile(r"([rl]*)(RR?|LL?)(z?)(>?)")
_STRETCH = {"": Fraction(1), ".": Fraction(3, 2), "t": Fraction(2, 3)}
_BOUNCES = (0.45, 0.38, 0.31, 0.25)  # the levels within one buzzed stroke
_OTHER_HAND = str.maketrans("RLrl", "LRlr")
_ACCENT, _TAP, _GRACE = 1.0, 0.45, 0.2


@dataclass(frozen=True)
class Note:
    graces: str
    hands: str
    buzz: bool
    accent: bool
    value: int  # 4 is a quarter note, which is one beat
    mark: str  # "." for dotted, "t" for a triplet

    @property
    def beats(self) -> Fraction:
        return Fraction(4, self.value) * _STRETCH[self.mark]


@dataclass(frozen=True)
class Stroke:
    part: float  # of its beat
    graces_before: int  # 0 for a main stroke, 1 for the grace note next to it, and so on
    hand: str
    level: float


@dataclass(frozen=True)
class Rudiment:
    number: int
    name: str
    family: str
    also: str  # other names
    use: str
    groups: tuple[tuple[Note, ...], ...]

    @property
    def key(self) -> str:
        return _key(self.name)

    @property
    def notes(self) -> list[Note]:
        return [note for group in self.groups for note in group]

    @property
    def beats(self) -> int:
        return int(sum(note.beats for note in self.notes))

    @property
    def beats_per_bar(self) -> int:
        return 3 if self.beats % 3 == 0 else 4

    @property
    def sticking(self) -> str:
        return " ".join(note.graces + note.hands for note in self.notes)

    def left_led(self) -> "Rudiment":
        """With the hands swapped."""

        def swapped(note: Note) -> Note:
            graces, hands = note.graces.translate(_OTHER_HAND), note.hands.translate(_OTHER_HAND)
            return replace(note, graces=graces, hands=hands)

        return replace(self, groups=tuple(tuple(map(swapped, group)) for group in self.groups))

    def strokes(self) -> list[list[Stroke]]:
        """Every touch of a stick, beat by beat."""
        strokes: list[list[Stroke]] = [[] for _ in range(self.beats)]
        beat = Fraction(0)
        plain = _TAP if any(note.accent for note in self.notes) else (_TAP + _ACCENT) / 2
        for note in self.notes:
            for before, hand in enumerate(reversed(note.graces.upper()), 1):
                strokes[int(beat)].append(Stroke(float(beat % 1), before, hand, _GRACE))
            levels = _BOUNCES if note.buzz else [_ACCENT if note.accent else plain, plain]
            count = len(_BOUNCES) if note.buzz else len(note.hands)
            for index in range(count):
                at = beat + note.beats * index / count
                strokes[int(at)].append(Stroke(float(at % 1), 0, note.hands[0], levels[index]))
            beat += note.beats
        return strokes


@cache
def rudiments() -> tuple[Rudiment, ...]:
    path = Path(__file__).with_name("rudiments.yaml")
    families = parse_yaml(path.read_text(encoding="utf-8"), path.name)
    entries = [(family, entry) for family, listed in families.items() for entry in listed]
    return tuple(
        Rudiment(number, e["name"], family, e.get("also", ""), e["use"], _groups(e["notes"]))
        for number, (family, e) in enumerate(entries, 1)
    )


def find_rudiment(name: str) -> Rudiment:
    """By its name or its number. Raises `ValueError`, as a setting's check must."""
    for rudiment in rudiments():
        # A plain "paradiddle" is the single one.
        if _key(name) in (rudiment.key, rudiment.key.removeprefix("single_"), str(rudiment.number)):
            return rudiment
    keys = [rudiment.key for rudiment in rudiments()]
    raise ValueError(f"unknown rudiment '{name[:60]}'{suggest(_key(name), keys)}")


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def _groups(written: str) -> tuple[tuple[Note, ...], ...]:
    groups: list[list[Note]] = [[]]
    value, mark = 4, ""
    for word in written.split():
        if found := _VALUE.fullmatch(word):
            value, mark = int(found[1]), found[2]
        elif found := _NOTE.fullmatch(word):
            groups[-1].append(Note(found[1], found[2], bool(found[3]), bool(found[4]), value, mark))
        elif word == "|":
            groups.append([])
        else:
            raise ValueError(f"'{word}' is not a note, in: {written}")
    return tuple(map(tuple, groups))
