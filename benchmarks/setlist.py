"""Sets of ten songs, with talk, tuning and stray hits between them. Needs espeak-ng.

python -m benchmarks.setlist [--songs FOLDER] [--sets N]

FOLDER holds performances as NAME.mid, each with NAME.beats. They are cut to `--bars`, and played on
the built-in kit. Without it, the drummer is synthetic. The list is up to 4% off each song's tempo.
Two songs in three have their length in it; the others end in silence.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import beatgraph
from beatgraph.media.drum_notes import read_midi_take
from beatgraph.media.kit import synthesised_kit
from beatgraph.media.setlist import ListedSong, setlist_bytes
from support.gig import Gig, machine_story

RATE, SONGS = 22050, 10
ON_THE_LINE_S = 0.1


def synthetic_song(gig, bars):
    bpm = gig.random.uniform(70, 180)
    pattern = gig.random.choice(["rock", "funk", "four_on_the_floor", "waltz", "swing"])
    gig.song(bpm, bars, pattern)
    return bpm, 3 if pattern == "waltz" else 4


def recorded_song(gig, bars, path):
    times, places = np.loadtxt(path.with_suffix(".beats"), unpack=True)
    metre, lines = int(places.max()), times[places == 1][: bars + 1]
    opening_bpm = 60 * metre / (lines[1] - lines[0])
    gig.count_in(opening_bpm, metre)
    kit = synthesised_kit(RATE)
    for note in read_midi_take(path).notes:
        if lines[0] - 0.06 < note.time < lines[-1] + 0.06:
            gig.add(note.level * kit[note.voice], note.time - lines[0])
    gig.songs.append(gig.now + lines - lines[0])
    gig.pause(lines[-1] - lines[0])
    return 60 * metre / np.diff(lines).mean(), metre


def between_songs(gig):
    """Some 20 s, which end with a breath before the count-in."""
    gig.pause(gig.random.uniform(1, 3))
    for doing in gig.random.permutation([gig.talk, gig.stray_hits, gig.tuning, gig.talk]):
        doing().pause(gig.random.uniform(0, 1))
    gig.pause(gig.random.uniform(1.5, 3))


def make_set(seed, takes, bars):
    gig, songs = Gig(RATE, seed), []
    for number in range(SONGS):
        between_songs(gig)
        if takes:
            bpm, metre = recorded_song(gig, bars, takes[(seed * SONGS + number) % len(takes)])
        else:
            bpm, metre = synthetic_song(gig, bars)
        songs.append(
            ListedSong(
                name=f"Song {number + 1}",
                bpm=round(bpm * gig.random.uniform(0.96, 1.04)),
                beats_per_bar=metre,
                bars=None if number % 3 == 2 else len(gig.songs[-1]) - 1,
                program=10 + number,
            )
        )
    between_songs(gig)
    return gig, songs


def run_set(gig, songs):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "set.yaml")
        path.write_bytes(setlist_bytes(songs, path))
        graph = beatgraph.load("midi-sync", setlist=path, without=["log"])
    with beatgraph.Feed(graph, sample_rate=RATE) as feed:
        sent = []
        for minute in np.array_split(gig.audio(), round(gig.now / 60) + 1):
            feed.push(minute)
            sent += [(message.time, message.data) for message in feed.output("clock")]
    return sent


def judge(gig, songs, sent):
    plays = machine_story(sent)
    counts = Counter(starts=len(plays), stops=sum(data == b"\xfc" for _, data in sent))
    for song, lines in zip(songs, gig.songs, strict=True):
        own = [play for play in plays if abs(play["start"] - lines[0]) < ON_THE_LINE_S]
        counts["started on beat one"] += len(own)
        counts["right programs"] += any(play["program"] == song.program for play in own)
        if song.bars:
            counts["with a length"] += 1
            stops = (abs((play["stop"] or 0) - lines[-1]) < ON_THE_LINE_S for play in plays)
            counts["stopped on the last line"] += any(stops)
    counts["perfect sets"] = int(
        counts["starts"] == counts["stops"] == counts["right programs"] == SONGS
    )
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=Path)
    parser.add_argument("--sets", type=int, default=6)
    parser.add_argument("--bars", type=int, default=16)
    args = parser.parse_args()
    takes = sorted(args.songs.glob("*.mid")) if args.songs else []
    total = Counter()
    for seed in range(args.sets):
        gig, songs = make_set(seed, takes, args.bars)
        counts = judge(gig, songs, run_set(gig, songs))
        total.update(counts)
        print(
            f"set {seed + 1}:", ", ".join(f"{n} {what}" for what, n in counts.items()), flush=True
        )
    print(f"{args.sets * SONGS} songs:", ", ".join(f"{n} {what}" for what, n in total.items()))


if __name__ == "__main__":
    main()
