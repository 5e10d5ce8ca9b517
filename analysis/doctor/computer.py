"""What a bug report needs to know of the computer."""

import contextlib
import os
import platform
from importlib import metadata
from pathlib import Path

_LIBRARIES = (
    "numpy",
    "numba",
    "sounddevice",
    "python-rtmidi",
    "supriya-midi",
    "JACK-Client",
    "aalink",
    "gpiozero",
)
_LINUX_FILES = {
    "board": "/proc/device-tree/model",
    "CPU governor": "/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor",
}


def describe_computer() -> dict[str, str]:
    facts = {
        "beatgraph": metadata.version("beatgraph"),
        "Python": platform.python_version(),
        "system": f"{_system()}, {platform.machine()}, {os.cpu_count()} cores",
    }
    for what, path in _LINUX_FILES.items():
        with contextlib.suppress(OSError):
            facts[what] = Path(path).read_text().strip("\0\n")
    installed = []
    for name in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            installed.append(f"{name} {metadata.version(name)}")
    return facts | {"libraries": ", ".join(installed)}


def _system() -> str:
    if macos := platform.mac_ver()[0]:
        return f"macOS {macos}"
    kernel = f"{platform.system()} {platform.release()}"
    try:
        return f"{platform.freedesktop_os_release()['PRETTY_NAME']}, {kernel}"
    except OSError:
        return kernel
