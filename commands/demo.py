from .terminal import say

EXAMPLES = [
    "beatgraph demo",
]


def demo() -> None:
    """Play a built-in groove through the sync graph and print its tempo."""
    from ..analysis.demo import run_demo

    print(f"{run_demo(say):.1f} BPM")
