"""A port that allows it may hear a node that comes after its own."""

import numpy as np
import pytest

import beatgraph
from beatgraph.graph.delay import LOOP_SAMPLES
from beatgraph.graph.describe import as_dot


class Echo(beatgraph.Node):
    """Adds what comes back."""

    inputs = {"input": beatgraph.Port("audio"), "back": beatgraph.Port("audio", loops=True)}

    def process(self, audio, back):
        return audio + back


beatgraph.register("loops_echo", Echo)


def echoing(**links):
    graph = beatgraph.Graph().add("echo", "loops_echo", **links)
    return graph.add("half", "gain", input="echo", gain_db=20 * np.log10(0.5))


@pytest.mark.parametrize("block", [1, 100, 256, 5000])
def test_a_loop_is_late_by_the_same_time_at_any_block_size(block):
    impulse, wanted, parts = np.zeros((2, 1000)), np.zeros((2, 1000)), []
    impulse[:, 3], wanted[:, 3::LOOP_SAMPLES] = 1, 0.5 ** np.arange(4)
    with beatgraph.Feed(echoing(input="in", back="half"), sample_rate=48000, channels=2) as feed:
        for start in range(0, 1000, block):
            feed.push(impulse[:, start : start + block])
            parts.append(feed.output("echo"))
    np.testing.assert_allclose(np.hstack(parts), wanted, atol=1e-6)


def test_such_a_port_is_an_ordinary_one_where_there_is_no_loop():
    with beatgraph.Feed(echoing(input="in", back="in"), sample_rate=48000) as feed:
        feed.push(np.ones(1000))
        assert (feed.output("echo") == 2).all()


def test_a_loop_is_drawn_and_no_other_port_may_close_one():
    assert '"half" -> "echo"' in as_dot(echoing(input="in", back="half").add("in", "drum_machine"))
    with pytest.raises(beatgraph.GraphError, match="cycle"):
        beatgraph.Feed(echoing(input="half", back="in"), sample_rate=48000)
