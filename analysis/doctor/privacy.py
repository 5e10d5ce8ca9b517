"""Takes out of a text what would name its owner, so that it can be posted in public."""

import contextlib
import getpass
import platform
import re
import sys
from pathlib import Path

# These name nobody, and hiding "pi" would hide the Raspberry Pi.
_ANYBODY = {"root", "pi", "admin", "user", "localhost", "raspberrypi", "debian", "ubuntu"}
_SHORTEST_NAME = 2
_APOSTROPHES = "'\N{RIGHT SINGLE QUOTATION MARK}"
_PATTERNS = {
    r"(?:/home|/Users)/[^/\s'\"]+|[a-z]:\\Users\\[^\\'\"]+": "~",
    rf"\w+(?=[{_APOSTROPHES}]s (?-i:[A-Z]|i[A-Z]))": "<name>",  # as in Anna's AirPods
    r"\b(AirPods(?: Pro| Max)?|iPhone|iPad) (de|di|von|van|af|av) \w+": r"\1 \2 <name>",
    r"(?<![0-9a-z])[0-9a-f]{2}(?:[:_-][0-9a-f]{2}){5}(?![0-9a-z])": "<address>",  # Bluetooth
    r"(\.usb-\S+_)[0-9a-z]{6,}(?=-\d\d)": r"\1<serial>",  # in PulseAudio's names
}


def without_private(text: str) -> str:
    if len(home := str(Path.home())) > 1:
        text = re.sub(rf"{re.escape(home)}(?!\w)", "~", text)
    for pattern, replacement in _PATTERNS.items():
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE)
    for name in sorted(_own_names(), key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", "<name>", text, flags=re.I)
    return text


def _own_names() -> set[str]:
    """Of the user and of the machine."""
    names = [platform.node(), platform.node().partition(".")[0]]
    with contextlib.suppress(KeyError, OSError):
        names.append(user := getpass.getuser())
        if sys.platform != "win32" and user not in _ANYBODY:
            import pwd

            names += pwd.getpwnam(user).pw_gecos.partition(",")[0].split()
    return {name for name in names if len(name) >= _SHORTEST_NAME and name.lower() not in _ANYBODY}
