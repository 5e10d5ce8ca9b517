from ._options import GraphName, Input, Sets, Without

EXAMPLES = [
    "beatgraph check midi-sync --set beat.hint_bpm=120",
]


def check(
    graph: GraphName, input_file: Input = None, sets: Sets = None, without: Without = None
) -> None:
    """Check a graph without opening any device."""
    from ..graph.describe import check_report
    from ..nodes.assembly import load

    print(check_report(load(graph, input=input_file, set=sets or (), without=without or ())))
