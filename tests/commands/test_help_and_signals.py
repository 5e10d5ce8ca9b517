"""What `--help` teaches, and what Ctrl-C and its like leave behind."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from typer.main import get_command
from typer.testing import CliRunner

import beatgraph
from beatgraph.commands._options import TRACKER_NAMES
from beatgraph.commands.app import command_modules, make_app
from beatgraph.media.pattern import read_pattern
from beatgraph.media.rudiments import find_rudiment
from beatgraph.nodes.assembly import TRACKERS
from support import COMMAND, cli, groove, wait_for


@pytest.mark.parametrize("name", command_modules())
def test_help_has_examples_that_parse_and_no_python_type(name):
    shown = CliRunner().invoke(make_app(), [name, "--help"]).output
    assert not [word for word in ("<list", "<Path", "<str", "{") if word in shown]
    examples = command_modules()[name].EXAMPLES
    assert examples
    for example in examples:
        assert example in shown
        program, command, *arguments = shlex.split(example.partition(" > ")[0])
        assert (program, command) == ("beatgraph", name)
        get_command(make_app()).commands[name].make_context(name, arguments)


def test_help_names_every_tracker():
    assert TRACKER_NAMES.replace(" or ", ", ").split(", ") == list(TRACKERS)


def test_ctrl_c_in_track_says_what_was_left_undone():
    soundfile.write("a.wav", groove(seconds=1, rate=8000), 8000)
    soundfile.write("long.wav", groove(seconds=60, rate=8000), 8000)
    for number in range(300):
        os.link("long.wav", f"more{number}.wav")
    command = [*COMMAND, "track", ".", "--out", "out", "--jobs", "1"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        assert run.stdout.readline().startswith("a.wav")
        assert run.stdout.readline().startswith("long.wav")
        run.send_signal(signal.SIGINT)
        said = run.communicate()[1]
    assert run.returncode == 130
    assert "of 302 files undone" in said
    assert all(name.endswith(".jsonl") for name in os.listdir("out"))


@pytest.mark.parametrize("library", ["typer", "numpy"])
def test_ctrl_c_while_it_loads_prints_no_traceback(library):
    Path(f"{library}.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)")
    done = cli("track", "a.wav", "--out", "out")  # the working folder comes first on its path
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)


def test_ctrl_c_inside_generated_code_gives_the_same_exit_status():
    Path("typer.py").write_text('exec("import signal; signal.raise_signal(signal.SIGINT)")')
    assert cli("track", "a.wav", "--out", "out").returncode == 130


def test_ctrl_c_while_the_booth_makes_its_event_loop_prints_no_traceback():
    program = """
import asyncio, signal, socket
from beatgraph.cli import main

def interrupted(make=socket.socketpair):
    signal.raise_signal(signal.SIGINT)
    return make()

socket.socketpair = interrupted
main()
"""
    command = [sys.executable, "-c", program, "booth", "--port", "0", "--no-browser"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0
    assert done.stderr.endswith("Ctrl-C ends it.\n")


def test_compare_keeps_its_results_when_its_terminal_closes():
    soundfile.write("a.wav", groove(seconds=200, rate=8000), 8000)
    command = [*COMMAND, "compare", "a.wav", "--realtime", "--tracker", "ellis", "--out", "out"]
    hearing = ["env", "--default-signal=HUP"]
    with open("said", "w") as said, subprocess.Popen([*hearing, *command], stderr=said) as run:
        wait_for(lambda: "ellis 1" in Path("said").read_text(), 240)
        run.send_signal(signal.SIGHUP)
    assert run.returncode == 0
    assert json.loads(next(Path("out").glob("*.json")).read_text())["readings"]


@pytest.mark.parametrize("seconds", [0.1, 10])
def test_a_recording_given_as_the_graph_is_named_as_one(seconds):
    soundfile.write("song.wav", groove(seconds=seconds), 48000)
    with pytest.raises(beatgraph.GraphError, match=r"a recording.*run follow --input song\.wav"):
        beatgraph.load("song.wav")


@pytest.mark.parametrize("row", ["", '""', "x?x"])
def test_a_bad_pattern_row_is_blamed_on_its_own_line(row):
    Path("p.yaml").write_text(f"version: 1\ntracks:\n  kick: x...\n  snare: {row}\n  hihat: x\n")
    with pytest.raises(beatgraph.GraphError, match=r"p\.yaml:4: tracks: snare"):
        read_pattern(Path("p.yaml"))


def test_a_plain_paradiddle_is_the_single_one():
    assert find_rudiment("paradiddle") is find_rudiment("Single Paradiddle")


@pytest.mark.parametrize(("name", "encoding"), [("Барабаны", "cp1251"), ("鼓机", "gbk")])
def test_a_graph_that_is_not_unicode_gets_a_warning(name, encoding):
    text = f"version: 1\nextends: midi-sync\nnodes:\n  clock: {{port: {name}}}\n"
    Path("show.yaml").write_bytes(text.encode(encoding))
    said = cli("check", "show.yaml").stderr
    assert said.startswith("warning: show.yaml:4: this file is not Unicode")
    Path("show.yaml").write_bytes(text.encode("utf-16"))
    assert cli("check", "show.yaml").stderr == ""
