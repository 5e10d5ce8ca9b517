"""What the nodes that listen to the player share."""

from ...graph.node import Node
from ...graph.params import Params
from ...graph.streamclock import now

MAX_PER_SECOND = 500


class ControllerParams(Params):
    map: dict[str, str]


class Controller(Node):
    """Has no connections: what the player does reaches every node. Idle at full speed."""

    inputs = {}
    outputs = {}
    params: ControllerParams
    _second = _sent = 0

    def mapped_controls(self) -> dict[str, str]:
        return dict.fromkeys(self.params.map.values(), "map")

    def process(self) -> None:
        pass

    def allowed(self) -> bool:
        """Count one message against the limit, which keeps a flood away from the graph."""
        if (second := int(now())) != self._second:
            self._second, self._sent = second, 0
        self._sent += 1
        if self._sent > MAX_PER_SECOND:
            self.context.dropped(1, f"messages over the limit of {MAX_PER_SECOND} a second")
        return self._sent <= MAX_PER_SECOND
