"""When one of two identical devices goes, the other is never taken for it."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatgraph import BeatgraphError
from beatgraph.devices import names
from beatgraph.devices.names import find_again, tell_apart


@pytest.mark.parametrize(
    ("ours", "twin", "ours_again", "numbered"),
    [
        ("Synth:in 128:0", "Synth:in 129:0", "Synth:in 131:0", False),
        ("USB: Audio (hw:61,0)", "USB: Audio (hw:62,0)", "USB: Audio (hw:63,0)", False),
        ("Line (USB Audio)", "Line (2- USB Audio)", "Line (3- USB Audio)", False),
        ("UM-ONE 1", "2- UM-ONE 2", "UM-ONE 3", True),
    ],
)
def test_the_twin_is_passed_over(ours, twin, ours_again, numbered):
    marks = json.loads(json.dumps(tell_apart(ours, [ours, twin], numbered)))
    with pytest.raises(BeatgraphError, match="gone"):
        find_again(ours, ["other", twin], numbered, marks)
    assert find_again(ours, [twin, ours_again], numbered, marks) == 1


def test_twins_with_one_name_are_waited_for_until_both_are_back():
    marks = tell_apart("TR-8", ["TR-8", "IAC", "TR-8"], index=2)
    with pytest.raises(BeatgraphError, match="gone"):
        find_again("TR-8", ["IAC", "TR-8"], marks=marks)
    assert find_again("TR-8", ["IAC", "TR-8", "TR-8"], marks=marks) == 2


def test_on_linux_twins_are_known_by_their_sockets_whatever_their_card_numbers(monkeypatch):
    monkeypatch.setattr(names, "_SYSFS_CARDS", "sound")

    def plugged(*sockets):
        for card, socket in enumerate(sockets, 1):
            Path(socket).mkdir(exist_ok=True)
            (link := Path(f"sound/card{card}/device")).parent.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(Path(socket).absolute())
        return [f"UM-ONE:UM-ONE MIDI 1 {20 + 4 * index}:0" for index in range(len(sockets))]

    ports = plugged("left", "right")
    ours, marks = ports[0], tell_apart(ports[0], ports)
    with pytest.raises(BeatgraphError, match="gone"):
        find_again(ours, plugged("right"), marks=marks)  # the twin now has our very name
    assert find_again(ours, plugged("right", "left"), marks=marks) == 1
    assert find_again(ours, plugged("right", "back"), marks=marks) == 1


@given(st.lists(st.integers(128, 140), min_size=2, unique=True), st.data())
def test_no_device_that_stayed_is_ever_taken(clients, data):
    ours, *twins = ports = [f"Synth:in {client}:0" for client in clients]
    stayed = data.draw(st.lists(st.sampled_from(twins), unique=True))
    marks = tell_apart(ours, [*stayed, ours], earlier=tell_apart(ours, ports))
    with pytest.raises(BeatgraphError):
        find_again(ours, twins, marks=marks)
    returned = data.draw(st.permutations([*stayed, "Synth:in 150:0"]))
    assert returned[find_again(ours, returned, marks=marks)] == "Synth:in 150:0"
