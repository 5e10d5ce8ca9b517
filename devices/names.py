"""Finding a device or port by its name."""

import os
import re
from collections.abc import Sequence
from typing import TypedDict

from ..graph.errors import BeatgraphError

# What systems add to a name, and change when a device is plugged in again: ALSA's "hw:1,0"
# and "20:0", and Windows's "2- " and trailing port number.
_CARD = re.compile(r"(?<=hw:)\d+(?=,\d+\))|(?<=\()\d+- |^\d+- ")
_CLIENT = re.compile(r" \d+(?=:\d+$)")
_PLACE_IN_LIST = re.compile(r" \d+$")

_SYSFS_CARDS = "/sys/class/sound"
# How the ALSA sequencer numbers the clients that are sound cards.
_CLIENTS_OF_CARDS, _CLIENTS_PER_CARD = range(16, 128), 4


class Marks(TypedDict):
    """What tells a device from its twins, the others of the same kind. It is plain JSON."""

    key: str
    twins: list[str]  # their keys
    alike: int  # how many have the very same key, as on macOS; then all must be there
    rank: int  # its place among those


def stable(name: str, numbered: bool = False) -> str:
    """`numbered` names end in their place in the list, as Windows's MIDI ports do."""
    name = _CLIENT.sub("", _CARD.sub("", name))
    return _PLACE_IN_LIST.sub("", name) if numbered else name


def find(wanted: str, names: Sequence[str], what: str) -> int:
    """The index of the name that is `wanted`, or else the first that holds it."""
    folded = [name.casefold() for name in names]
    if wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    for index, name in enumerate(folded):
        if wanted.casefold() in name:
            return index
    listed = ", ".join(f"'{name}'" for name in dict.fromkeys(names)) or "none"
    raise BeatgraphError(f"no {what} has '{wanted}' in its name; found: {listed}")


def tell_apart(
    name: str,
    names: Sequence[str],
    numbered: bool = False,
    earlier: Marks | None = None,
    index: int | None = None,
) -> Marks:
    """What `find_again` needs, so as not to take another device of the same kind for this one.

    Pass the `earlier` marks to remember twins that are away now. Pass the `index` in `names` when
    the device has just been chosen; without it, `earlier` says which one it is.
    """
    keys = _keys_of_kind(name, names, numbered)
    if earlier and index is None:
        own, rank, alike = earlier["key"], earlier["rank"], earlier["alike"]
    else:
        index = names.index(name) if index is None else index
        own = keys[index]
        same = [at for at, key in keys.items() if key == own]
        rank, alike = same.index(index), len(same)
    twins = {*keys.values(), *(earlier["twins"] if earlier else ())} - {own}
    return Marks(key=own, twins=sorted(twins), alike=alike, rank=rank)


def find_again(
    name: str, names: Sequence[str], numbered: bool = False, marks: Marks | None = None
) -> int:
    """The same device under new numbers; never another that merely fits."""
    marks = marks or Marks(key=_key(name, numbered), twins=[], alike=1, rank=0)
    keys = _keys_of_kind(name, names, numbered)
    same = [index for index, key in keys.items() if key == marks["key"]]
    moved = [index for index, key in keys.items() if key not in marks["twins"]]
    if len(candidates := same or moved) < marks["alike"]:
        raise BeatgraphError("it is gone")
    return candidates[marks["rank"]]


def is_present(name: str, names: Sequence[str], numbered: bool = False) -> bool:
    return _key(name, numbered) in _keys_of_kind(name, names, numbered).values()


def _keys_of_kind(name: str, names: Sequence[str], numbered: bool) -> dict[int, str]:
    """By index, for the devices whose names differ from this one in their numbers at most."""
    kind = stable(name, numbered)
    return {i: _key(n, numbered) for i, n in enumerate(names) if stable(n, numbered) == kind}


def _key(name: str, numbered: bool) -> str:
    """What tells twins apart best: on Linux the socket, since a card's number is not its own."""
    if (card := _card_of(name)) is not None:
        device = f"{_SYSFS_CARDS}/card{card}/device"
        if os.path.exists(device):
            return os.path.realpath(device)
    return _PLACE_IN_LIST.sub("", name) if numbered else name


def _card_of(name: str) -> int | None:
    if match := re.search(r"hw:(\d+),\d+\)", name):
        return int(match[1])
    if (match := re.search(r" (\d+):\d+$", name)) and int(match[1]) in _CLIENTS_OF_CARDS:
        return (int(match[1]) - _CLIENTS_OF_CARDS.start) // _CLIENTS_PER_CARD
    return None
