"""The sweep's drum patterns.

Table 1 of the report on tempo analysis of drum beats names the drums and the style of each; the
steps are ours. A straight drum that plays alone plays quarter notes, as on every other beat it
would be the same sound as half the tempo.
"""

from dataclasses import dataclass

from ...media.pattern import Pattern

STYLES = ("straight", "swing", "off-beat")


@dataclass(frozen=True)
class SweepPattern:
    style: str
    pattern: Pattern


def _straight(**tracks: str) -> SweepPattern:
    return SweepPattern("straight", Pattern(tracks=tracks))


def _off_beat(**tracks: str) -> SweepPattern:
    return SweepPattern("off-beat", Pattern(tracks=tracks))


def _swing(**tracks: str) -> SweepPattern:
    return SweepPattern("swing", Pattern(tracks=tracks, steps_per_beat=3))


_REST = ".... .... .... ...."
_QUARTERS = "X... x... x... x..."
_EIGHTHS = "X.x."
_ONE_THREE = "X... ...."
_BACKBEAT = ".... X..."
_PUSHED = "X... .... X.x. ...."
_FLOOR = "X..."
_ANDS = "..X."
_BAR_ONE = "X... .... .... ...."
_SHUFFLE = "X.x"
_SWUNG_KICK = "X.. ..x"
_SWUNG_BACKBEAT = "... X.."

GRIDS = {
    "AMPEDUP": _straight(
        kick="X.x. ...x X.x. ..x. | X.x. ...x X... ....",
        snare=".... X... .... X... | .... X... ..xx ....",
        open_hihat="..x. X.x. X.x. X.x. | X.x. X.x. .... ....",
        ride="x... x... x... x... | x... x... .... ....",
        high_tom=_REST + ".... .... .... Xx..",
        low_tom=_REST + ".... .... .... ..Xx",
        crash=_BAR_ONE + _REST,
    ),
    "HT": _straight(high_tom=_QUARTERS),
    "HTLT": _straight(high_tom=_BACKBEAT, low_tom=_ONE_THREE),
    "HTLT2": _straight(high_tom=_BACKBEAT, low_tom=_EIGHTHS),
    "K": _straight(kick=_QUARTERS),
    "KS": _straight(kick=_ONE_THREE, snare=_BACKBEAT),
    "KS2": _straight(kick=_PUSHED, snare=_BACKBEAT),
    "KSCR": _straight(kick=_ONE_THREE, snare=_BACKBEAT, crash=_QUARTERS),
    "KSFTTF": _straight(kick=_FLOOR, snare=_BACKBEAT),
    "KSH": _straight(kick=_ONE_THREE, snare=_BACKBEAT, hihat=_EIGHTHS),
    "KSH2": _straight(kick=_PUSHED, snare=_BACKBEAT, hihat=_EIGHTHS),
    "KSH2CR": _straight(kick=_PUSHED, snare=_BACKBEAT, hihat=_EIGHTHS, crash=_BAR_ONE),
    "KSHCR": _straight(kick=_ONE_THREE, snare=_BACKBEAT, hihat=_EIGHTHS, crash=_BAR_ONE),
    "KSHHTLT": _straight(
        kick=_ONE_THREE,
        snare=".... X... .... X... | .... X... .... ....",
        hihat="X.x. X.x. X.x. X.x. | X.x. X.x. .... ....",
        high_tom=_REST + ".... .... X.x. ....",
        low_tom=_REST + ".... .... .... X.x.",
    ),
    "LT": _straight(low_tom=_QUARTERS),
    "MTREVIS": _swing(
        kick="X.. ..x X.. ..x",
        snare="x.. X.. x.. X.. | x.. X.. x.o ...",
        hihat=_SHUFFLE,
        ride="... x..",
        high_tom="... ... ... ... | ... ... ... Xx.",
        low_tom="... ... ... ... | ... ... ... ..x",
        crash="x.. ... ... ... | ... ... ... ...",
    ),
    "OFF-KSH": _off_beat(kick=_ONE_THREE, snare=_BACKBEAT, hihat=_ANDS),
    "OFF-KSHCRFTTF": _off_beat(kick=_FLOOR, snare=_BACKBEAT, hihat=_ANDS, crash=_BAR_ONE),
    "OFF-KSHFTTF": _off_beat(kick=_FLOOR, snare=_BACKBEAT, hihat=_ANDS),
    "OFF-KSHHCRFTTF": _off_beat(kick=_FLOOR, snare=_BACKBEAT, open_hihat=_ANDS, crash=_ONE_THREE),
    "S": _straight(snare=_QUARTERS),
    "SMASH": _straight(
        kick="X.x. ..x. X.x. ..x. | X.x. ..x. X... ....",
        snare=".... X... .... X... | .... X... XxXx ....",
        open_hihat="X.X. X.X. X.X. X.X. | X.X. X.X. .... ....",
        ride="X... X... X... X... | X... X... .... ....",
        high_tom=_REST + ".... .... .... XX..",
        low_tom=_REST + ".... .... .... ..XX",
        crash="X... .... X... .... | X... .... .... ....",
    ),
    "SW-H": _swing(hihat=_SHUFFLE),
    "SW-K": _swing(kick=_SWUNG_KICK),
    "SW-KH": _swing(kick=_SWUNG_KICK, hihat=_SHUFFLE),
    "SW-KS": _swing(kick=_SWUNG_KICK, snare=_SWUNG_BACKBEAT),
    "SW-KSH": _swing(kick=_SWUNG_KICK, snare=_SWUNG_BACKBEAT, hihat=_SHUFFLE),
    "SW-R": _swing(ride="x.. X.x"),
    "SW-SH": _swing(snare=_SWUNG_BACKBEAT, hihat=_SHUFFLE),
}
