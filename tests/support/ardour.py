"""Ardour 8, from Debian 13, with its settings in the working folder."""

import os
import subprocess
from pathlib import Path

from .debian import debian_13


def start_ardour(program, *arguments, settings):
    """`program` is a pattern for its file's name. `settings` are its own files' texts, by name."""
    root = debian_13("ardour", "amd64", ["ardour"])
    own, libraries = root / "usr/lib/ardour8", root / "usr/lib/x86_64-linux-gnu"
    for library in [*libraries.glob("libjack*.so*"), *libraries.glob("libdb-*.so")]:
        library.unlink()  # the server is this machine's, so these must be too
    for name, text in settings.items():
        path = Path("config/ardour8", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    environment = {
        "HOME": Path.cwd(),
        "XDG_CONFIG_HOME": Path("config").absolute(),
        "ARDOUR_DATA_PATH": root / "usr/share/ardour8",
        "ARDOUR_CONFIG_PATH": root / "etc/ardour8",
        "ARDOUR_DLL_PATH": own,
        "VAMP_PATH": own / "vamp",
    }
    folders = [own, libraries, *(libraries / name for name in ("blas", "lapack", "pulseaudio"))]
    loader = [libraries / "ld-linux-x86-64.so.2", "--library-path", ":".join(map(str, folders))]
    return subprocess.Popen(
        [*loader, next(own.glob(program)), *arguments],
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
    )
