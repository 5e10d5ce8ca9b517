"""A second Link peer beside a graph that leads. Prints what the peer ends up with."""

import asyncio
import json
import os
import socket
import statistics
import time

import beatgraph

BPM = 132

if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
    import aalink

    async def join():
        return aalink.Link(90)

    peer = asyncio.run(join())
    peer.quantum, peer.start_stop_sync_enabled, peer.enabled = 4, True, True
    settings = ["in.type=drum_machine", f"in.bpm={BPM}", "link.start_stop=true"]
    with beatgraph.Run(beatgraph.load("link", set=settings, without=["log"])) as run:
        beats = (event for event in run.events() if event.type == "beat")
        beat = next(beat for beat in beats if beat.number >= 12)
        offsets = []
        for _ in range(9):
            beats_on = (time.perf_counter() - run._stream.clock.time_of(beat.at)) * BPM / 60
            offsets.append((peer.phase - (beat.beat_in_bar - 1 + beats_on) + 2) % 4 - 2)
        seen = {"bpm": peer.tempo, "beats_off": statistics.median(offsets), "playing": peer.playing}
        peer.playing = False
        time.sleep(0.5)
        seen["stays_stopped"] = not peer.playing
        deadline = time.monotonic() + 30
        while not peer.playing and time.monotonic() < deadline:
            run.control("start")
            time.sleep(0.2)
        seen["starts_again"] = peer.playing
    print(json.dumps(seen), flush=True)
    os._exit(0)
