"""What each genre's players usually do. `band.py` writes the notes, and `songs.py` the form."""

from dataclasses import dataclass

from .compose import BASSES, COMPING

PIANOS, ACOUSTIC, CLEAN, DRIVEN = (0, 0, 1, 4, 5), (24, 25, 25), (26, 27, 28), (29, 30, 30)
ORCHESTRA = (0, 0, 0, 6, 40, 41, 42, 45, 46, 48, 48, 49, 60, 68, 71, 73)


@dataclass(frozen=True)
class Genre:
    """Each tuple is drawn from, so a name that stands twice is twice as likely."""

    share: float
    bpm: tuple[float, float]
    drums: tuple[str, ...]
    bass: tuple[str, ...]
    chords: tuple[str, ...]
    programs: tuple[int, ...] = COMPING
    basses: tuple[int, ...] = BASSES
    metres: tuple[int, ...] = (4,)
    swing: float = 0.0  # the chance that eighths are swung
    compound: bool = False  # the beat is a dotted quarter
    lead: str = "sung"


# fmt: off
GENRES = {
    "pop": Genre(
        15, (78, 140), ("played", "played", "machine"), ("roots", "pulse", "riff", "riff"),
        ("strum", "strum", "held", "pulse", "arpeggio", "stabs"), swing=0.08),
    "rock": Genre(
        10, (75, 170), ("played", "played", "machine"), ("pulse", "pulse", "riff", "roots"),
        ("riff", "strum", "pulse", "held", "stabs"), DRIVEN + CLEAN + ACOUSTIC, swing=0.08),
    "punk": Genre(
        5, (150, 250), ("punk",), ("pulse",), ("pulse", "pulse", "strum", "riff"), DRIVEN),
    "metal": Genre(
        7, (85, 220), ("metal", "metal", "punk", "played"), ("pulse", "riff"),
        ("riff", "riff", "pulse", "held"), DRIVEN),
    "ballad": Genre(
        9, (54, 86), ("played", "machine", "none"), ("roots", "roots", "riff"),
        ("arpeggio", "arpeggio", "pulse", "held", "strum"), PIANOS + ACOUSTIC + CLEAN),
    "six-eight": Genre(
        6, (46, 100), ("compound", "compound", "compound", "none"), ("roots", "riff", "fifths"),
        ("arpeggio", "arpeggio", "pulse", "held", "strum"), PIANOS + ACOUSTIC + CLEAN,
        metres=(2, 2, 2, 4), compound=True),
    "blues": Genre(
        7, (62, 175), ("machine", "machine", "swing", "none"), ("walk", "boogie", "pulse"),
        ("pulse", "offbeat", "riff", "stabs", "backbeat"), PIANOS + CLEAN + ACOUSTIC + (22, 29),
        swing=0.8, lead="solo"),
    "slow blues": Genre(
        3, (46, 78), ("compound", "compound", "none"), ("walk", "beats", "riff", "boogie"),
        ("pulse", "riff", "stabs", "held", "backbeat"), PIANOS + CLEAN + ACOUSTIC + (16, 22, 29),
        compound=True, lead="solo"),
    "country": Genre(
        7, (105, 270), ("two-step", "two-step", "machine", "none"), ("fifths", "fifths", "walk"),
        ("backbeat", "backbeat", "strum", "arpeggio"), ACOUSTIC + CLEAN + (0, 105), (32, 33),
        swing=0.35),
    "off-beat": Genre(
        9, (62, 122), ("one drop", "one drop", "kick", "kick", "machine", "none"),
        ("riff", "riff", "beats", "roots"), ("offbeat",), CLEAN + ACOUSTIC + (0, 16, 17)),
    "dance": Genre(
        6, (104, 140), ("disco", "disco", "machine"), ("octaves", "riff", "riff", "pulse"),
        ("stabs", "held", "strum", "offbeat", "arpeggio")),
    "hip hop": Genre(
        7, (76, 112), ("machine", "machine", "played"), ("riff", "roots"),
        ("stabs", "held", "riff"), lead="rap"),
    "jazz": Genre(
        11, (62, 290), ("swing", "swing", "swing", "none"), ("walk", "walk", "walk", "fifths"),
        ("stabs", "stabs", "beats", "held"), (0, 0, 0, 11, 26), (32,), (4,) * 9 + (3,),
        swing=1, lead="solo"),
    "waltz": Genre(
        3, (80, 185), ("machine", "none"), ("roots",), ("backbeat", "strum", "arpeggio"),
        PIANOS + ACOUSTIC + (21, 45, 48), metres=(3,), swing=0.25),
    "chamber": Genre(
        10, (52, 165), ("none",), ("roots", "walk", "beats", "pulse"),
        ("arpeggio", "pulse", "held", "beats"), ORCHESTRA, (0, 0, 42, 43, 45, 48, 70),
        (4, 4, 3), lead="solo"),
    "odd": Genre(
        2, (100, 180), ("machine",), ("riff", "roots"), ("riff", "held", "arpeggio"),
        metres=(5, 5, 7)),
}
# fmt: on
