"""Music as notes on a grid of beats, read from drummers' MIDI, game songs and MMA styles."""

import csv
import pickle
import re
import subprocess
import tempfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import mido
import numpy as np
from numpy.typing import NDArray

from .sources import MATERIAL_SEED, Sources

# Columns of Score.notes. Start and length are in beats; a part is one player's line.
START, LENGTH, PITCH, VELOCITY, PROGRAM, PART = range(6)
DRUMS = 128  # the program of a drum note, whose pitch is a General MIDI drum
Notes = NDArray[np.float64]

SONG_FOLDERS = (
    "/usr/share/games/openttd/baseset/openmsx",
    "/usr/share/games/simutrans/music",
    "/usr/share/planetblupi/music",
)
MMA_LIBRARY = Path("/usr/share/mma/lib")
HELD_OUT_ONE_IN = 7
ROLAND_TO_GM = {22: 42, 26: 46, 58: 43}
ROOTS = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
DEGREES = ((0, ""), (0, ""), (5, ""), (7, ""), (7, "7"), (9, "m"), (2, "m7"), (4, "m"), (10, ""))


@dataclass(frozen=True)
class Score:
    """Notes whose beat 0 is a downbeat, and the tempo that they were meant for."""

    notes: Notes
    bpm: float
    metre: int
    style: str = ""

    @property
    def beats(self) -> float:
        return float(self.notes[:, START].max())

    def excerpt(self, first: float, beats: float) -> "Score":
        notes = self.notes.copy()
        notes[:, START] -= first
        return replace(self, notes=notes[(notes[:, START] > -0.1) & (notes[:, START] < beats)])


@dataclass(frozen=True)
class Library:
    grooves: list[Score]
    fills: list[Score]
    songs: list[Score]
    styles: list[Score]


def share_near(notes: Notes, places: tuple[float, ...], within: float = 0.04) -> float:
    """The share of notes that start at one of these fractions of a beat."""
    distance = (notes[:, START, None] - np.array(places) + 0.5) % 1 - 0.5
    return float((np.abs(distance).min(axis=1) < within).mean())


def read_midi(path: Path) -> Score:
    """Read a MIDI file. The metre is 0 unless the whole file is in 2/4, 3/4 or 4/4."""
    midi = mido.MidiFile(path, clip=True)
    timed = [
        (tick / midi.ticks_per_beat, message)
        for track in midi.tracks
        for tick, message in zip(np.cumsum([m.time for m in track]), track, strict=True)
    ]
    programs, volumes = [0] * 16, [100] * 16
    rows: list[list[float]] = []
    held: dict[tuple[int, int], list[float]] = {}
    tempi, metres = [], set()
    bpm = 120.0
    for beat, message in sorted(timed, key=lambda pair: pair[0]):
        if message.type == "set_tempo":
            bpm = 6e7 / message.tempo
        elif message.type == "time_signature":
            metres.add((message.numerator, message.denominator))
        elif message.type == "program_change":
            programs[message.channel] = message.program
        elif message.type == "control_change" and message.control == 7:
            volumes[message.channel] = message.value
        elif message.type in ("note_on", "note_off"):
            part = message.channel
            if row := held.pop((part, message.note), None):
                row[LENGTH] = beat - row[START]
            if message.type == "note_on" and message.velocity:
                program = DRUMS if part == 9 else programs[part]
                velocity = message.velocity * volumes[part] / 100
                rows.append([beat, 1.0, message.note, velocity, program, part])
                held[part, message.note] = rows[-1]
                tempi.append(bpm)
    known = {(2, 4): 4, (3, 4): 3, (4, 4): 4}
    metre = known.get(next(iter(metres), (4, 4)), 0) if len(metres) < 2 else 0
    return Score(np.array(rows).reshape(-1, 6), float(np.median(tempi or [bpm])), metre)


def is_held_out(midi_filename: str) -> bool:
    """Whether no network may hear this performance, so that settings can be chosen on it."""
    return zlib.crc32(midi_filename.encode()) % HELD_OUT_ONE_IN == 0


