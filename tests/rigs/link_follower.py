"""SuperCollider's LinkClock beside a graph that leads. Writes what it did to `seen.json`.

Link multicasts on every interface, so this runs only in a network namespace with just loopback.
"""

import json
import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import beatgraph
from support import wait_for
from support.stage import OscReceiver

BPM, SETTLING_BEATS, BEATS = 132, 8, 32
_NOBODY = 65534
_FOLLOWER = """
var clock = LinkClock(90 / 60).latency_(0), witness = NetAddr("127.0.0.1", {port});
clock.play({{
    // When the beat was due, however late a busy machine has woken this thread.
    var due = Date.getDate.rawSeconds - (Main.elapsedTime - thisThread.seconds);
    witness.sendMsg("/beat", due.asStringPrec(17), clock.beatInBar.round + 1, clock.tempo * 60);
    1
}}, 1);
"""


def supercollider(folder, port):
    Path(folder, "follow.scd").write_text(_FOLLOWER.format(port=port))
    os.chmod(folder, 0o777)
    environment = {"PATH": os.defpath, "HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
    # Its built-in web browser refuses to run as root.
    user = {"user": _NOBODY, "group": _NOBODY} if os.geteuid() == 0 else {}
    return subprocess.Popen(
        ["sclang", "-D", "follow.scd"],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        **user,
    )


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
    graph = beatgraph.load("link", set=["in.type=drum_machine", f"in.bpm={BPM}"], without=["log"])
    with (
        tempfile.TemporaryDirectory() as home,
        OscReceiver() as witness,
        supercollider(home, witness.port) as follower,
    ):
        try:
            wait_for(lambda: witness.messages, 300, "SuperCollider")
            with beatgraph.Run(graph) as run:
                next(e for e in run.events() if e.type == "beat" and e.number >= SETTLING_BEATS)
                first = len(witness.messages)
                wait_for(lambda: len(witness.messages) >= first + BEATS, 300)
                drums_began = run._stream.clock.time_of(0) + time.time() - time.perf_counter()
        finally:
            follower.kill()
    beats = [(float(due) - drums_began, *rest) for due, *rest in witness.sent_to("/beat")]
    Path("seen.json").write_text(json.dumps({"alone": beats[0][2], "beats": beats[first:][:BEATS]}))
