"""Finding a device or port by its name."""

import re
from collections.abc import Sequence

from ..graph.errors import BeatgraphError

# What systems add to a name, and change when a device is plugged in again: ALSA's "hw:1,0"
# and "20:0", and Windows's "2- " and trailing port number.
_CARD = re.compile(r"(?<=hw:)\d+(?=,\d+\))|(?<=\()\d+- |^\d+- ")
_CLIENT = re.compile(r" \d+(?=:\d+$)")


def stable(name: str, numbered: bool = False) -> str:
    """`numbered` names end in their place in the list, as Windows's MIDI ports do."""
    name = _CLIENT.sub("", _CARD.sub("", name))
    return re.sub(r" \d+$", "", name) if numbered else name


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


def find_again(name: str, names: Sequence[str], numbered: bool = False) -> int:
    """The same device under new numbers; never another that merely fits."""
    if name in names:
        return names.index(name)
    for index, other in enumerate(names):
        if stable(other, numbered) == stable(name, numbered):
            return index
    raise BeatgraphError("it is gone")
