"""Songs with a form: sections, fills, breaks, odd bars, pickups, endings and changes of metre."""

from dataclasses import dataclass, replace

import numpy as np

from . import band, compose
from .arrange import BACKBEAT_STYLES, HALVED, feel, pick
from .band import Section
from .compose import CRASH, KICK, LEADS, PADS, SNARE, VOICE, strokes
from .genres import DRIVEN, GENRES, Genre
from .scores import DRUMS, LENGTH, PART, PROGRAM, START, Library, Notes

BASS_PART, PAD_PART, LEAD_PART = 0, 3, 4  # parts 1 and 2 play chords
FASTEST_COUNT_BPM = 222  # beyond it, a listener counts every other beat


@dataclass(frozen=True)
class Song:
    """Notes on a grid of beats, and for each beat its place from 0, its metre and its tempo."""

    notes: Notes
    places: Notes
    metres: Notes
    compound: Notes
    bpm: Notes
    first: int = 0  # the beat on which it starts; more than 0 for a pickup


@dataclass(frozen=True)
class Players:
    """What stays the same through a song."""

    genre: Genre
    drums: str
    programs: tuple[int, ...]  # by part
    silent: tuple[int, ...]  # parts that this band lacks
    off_beat: float  # where the eighth between two beats falls
    mode: int  # the degree of the scale that is home


