"""Plain ALSA, PulseAudio and PipeWire, each private, and each on the sound card of `card.c`.

A system changes nothing in this process: run a program on it with `env=system.env`.
"""

import contextlib
import os
import subprocess
import sysconfig
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from . import wait_for

RATE, CHANNELS = 48000, 4
FULL_SCALE = 2**31
RIGS = Path(os.environ.get("BEATGRAPH_RIGS") or Path.home() / ".cache/beatgraph-rigs")
INPUT, OUTPUT = "Quad Microphones", "Quad Speakers"  # as a desktop shows them
# What a server says of a card that it has found by itself.
_ON_CARD = {"alsa.card": 0, "alsa.device": 0, "alsa.card_name": "Quad", "alsa.name": "USB Audio"}

_ALSA = """
pcm_type.card.lib "{folder}/card.so"
pcm.hw {{ @args [ CARD DEV ] @args.CARD.type string @args.DEV.type integer type card }}
pcm.plughw {{
    @args [ CARD DEV ] @args.CARD.type string @args.DEV.type integer
    type plug slave.pcm "hw:0,0"
}}
ctl.hw {{ @args [ CARD ] @args.CARD.type string type hw card 0 }}
pcm.sysdefault {{ type plug slave.pcm "hw:0,0" }}
pcm.surround21 {{ type plug slave.pcm "hw:0,0" }}
pcm.dmix {{ type plug slave.pcm "hw:0,0" }}
"""
_ALSA_ON_SERVER = """
pcm_type.{plugin}.lib "{libraries}/alsa-lib/libasound_module_pcm_{plugin}.so"
pcm.{plugin}.type {plugin}
pcm.default.type {plugin}
"""


class Alsa:
    """The card with no sound server. `sound` is (channels, frames), and is played in a loop."""

    def __init__(self, sound):
        self._sound = np.zeros((sound.shape[1], CHANNELS), np.int32)
        self._sound[:, : len(sound)] = np.clip(sound.T, -1, 0.999) * FULL_SCALE

    def __enter__(self):
        with contextlib.ExitStack() as self._stack:
            # Not pytest's folder, whose path is too long for a socket.
            self.folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
            self.epoch = round(time.monotonic() * RATE)
            self._build_card()
            self._start()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def frame_now(self):
        """Counted, like what is played, from the card's frame `epoch`."""
        return round(time.monotonic() * RATE) - self.epoch

    def played(self, first=0):
        """All that has left the outputs from that frame on, (channels, frames)."""
        with (self.folder / "out.raw").open("rb") as file:
            file.seek(4 * CHANNELS * first)
            samples = np.frombuffer(file.read(), np.int32)
        return samples.reshape(-1, CHANNELS).T.astype(np.float32) / FULL_SCALE

    def run(self, *command):
        options = {"capture_output": True, "text": True, "timeout": 60}
        return subprocess.run(list(map(str, command)), env=self.env, **options).stdout

    def spawn(self, *command, **options):
        """A program that is ended with the system."""
        log = self._stack.enter_context((self.folder / "log").open("a"))
        options = {"env": self.env, "stdout": log, "stderr": log, **options}
        command = ["setpriv", "--pdeathsig", "KILL", *map(str, command)]  # even if we are killed
        process = self._stack.enter_context(subprocess.Popen(command, **options))
        self._stack.callback(process.kill)
        return process

    def _build_card(self):
        folder, source = self.folder, Path(__file__).with_name("card.c")
        build = ["gcc", "-shared", "-fPIC", "-DPIC", "-O1", "-U_FORTIFY_SOURCE", source, "-lasound"]
        subprocess.run([*build, "-o", folder / "card.so"], check=True)
        self._sound.tofile(folder / "in.raw")
        (folder / "out.raw").touch()
        (folder / "alsa.conf").write_text(_ALSA.format(folder=folder) + self._alsa_default())
        theirs = ("PULSE_", "PIPEWIRE_", "XDG_", "DISPLAY")
        self.env = {key: value for key, value in os.environ.items() if not key.startswith(theirs)}
        self.env |= {
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/bus",
            "PULSE_SERVER": f"unix:{folder}/pulse/native",
            "JACK_DEFAULT_SERVER": folder.name,  # there is no such server
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "LD_PRELOAD": str(folder / "card.so"),
            "CARD_FOLDER": str(folder),
            "CARD_EPOCH": str(self.epoch),
        }

    def _alsa_default(self):
        return 'pcm.default { type plug slave.pcm "hw:0,0" }'

    def _start(self):
        pass