def read_drummers(folder: Path, kind: str) -> list[Score]:
    scores = []
    with (folder / "info.csv").open() as table:
        for row in csv.DictReader(table):
            wanted = row["beat_type"] == kind and row["time_signature"] in ("3-4", "4-4")
            if wanted and not is_held_out(row["midi_filename"]):
                notes = read_midi(folder / row["midi_filename"]).notes
                notes[:, PITCH] = [ROLAND_TO_GM.get(int(p), p) for p in notes[:, PITCH]]
                notes[:, PROGRAM] = DRUMS
                metre = int(row["time_signature"][0])
                scores.append(Score(notes, float(row["bpm"]), metre, row["style"]))
    return [score for score in scores if len(score.notes) > 3]


def read_songs() -> list[Score]:
    """Game songs, less those that were played freely over an unrelated tempo map."""
    songs = []
    for path in sorted(p for folder in SONG_FOLDERS for p in Path(folder).glob("*.mid")):
        try:
            song = read_midi(path)
        except (OSError, EOFError, mido.KeySignatureError):
            continue
        if song.metre and 55 <= song.bpm <= 210 and share_near(song.notes, (0,), 0.06) > 0.3:
            songs.append(song)
    return songs


def chord_chart(rng: np.random.Generator, bars: int, metre: int) -> list[str]:
    key = int(rng.integers(12))

    def chord() -> str:
        step, quality = DEGREES[rng.integers(len(DEGREES))]
        return ROOTS[(key + step) % 12] + quality

    chart: list[str] = []
    while len(chart) < bars:
        if metre == 4 and rng.random() < 0.15:
            chart.append(f"{chord()} / {chord()} /")
        else:
            chart += [chord()] * int(rng.choice([1, 1, 1, 2, 2, 4]))
    return chart[:bars]


def usual_tempo(name: str, notes: Notes) -> float:
    """MMA styles name no tempo, so judge it by the name and by the finest common note."""
    if re.search("slow|ballad|128|lullaby|hymn", name):
        return 76.0
    if re.search("fast|bebop|quick|viene|jive|gypsy|dixie|charleston", name):
        return 180.0
    if share_near(notes, (0.25, 0.75)) > 0.12:
        return 104.0
    return 92.0 if share_near(notes, (1 / 3,)) > 0.1 else 132.0


def arrange_style(path: Path, rng: np.random.Generator) -> Score | None:
    """Have MMA play one style's main grooves over random chords."""
    text = path.read_text(errors="replace")
    time = re.search(r"(?im)^\s*time\s+(\S+)", text)
    grooves = re.findall(r"(?im)^\s*defgroove\s+(\S+)", text)
    grooves = [name for name in grooves if not re.search("(?i)intro|end|fill", name)]
    if not grooves or not time or time[1] not in ("3", "4") or re.search("68|metro", path.stem):
        return None
    metre = int(time[1])
    lines = [f"RndSeed {rng.integers(1, 1 << 30)}", f"Use {path}"]
    for groove in rng.choice(grooves, 4):
        lines += [f"Groove {groove}", *chord_chart(rng, 8, metre)]
    with tempfile.TemporaryDirectory() as folder:
        chart = Path(folder, "chart.mma")
        chart.write_text("\n".join(lines) + "\n")
        if subprocess.run(["mma", chart], capture_output=True, check=False).returncode:
            return None
        notes = read_midi(chart.with_suffix(".mid")).notes
    if len(notes) < 100:
        return None
    return Score(notes, usual_tempo(path.stem.lower(), notes), metre, path.stem.lower())


def load_library(sources: Sources) -> Library:
    """Read every score, or take them from the cache if an earlier run left them."""
    stored = sources.cache / "scores.pickle"
    if stored.exists():
        library: Library = pickle.loads(stored.read_bytes())
        return library
    rng = np.random.default_rng(MATERIAL_SEED)
    styles = [arrange_style(path, rng) for path in sorted(MMA_LIBRARY.glob("*/*.mma"))]
    library = Library(
        read_drummers(sources.groove_midi, "beat"),
        read_drummers(sources.groove_midi, "fill"),
        read_songs(),
        [style for style in styles if style],
    )
    stored.write_bytes(pickle.dumps(library))
    return library
