"""Where the material lies, as each training command is told."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from beatgraph.dsp.stacks import WEIGHTS

MATERIAL_SEED = 1  # runs with different seeds share their rendered material


@dataclass(frozen=True)
class Sources:
    """docs/model-card.md says what `data` holds."""

    data: Path
    cache: Path
    out: Path
    seed: int

    @property
    def groove_midi(self) -> Path:
        return self.data / "groove-midi"

    @property
    def tempo_curves(self) -> Path:
        return self.data / "tempo-curves.txt"

    @property
    def notes(self) -> Path:
        return self.data / "notes"

    @property
    def stems(self) -> Path:
        return self.data / "stems"


def from_command_line(description: str | None) -> Sources:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="groove-midi/, notes/, stems/, tempo-curves.txt")
    parser.add_argument("--cache", type=Path, required=True, help="for material and checkpoints")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="a folder for the weights")
    parser.add_argument("--seed", type=int, default=1)
    sources = Sources(**vars(parser.parse_args()))
    for folder in sources.cache, sources.out:
        folder.mkdir(parents=True, exist_ok=True)
    return sources