class _Server(Alsa):
    """Besides the card, it has an output with no hardware, `Spare`, which is idle."""

    def __init__(self, sound, rig, plugin):
        super().__init__(sound)
        self._root, self._plugin = RIGS / rig / "usr", plugin
        self._libraries = self._root / "lib" / sysconfig.get_config_var("MULTIARCH")

    def start_server(self):
        self._launch()
        wait_for(lambda: "quad_in" in self.run("pactl", "list", "short", "sources"))
        for kind, name in (("source", "quad_in"), ("sink", "quad_out")):
            wait_for(lambda kind=kind, name=name: self._make_default(kind, name))

    def kill_server(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def _make_default(self, kind, name):
        self.run("pactl", f"set-default-{kind}", name)
        return name in self.run("pactl", f"get-default-{kind}")

    def _alsa_default(self):
        return _ALSA_ON_SERVER.format(plugin=self._plugin, libraries=self._libraries)

    def _start(self):
        self.env["PATH"] = f"{self._root}/bin:{self.env['PATH']}"
        self.env["LD_LIBRARY_PATH"] = f"{self._libraries}:{self._libraries}/pulseaudio"
        self._configure()
        self.start_server()


class PulseAudio(_Server):
    def __init__(self, sound):
        super().__init__(sound, "pulseaudio", "pulse")

    def _configure(self):
        self._modules = next(self._root.glob("lib/pulse-*/modules"))
        self.env["LD_LIBRARY_PATH"] += f":{self._modules}"
        card = "device=hw:0,0 rate=48000 channels=4 format=s32le"
        card += " tsched=0 fragments=4 fragment_size=4096"
        on_card = " ".join(f"{key}='{value}'" for key, value in _ON_CARD.items())
        (self.folder / "start.pa").write_text(
            f"""
            load-module module-null-sink sink_name=spare rate=48000 \
                sink_properties=device.description=Spare
            load-module module-alsa-sink sink_name=quad_out {card} \
                sink_properties="device.description='{OUTPUT}' {on_card}"
            load-module module-alsa-source source_name=quad_in {card} \
                source_properties="device.description='{INPUT}' {on_card}"
            load-module module-native-protocol-unix
            """
        )

    def _launch(self):
        options = ["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]
        script = ["-p", self._modules, "-F", self.folder / "start.pa"]
        self._processes = [self.spawn("pulseaudio", *options, *script)]


_PIPEWIRE_NODE = """
    {{ factory = adapter args = {{
        factory.name = {factory} media.class = Audio/{kind}
        node.name = {name} node.description = "{title}" {more}
    }} }}"""


class PipeWire(_Server):
    """`rig` is "pipewire" for 0.3.65, or "pipewire-backport" for 1.4.2."""

    def __init__(self, sound, rig="pipewire", period=1024):
        super().__init__(sound, rig, "pipewire")
        self._period = period

    def set_period(self, frames):
        self.run("pw-metadata", "-n", "settings", 0, "clock.force-quantum", frames)

    @property
    def jack_env(self):
        """What `pw-jack` does."""
        path = f"{self._libraries}/pipewire-0.3/jack:{self.env['LD_LIBRARY_PATH']}"
        return self.env | {"LD_LIBRARY_PATH": path, "JACK_DEFAULT_SERVER": "default"}

    def _configure(self):
        libraries, share = self._libraries, self._root / "share"
        settings = self.folder / "pipewire"
        (settings / "pipewire.conf.d").mkdir(parents=True)
        for path in (share / "pipewire").glob("*.conf"):
            (settings / path.name).symlink_to(path)
        card = (
            'api.alsa.path = "hw:0,0" audio.channels = 4 audio.position = [ AUX0 AUX1 AUX2 AUX3 ]'
        )
        card += "".join(f' {key} = "{value}"' for key, value in _ON_CARD.items())
        card += " api.alsa.disable-mmap = true"  # a plugin's mapped buffer is only filled on demand
        heard = card + " priority.driver = 2000"
        played = card.replace("AUX0 AUX1 AUX2 AUX3", "FL FR RL RR") + " priority.driver = 1000"
        nodes = [
            ("support.null-audio-sink", "Sink", "spare", "Spare", "audio.position = [ FL FR ]"),
            ("api.alsa.pcm.sink", "Sink", "quad_out", OUTPUT, played),
            ("api.alsa.pcm.source", "Source", "quad_in", INPUT, heard),
        ]
        keys = ("factory", "kind", "name", "title", "more")
        objects = "".join(_PIPEWIRE_NODE.format(**dict(zip(keys, n, strict=True))) for n in nodes)
        (settings / "pipewire.conf.d/rig.conf").write_text(f"context.objects = [{objects}\n]")
        self.env |= {
            "PIPEWIRE_CONFIG_DIR": str(settings),
            "PIPEWIRE_MODULE_DIR": f"{libraries}/pipewire-0.3",
            "SPA_PLUGIN_DIR": f"{libraries}/spa-0.2",
            "WIREPLUMBER_MODULE_DIR": str(next(libraries.glob("wireplumber-*"))),
            "WIREPLUMBER_CONFIG_DIR": f"{share}/wireplumber",
            "WIREPLUMBER_DATA_DIR": f"{share}/wireplumber",
        }
        self.spawn("dbus-daemon", "--session", f"--address=unix:path={self.folder}/bus")
        wait_for((self.folder / "bus").exists)

    def _launch(self):
        self._processes = [self.spawn("pipewire")]
        wait_for(lambda: self.run("pw-cli", "info", 0))
        self._processes += [self.spawn("wireplumber"), self.spawn("pipewire-pulse")]
        self.set_period(self._period)


SYSTEMS = {
    "alsa": Alsa,
    "pulseaudio": PulseAudio,
    "pipewire": PipeWire,
    "pipewire-backport": partial(PipeWire, rig="pipewire-backport"),
}
