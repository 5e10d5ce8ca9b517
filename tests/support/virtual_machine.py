"""Debian's real kernel under qemu. The guest sees this machine's files, and runs its Python."""

import shlex
import shutil
import subprocess
from pathlib import Path

from .debian import kernel

_FILE_MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay"]
_INIT = """\
#!/busybox sh
/busybox mkdir /bin /host /files /upper && /busybox --install /bin && export PATH=/bin
{load_modules}
share="-t 9p -o trans=virtio,version=9p2000.L,msize=512000"
mount $share,ro,cache=loose host /files
# The guest's clock leaps whenever it waits for the host. An overlay also remembers which files
# are absent, so a program that has run once never waits again.
mount -t tmpfs tmpfs /upper && mkdir /upper/data /upper/work
mount -t overlay -o lowerdir=/files,upperdir=/upper/data,workdir=/upper/work overlay /host
mount $share,cache=mmap work /host{work}
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t configfs configfs /host/sys/kernel/config
mount -t devtmpfs dev /host/dev
mkdir /host/dev/shm && mount -t tmpfs shm /host/dev/shm
chroot /host /usr/bin/env -C {work} {command}
sync
poweroff -f
"""


def run_in_guest(command, modules, environment, timeout):
    """Boot, load `modules` (each a name and its options), run `command`, and power off.

    Returns what the guest printed. Only what it writes in the working folder is kept.
    """
    root, release = kernel()
    work, initrd = Path.cwd(), Path("initrd")
    initrd.mkdir()
    shutil.copy("/bin/busybox", initrd)
    loads = {}
    for name, *options in map(str.split, _FILE_MODULES + modules):
        ask = ["/sbin/modprobe", "-d", root, "-S", release, "-C", "/dev/null", "--show-depends"]
        needed = subprocess.check_output([*ask, name, *options], text=True)
        for how, path, *settings in map(str.split, needed.splitlines()):
            if how == "insmod":
                loads.setdefault(Path(shutil.copy(path, initrd)).name, " ".join(settings))
    variables = {"PATH": "/usr/bin:/bin", "HOME": "/dev/shm", "TMPDIR": "/dev/shm"} | environment
    words = [f"{name}={value}" for name, value in variables.items()] + list(map(str, command))
    load_modules = "\n".join(f"insmod /{file} {settings}" for file, settings in loads.items())
    init = _INIT.format(load_modules=load_modules, work=work, command=shlex.join(words))
    (initrd / "init").write_text(init)
    (initrd / "init").chmod(0o755)
    subprocess.run(
        "ls | cpio --quiet -o -H newc > ../initrd.cpio", shell=True, cwd=initrd, check=True
    )
    share = "local,security_model=none,multidevs=remap"
    machine = [
        *("qemu-system-x86_64", "-accel", "tcg", "-cpu", "Nehalem", "-m", "2048", "-nic", "none"),
        # The guest's clock counts its instructions, so it keeps up however slow the emulation is.
        *("-icount", "shift=0,sleep=off"),
        *("-display", "none", "-no-reboot", "-serial", "file:console.txt"),
        *("-kernel", root / f"boot/vmlinuz-{release}", "-initrd", "initrd.cpio"),
        *("-append", "console=ttyS0 quiet panic=-1 mitigations=off"),
        *("-virtfs", f"{share},path=/,mount_tag=host,readonly=on"),
        *("-virtfs", f"{share},path={work},mount_tag=work"),
    ]
    subprocess.run(machine, stdin=subprocess.DEVNULL, timeout=timeout, check=True)
    return Path("console.txt").read_text(errors="replace")