def played_drums(rng: np.random.Generator, library: Library, section: Section) -> Notes:
    """A drummer's straight backbeat from near this tempo."""
    grooves = [
        groove
        for groove in library.grooves
        if groove.style.startswith(BACKBEAT_STYLES) and groove.metre == 4
    ]
    near = sorted(grooves, key=lambda groove: abs(np.log(groove.bpm / section.bpm)))[:90]
    groove = pick(rng, near, by_length=0.4)
    if feel(groove.notes)[0] != 0.5:
        return band.drum_part(rng, section, "machine")
    bars = max(1, int(groove.beats + 1) // 4)
    span = 4 * min(bars, section.bars)
    taken = groove.excerpt(4 * rng.integers(bars - span // 4 + 1), span - 0.1).notes
    notes = compose.looped(taken.tolist(), span, section.beats)
    return notes[notes[:, START] < section.beats - 0.1]


def drums_for(
    rng: np.random.Generator, library: Library, section: Section, players: Players
) -> Notes:
    way = "compound" if section.compound else players.drums.replace("compound", "machine")
    if way == "played" and section.metre == 4:
        notes = played_drums(rng, library, section)
    else:
        notes = band.drum_part(rng, section, way.replace("played", "machine"))
    if way == "kick":
        return notes
    if rng.random() < 0.5 and not section.compound and way != "swing":
        length = rng.choice([1, 2, 2, 4])
        fill = pick(rng, library.fills).excerpt(0, length - 0.1).notes
        fill[:, START] += section.beats - length
        notes = np.concatenate([notes[notes[:, START] < section.beats - length - 0.1], fill])
    if rng.random() < 0.6:
        notes = np.concatenate([notes, strokes(CRASH, [0], 110)])
    return notes if way == "swing" else compose.swung(notes, players.off_beat)


def breakdown(rng: np.random.Generator, section: Section) -> Notes:
    """No drums, then perhaps a roll that quickens towards the next section."""
    last = section.beats - section.metre
    roll = [*np.arange(last - section.metre, last, 0.5), *np.arange(last, section.beats, 0.25)]
    return np.array(strokes(SNARE, roll[: len(roll) * (rng.random() < 0.3)], 85)).reshape(-1, 6)


def write_section(
    rng: np.random.Generator, library: Library, section: Section, players: Players
) -> Notes:
    genre, push = players.genre, 0 if section.compound else rng.choice([0, 0, 0, 0, 0.5])
    lines = {
        BASS_PART: band.bass_line(rng, section, rng.choice(genre.bass), push),
        PAD_PART: band.chord_part(rng, section, "held", 0, driven=False),
        LEAD_PART: band.tune(rng, section, genre.lead),
    }
    for part in (1, 2):
        driven = players.programs[part] in DRIVEN
        lines[part] = band.chord_part(rng, section, rng.choice(genre.chords), push, driven=driven)
    thin = rng.random() < 0.1
    heard = [part for part in lines if part not in players.silent and rng.random() < 0.9] or [1]
    if thin:
        heard = [rng.choice([1, 1, PAD_PART]), *[LEAD_PART] * rng.integers(2)]
    for part, notes in lines.items():
        notes[:, PROGRAM], notes[:, PART] = players.programs[part], part
    parts = [compose.swung(lines[part], players.off_beat) for part in heard]
    if players.drums != "none":
        parts.append(breakdown(rng, section) if thin else drums_for(rng, library, section, players))
    notes = np.concatenate(parts)
    if rng.random() < 0.07:  # the band stops on the last bar's first beat
        notes = notes[notes[:, START] < section.beats - section.metre + 0.1]
    return notes


def draw_players(rng: np.random.Generator, genre: Genre) -> Players:
    sung = genre.lead == "rap" or rng.random() < (0.7 if genre.lead == "sung" else 0.15)
    programs = (
        rng.choice(genre.basses),
        *rng.choice(genre.programs, 2),
        rng.choice(PADS),
        VOICE if sung else rng.choice(LEADS),
    )
    silent = np.flatnonzero(rng.random(len(programs)) < [0.08, 0, 0.45, 0.7, 0.15])
    off_beat = rng.uniform(0.6, 0.69) if rng.random() < genre.swing else 0.5
    mode = rng.choice([0, 0, 5, 5, 1, 4])
    return Players(genre, rng.choice(genre.drums), programs, tuple(silent), off_beat, mode)


def next_section(rng: np.random.Generator, last: Section, players: Players) -> Section:
    """Mostly more of the same. A change between 6/8 and 4/4 keeps the eighth."""
    change, bars = rng.random(), int(rng.choice([4, 4, 8]))
    if last.compound and change < 0.12:
        last = replace(last, compound=False, metre=4, bpm=1.5 * last.bpm)
    elif change < 0.02 and players.off_beat == 0.5 and 75 < last.bpm < 140:
        last = replace(last, compound=True, metre=2, bpm=last.bpm / 1.5)
    elif change > 0.97:
        last = replace(last, bpm=float(np.clip(last.bpm * rng.uniform(0.75, 1.3), 50, 215)))
    return replace(last, bars=bars, roots=band.chart(rng, bars, last.metre, last.bpm, players.mode))


def with_ending(song: Song, last: int) -> Song:
    """Stop on beat `last`, and let it ring."""
    notes = song.notes[song.notes[:, START] < last + 0.1]
    notes[notes[:, START] > last - 0.1, LENGTH] = 4
    if (notes[:, PROGRAM] == DRUMS).any():
        notes = np.concatenate([notes, strokes(CRASH, [last], 115), strokes(KICK, [last], 115)])
    kept = slice(last + 1)
    labels = (song.places[kept], song.metres[kept], song.compound[kept], song.bpm[kept])
    return Song(notes, *labels, song.first)


def counted_in_half(song: Song) -> Song:
    """Each two bars become one."""
    bpm, metres = song.bpm[::2] / 2, song.metres[::2]
    places = np.arange(len(bpm)) % metres
    return Song(song.notes * HALVED, places, metres, song.compound[::2], bpm)


def draw_song(rng: np.random.Generator, library: Library, seconds: float, genre_name: str) -> Song:
    """The name "form" stands for any genre, by its share."""
    shares = np.array([genre.share for genre in GENRES.values()])
    genre = GENRES.get(genre_name) or GENRES[rng.choice(list(GENRES), p=shares / shares.sum())]
    players = draw_players(rng, genre)
    bpm = float(np.exp(np.interp(rng.beta(1.5, 1.5), [0, 1], np.log(genre.bpm))))
    metre, key = int(rng.choice(genre.metres)), int(rng.integers(12))
    halved = bpm > FASTEST_COUNT_BPM
    metre, bars = 4 if halved else metre, int(rng.choice([2, 4, 4, 8]))
    roots = band.chart(rng, bars, metre, bpm, players.mode)
    section = Section(bars, metre, bpm, genre.compound, key, roots)
    parts, beats = [], np.empty((0, 4))
    while np.sum(60 / beats[:, 3]) < 1.3 * seconds:
        length = section.beats - 2 * (section.metre == 4 and not halved and rng.random() < 0.03)
        notes = write_section(rng, library, section, players)
        parts.append(notes[notes[:, START] < length - 0.05] + [len(beats), 0, 0, 0, 0, 0])
        about = [section.metre, section.compound, section.bpm]
        beats = np.vstack([beats, [[beat % section.metre, *about] for beat in range(length)]])
        following = next_section(rng, section, players)
        section = replace(following, bpm=bpm) if halved else following
    places, metres, compound, bpms = beats.T
    song = Song(np.concatenate(parts), places, metres, compound, bpms)
    if halved:
        return counted_in_half(song)
    if rng.random() < 0.15:
        first = int(rng.integers(1, metre))
        song = replace(song, notes=song.notes[song.notes[:, START] > first - 0.1], first=first)
    if rng.random() < 0.12:
        ones = np.flatnonzero((places == 0) & (np.cumsum(60 / bpms) < 0.85 * seconds))
        song = with_ending(song, int(ones[-1]))
    return song
