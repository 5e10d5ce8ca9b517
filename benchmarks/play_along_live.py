"""CPU and drop-outs of stereo play-along on JACK at 256 frames, beside a pass-through.

python -m benchmarks.play_along_live [--seconds 600] [--song FILE --beats FILE] [--light]

The server does not wait for late clients, and the two graphs run at once, so that both meet the
same disturbances. CPU time is that of the graph's process and its two device processes. With no
--song, the band is that of `beatgraph demo`. It is looped, and so is the drummer.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import psutil

import beatgraph
from beatgraph.analysis.play_along import example
from support import groove, wait_for
from support.jack_rig import Player

from ._live import cpu_seconds, megabytes, run_together, wakeful_server

SETTLE_S = 4
SETTINGS = "BEATGRAPH_BENCHMARK_SETTINGS"


def graph_of(name):
    if name == "pass-through":
        graph = beatgraph.Graph().add("in", "mic").add("out", "speaker", input="in")
    else:
        settings = os.environ[SETTINGS].split("\n")
        graph = beatgraph.load("play-along", set=settings, without=["keys"])
    return graph.set("in.device", "drummer").set("out.device", "system")


def measure(name, seconds, together):
    process, beats = psutil.Process(), []

    def on_event(event):
        beats.extend([event.time] * (event.type == "band_beat"))

    with beatgraph.Run(graph_of(name), on_event=on_event) as run:
        wait_for(lambda: beats or name == "pass-through", 120, "the band")
        time.sleep(SETTLE_S)
        together.wait(180)
        cpu, before, first = cpu_seconds(process), run.status().drops, len(beats)
        time.sleep(seconds)
        cpu, after = cpu_seconds(process) - cpu, run.status().drops
        memory, played = megabytes(process, "pss"), len(beats) - first
        together.wait(60)
    drops = {what: more for what, count in after.items() if (more := count - before.get(what, 0))}
    print(f"{name}: {cpu / seconds:.1%} of a core, {memory:.0f} MB, {played} beats played; {drops}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--song", type=Path, help="stereo, at about 115 BPM")
    parser.add_argument("--beats", type=Path)
    parser.add_argument("--light", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        song, beats = (args.song, args.beats) if args.song else example.write_band(Path(folder))
        settings = [f"song.path={song}", "song.loop_from=1", f"song.light={args.light}"]
        os.environ[SETTINGS] = "\n".join(settings + [f"song.beats={beats}"] * bool(beats))
        with wakeful_server(synchronous=False), Player() as drummer:
            drummer.play(groove(seconds=4), loop=True)
            failed = run_together(measure, ["play-along", "pass-through"], args.seconds)
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
