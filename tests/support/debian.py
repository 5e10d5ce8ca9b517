"""Debian packages that are unpacked into a cache, and so change nothing on this machine."""

import os
import shutil
import subprocess

from .sound_systems import RIGS


def cached(name, fill):
    """The folder of that name, which `fill(folder)` makes the first time."""
    folder, partial = RIGS / name, RIGS / f"{name}.partial"
    if not folder.exists():
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        fill(partial)
        partial.rename(folder)
    return folder


def debian_13(name, architecture, packages):
    """A root that holds those packages of Debian 13, and all that they depend on."""

    def fill(folder):
        options = [f"--architectures={architecture}", f"--include={','.join(packages)}"]
        if os.geteuid():
            options.append("--mode=chrootless")
        subprocess.run(["mmdebstrap", "--variant=extract", *options, "trixie", folder], check=True)

    root = cached(name, fill)
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    return root


def kernel():
    """A root that holds this Debian's own kernel, and that kernel's release."""

    def fill(folder):
        needs = subprocess.check_output(["apt-cache", "depends", "linux-image-amd64"], text=True)
        package = needs.partition("Depends:")[2].split()[0]
        subprocess.run(["apt-get", "download", "-qq", package], cwd=folder, check=True)
        subprocess.run(["dpkg", "-x", *folder.glob("*.deb"), folder], check=True)

    root = cached("kernel", fill)
    [modules] = root.glob("lib/modules/*")
    if not (modules / "modules.dep").exists():
        subprocess.run(["/sbin/depmod", "-b", root, modules.name], check=True)
    return root, modules.name
