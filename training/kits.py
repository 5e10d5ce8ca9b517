"""Random drum kits, put together from sampled kits, SoundFonts and synthesis."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import soundfile
from scipy import signal

from .scores import DRUMS
from .soundfont import Audio, font_note

Layers = list[Audio]  # one drum, from its softest sample to its hardest

HYDROGEN = Path("/usr/share/hydrogen/data/drumkits")
SONIC_PI = Path("/usr/share/sonic-pi/samples")
# Named one by one, so that the kits used for testing can never slip in.
HYDROGEN_KITS = (
    "Audiophob", "ElectricEmpireKit", "Gimme A Hand 1.0", "HardElectro1", "Millo-Drums_v.1",
    "Millo_MultiLayered2", "Millo_MultiLayered3", "TR808EmulationKit", "The Black Pearl 1.0",
    "VariBreaks", "circAfrique v4", "rumpf_kit_z01_h2",
)  # fmt: skip
FONT_KITS = (
    *(("FluidR3_GM", DRUMS, program) for program in (0, 8, 16, 24, 25, 32, 40)),
    ("TimGM6mb", DRUMS, 0), ("Black_Pearl_4_LV2", 0, 0), ("Red_Zeppelin_4_LV2", 0, 0),
)  # fmt: skip
# Role: (what a sample's name looks like, General MIDI notes, usual peak level in dB).
ROLES = {
    "kick": (r"kick|bass drum|^bd_|drum_bass|thump", (36, 35), 0),
    "stick": (r"stick|clave|woodblock|click|snap|elec_(tick|wood)", (37, 31, 33, 75, 76, 77), -6),
    "snare": (r"snare(?! roll)|^sn_|cajon slap", (38, 40), 0),
    "clap": (r"clap", (39,), -4),
    "low tom": (r"tom.(lo|floor)|low tom", (41, 43), -2),
    "mid tom": (r"tom.(mid|2)|middle tom", (45, 47), -2),
    "high tom": (r"tom.(hi|1)|high tom", (48, 50), -2),
    "pedal": (r"pedal|hat 1 pd", (44,), -14),
    "open": (r"open|hat.* op", (46,), -10),
    "hat": (r"closed|hat.* cl", (42,), -10),
    "bell": (r"ride bell|paiste bell|cowbell|bell hit", (53, 56, 34, 67, 68), -9),
    "ride": (r"ride|cymbal_soft", (51, 59), -12),
    "crash": (r"crash|splash|cymbal", (49, 52, 55, 57), -7),
    "shaker": (r"shaker|maraca|tambourine", (54, 69, 70, 82), -13),
    "hand": (r"conga|bongo|djembe|tabla|head hit", (60, 61, 62, 63, 64, 65, 66), -6),
}
ROLE_OF_NOTE = {note: role for role, (_, notes, _) in ROLES.items() for note in notes}


def from_attack(sound: Audio, rate: int) -> Audio:
    """Cut to start at the attack, so that labels are exact, and scale to a peak of 1."""
    size = np.abs(sound)
    heard = np.flatnonzero(size > 0.001 * size.max())
    first = max(int(np.argmax(size > 0.08 * size.max())) - rate // 2000, 0)
    cut = sound[first : min(heard[-1] + 1, first + 2 * rate)] / size.max()
    return (cut * np.minimum(1, np.linspace(5, 0, len(cut)))).astype(np.float32)


def read_audio(path: Path, rate: int) -> Audio:
    sound, own_rate = soundfile.read(path, always_2d=True, dtype="float32")
    return np.asarray(signal.resample_poly(sound.mean(axis=1), rate, own_rate), np.float32)


@cache
def sampled_kits(rate: int) -> list[dict[str, list[Layers]]]:
    """For each kit, the drums that can play each role."""
    named = [[(path.stem, [path]) for path in sorted(SONIC_PI.glob("*.flac"))]]
    for kit in HYDROGEN_KITS:
        drums = ElementTree.parse(HYDROGEN / kit / "drumkit.xml").findall(".//{*}instrument")
        named.append([
            (
                drum.findtext("{*}name", ""),
                [HYDROGEN / kit / (file.text or "") for file in drum.findall(".//{*}filename")],
            )
            for drum in drums
        ])  # fmt: skip
    kits: list[dict[str, list[Layers]]] = []
    for drums_by_name in named:
        kits.append(defaultdict(list))
        for name, paths in drums_by_name:
            role = next((r for r in ROLES if re.search(ROLES[r][0], name.lower())), None)
            files = [path for path in paths if path.is_file()]
            if role and files and not name.startswith("loop_"):
                sounds = sorted((read_audio(f, rate) for f in files), key=lambda s: s.max())
                kits[-1][role].append([from_attack(sound, rate) for sound in sounds])
    for font, bank, program in FONT_KITS:
        kits.append(defaultdict(list))
        for role, (_, notes, _) in ROLES.items():
            if bank == DRUMS or notes[0] <= 53:  # the other fonts leave General MIDI above that
                sounds = [font_note(font, bank, program, notes[0], v, rate) for v in (40, 80, 120)]
                if all(sound.any() for sound in sounds):
                    kits[-1][role].append([from_attack(sound, rate) for sound in sounds])
    return kits


def synthesised(role: str, rng: np.random.Generator, rate: int) -> Audio:
    """A drum-machine voice: a falling sine, filtered noise, or both."""
    # Pitch in Hz, the tone's decay, the noise's level, its lower edge in Hz and its decay.
    hz, ring_s, hiss, edge_hz, hiss_s = {
        "kick": (55, 0.12, 0.1, 1000, 0.005),
        "snare": (190, 0.05, 0.8, 1000, 0.06),
        "clap": (0, 0.01, 1, 800, 0.04),
        "stick": (1200, 0.01, 0.1, 1000, 0.004),
        "low tom": (90, 0.18, 0.08, 500, 0.01),
        "mid tom": (130, 0.15, 0.08, 500, 0.01),
        "high tom": (190, 0.12, 0.08, 500, 0.01),
        "hand": (300, 0.05, 0.1, 800, 0.01),
        "bell": (800, 0.08, 0.05, 3000, 0.05),
        "open": (0, 0.01, 1, 5500, 0.15),
        "ride": (0, 0.01, 1, 4500, 0.3),
        "crash": (0, 0.01, 1, 3000, 0.5),
    }.get(role, (0, 0.01, 1, 6000, 0.02)) * rng.lognormal(0, [0.2, 0.4, 0.6, 0.25, 0.4])
    t = np.arange(int(min(2, 7 * max(ring_s, hiss_s)) * rate)) / rate
    bend = rng.uniform(0, 2.5 if role == "kick" else 0.6 * (hz < 400))
    glide = hz * (1 + bend * np.exp(-t / rng.uniform(0.01, 0.04)))
    tone = np.sin(2 * np.pi * np.cumsum(glide) / rate) * np.exp(-t / ring_s)
    high_pass = signal.butter(2, min(edge_hz, 0.42 * rate), "high", fs=rate)
    noise = signal.lfilter(*high_pass, rng.standard_normal(len(t)))
    return from_attack(tone + 0.5 * hiss * noise * np.exp(-t / hiss_s), rate)


class Kit:
    """One random kit: mostly of one make, retuned, damped and rebalanced."""

    def __init__(
        self, rng: np.random.Generator, rate: int, *, synthetic: float = 0.05, kick_speed: float = 1
    ) -> None:
        self._rng, self._rate, self._kick_speed = rng, rate, kick_speed
        self._kits = sampled_kits(rate)
        self._make = self._kits[rng.integers(len(self._kits))]
        self._synthetic = rng.random() < synthetic
        self._curve = rng.uniform(1.0, 2.0)
        self._cymbals_db = rng.normal(0, 4)
        self._drums: dict[str, tuple[Layers, float]] = {}

    def hit(self, note: int, velocity: float) -> tuple[Audio, float]:
        """The sample and the gain for a General MIDI drum note."""
        role = ROLE_OF_NOTE.get(note, "shaker")
        if role not in self._drums:
            level_db = ROLES[role][2] + self._rng.normal(0, 3)
            level_db += self._cymbals_db * (ROLES[role][2] < -6)
            self._drums[role] = self._choose(role), 10 ** (level_db / 20)
        layers, gain = self._drums[role]
        force = min(velocity / 128, 0.999)
        return layers[int(force * len(layers))], gain * force**self._curve

    def _choose(self, role: str) -> Layers:
        rng = self._rng
        if self._synthetic:
            return [synthesised(role, rng, self._rate)]
        drums = self._make.get(role)
        if not drums or rng.random() < 0.3:
            drums = [drum for kit in self._kits for drum in kit.get(role, [])]
        speed = rng.lognormal(0, 0.12) * (self._kick_speed if role == "kick" else 1)
        damping = rng.choice([0, 0, rng.uniform(0, 15)]) / self._rate
        layers = []
        for sound in drums[rng.integers(len(drums))]:
            at = np.arange(0, len(sound) - 1, speed)
            retuned = np.interp(at, np.arange(len(sound)), sound) * np.exp(-damping * at)
            layers.append(retuned.astype(np.float32))
        return layers
