"""How near a backing track's beats lie to a MIDI clock's, and whether it stays whole and in tune.

python -m benchmarks.play_along SONGS [--takes FOLDER] [--every N] [--light] [--each]

SONGS holds songs.tsv, and NAME.mid and NAME.beats for each drummer. They are played on the built-in
kit after a bar of count-in, unless FOLDER has that audio as NAME-counted.flac.

Each drummer leads `play-along`, with a clock beside the band. The song is a held note with a pip on
each beat. Its tempo is up to 6% from the drummer's, and wanders by 2%. All is measured in the audio
that comes out.
"""

import argparse
import contextlib
import csv
import tempfile
import zlib
from pathlib import Path

import numpy as np
import soundfile

import beatgraph
from beatgraph.media.kit import synthesised_kit
from beatgraph.media.reader import AudioReader
from support.band import held_note, pips_in, play, write_song

SETTLED_S = 0.2  # the note's own beginning is no gap


def counted_in(path, beats, row):
    with contextlib.closing(AudioReader(path)) as reader:
        drums, rate = reader.read(reader.frames)[0], reader.sample_rate
    period, stick = (beats[8] - beats[0]) / 8, synthesised_kit(rate)["hihat"]
    for count in range(1, int(row["beats_per_bar"]) + 1):
        drums[round((beats[0] - count * period) * rate) :][: len(stick)] += stick
    return drums, rate


def measure(row, drums, rate, beats, light):
    random = np.random.default_rng(zlib.crc32(row["song"].encode()))
    metre = int(row["beats_per_bar"])
    bars = beats // metre
    wander = 1 + 0.02 * np.sin(np.arange(bars * metre) / 5 + random.uniform(0, 6))
    bpm = float(row["bpm"]) * random.uniform(0.94, 1.06) * wander
    graph = beatgraph.load("play-along", without=["out", "keys"]).set("song.light", light)
    graph.add("clock", "midi_clock", input="beat")
    for key, value in write_song(bars=(metre,) * bars, bpm=bpm, rate=rate).items():
        graph.set(f"song.{key}", value)
    played = play(graph, drums, rate)
    pips = pips_in(played.audio, rate)[0]
    count = min(len(played.clock), bars * metre)
    if count < 2 * metre or len(pips) < count:
        return None
    note = held_note(played.audio, pips[0] + SETTLED_S, pips[count - 1], rate)
    # The first pip is held against Start, and so on: a missed beat cannot pass for a near one.
    return 1000 * np.abs(pips[:count] - played.clock[:count]), note


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path)
    parser.add_argument("--takes", type=Path)
    parser.add_argument("--every", type=int, default=1, help="use only every Nth drummer")
    parser.add_argument("--light", action="store_true")
    parser.add_argument("--each", action="store_true", help="print every song's figures")
    args = parser.parse_args()
    songs, takes = args.songs.resolve(), args.takes and args.takes.resolve()
    rows = list(csv.DictReader((songs / "songs.tsv").read_text().splitlines(), delimiter="\t"))
    results = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for row in (rows := rows[:: args.every]):
            beats = np.loadtxt(songs / f"{row['song']}.beats")[:, 0]
            if takes:
                drums, rate = soundfile.read(takes / f"{row['song']}-counted.flac")
            else:
                drums, rate = counted_in(songs / f"{row['song']}.mid", beats, row)
            if not (result := measure(row, drums, rate, len(beats), args.light)):
                print(f"{row['song']}: the clock did not start, or the band missed beats")
                continue
            results.append(result)
            if args.each:
                errors, note = result
                print(
                    f"{row['song']:48} mean {errors.mean():.2f} ms, worst {errors.max():.1f} ms on "
                    f"beat {errors.argmax() + 1}; {note.cents:.2f} cents, "
                    f"lowest {note.lowest:.2f}, clicks {note.clicks:.4f}",
                    flush=True,
                )
    errors, notes = np.concatenate([each for each, _ in results]), [note for _, note in results]
    print(
        f"{len(results)} of {len(rows)} songs, {len(errors)} beats: {errors.mean():.2f} ms from "
        f"the clock on average, 99% within {np.percentile(errors, 99):.1f} ms; the worst song "
        f"{max(each.mean() for each, _ in results):.2f} ms\n"
        f"at worst {max(note.cents for note in notes):.2f} cents out of tune, the note down to "
        f"{min(note.lowest for note in notes):.0%} of its level, and clicks at "
        f"{20 * np.log10(max(note.clicks for note in notes)):.0f} dB"
    )


if __name__ == "__main__":
    main()
