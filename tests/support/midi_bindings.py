"""The bindings of RtMidi that this Python has. python-rtmidi has no wheel past 3.12."""

from importlib.util import find_spec

BINDING_MODULES = {"python-rtmidi": "rtmidi", "supriya-midi": "supriya_midi"}
INSTALLED_BINDINGS = [name for name, module in BINDING_MODULES.items() if find_spec(module)]
