"""CPU time and peak memory of `beatgraph map`, against the recording's length.

    python -m benchmarks.map_cost [--minutes 4 40 120]

The recording is a stereo WAV file at 44.1 kHz. Two hours of it take 1.3 GB of disk. Needs Linux
or macOS.
"""

import argparse
import tempfile
from pathlib import Path

from .scale import cost, write_take

EXTRAS = ("--labels", "--click", "--plot")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="+", default=[4, 40, 120])
    parser.add_argument("--extras", action="store_true", help=f"with {' '.join(EXTRAS)}")
    args = parser.parse_args()
    options = EXTRAS * args.extras
    with tempfile.TemporaryDirectory() as folder:
        take = write_take(Path(folder, "take.wav"), 1)
        cost("map", take, *options)  # fills the caches
        start = cost("map", take, *options)
        print(f"start-up: {start.cpu_s:.2f} s, {start.megabytes:.0f} MB")
        for minutes in args.minutes:
            used = cost("map", write_take(take, 60 * minutes), *options)
            print(
                f"{minutes:g} min: {used.cpu_s:.2f} s with start-up, "
                f"{(used.cpu_s - start.cpu_s) / minutes:.2f} s a minute without, "
                f"{used.megabytes:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
