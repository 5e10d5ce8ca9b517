"""Make machines follow a musician.

The names exported here are the whole public API. Everything in the subpackages is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.mapping.files import map as map
    from .analysis.track import track as track
    from .graph.catalog import register as register
    from .graph.errors import BeatgraphError as BeatgraphError
    from .graph.errors import GraphError as GraphError
    from .graph.errors import ParamError as ParamError
    from .graph.events import Beat as Beat
    from .graph.events import Control as Control
    from .graph.events import Event as Event
    from .graph.events import Notice as Notice
    from .graph.events import Onset as Onset
    from .graph.events import State as State
    from .graph.events import Tempo as Tempo
    from .graph.feed import Feed as Feed
    from .graph.node import Node as Node
    from .graph.node import Origin as Origin
    from .graph.node import Source as Source
    from .graph.params import Params as Params
    from .graph.params import param as param
    from .graph.run import Run as Run
    from .graph.signals import Format as Format
    from .graph.signals import Port as Port
    from .graph.sink import Sink as Sink
    from .graph.spec import Graph as Graph
    from .media.beat_map import BeatMap as BeatMap
    from .nodes.assembly import load as load
    from .tracking.estimate import Estimate as Estimate
    from .tracking.tracker import Tracker as Tracker
    from .tracking.tracker import TrackerParams as TrackerParams

__version__ = "0.1.0"

# Loaded on first use, so that `--help` and the device processes start without any DSP.
_HOMES = {
    "analysis.mapping.files": ["map"],
    "analysis.track": ["track"],
    "graph.catalog": ["register"],
    "graph.errors": ["BeatgraphError", "GraphError", "ParamError"],
    "graph.events": ["Beat", "Control", "Event", "Notice", "Onset", "State", "Tempo"],
    "graph.feed": ["Feed"],
    "graph.node": ["Node", "Origin", "Source"],
    "graph.params": ["Params", "param"],
    "graph.run": ["Run"],
    "graph.signals": ["Format", "Port"],
    "graph.sink": ["Sink"],
    "graph.spec": ["Graph"],
    "media.beat_map": ["BeatMap"],
    "nodes.assembly": ["load"],
    "tracking.estimate": ["Estimate"],
    "tracking.tracker": ["Tracker", "TrackerParams"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
