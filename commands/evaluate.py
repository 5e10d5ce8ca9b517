from pathlib import Path
from typing import Annotated

import typer

from ._options import (
    Jobs,
    Overwrite,
    Reports,
    Sets,
    TrackerName,
)
from ._progress import batch_of_files
from .terminal import say, say_problems

EXAMPLES = [
    "beatgraph evaluate clips --tracker ellis",
]
_COLUMNS = ("F", "CMLt", "AMLt", "tempo_1bpm", "onset_F")


def evaluate(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Audio with .beats, .onsets or .bpm files.")
    ],
    tracker: TrackerName = None,
    sets: Sets = None,
    out: Reports = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Score beats, tempo and onsets against labels."""

    with batch_of_files() as bar:
        from ..analysis.bench.evaluate import REPORTS, Scored, evaluate_folder
        from ..media.outputs import claim, unused_folder
        from ._tables import print_tables, table, turned_table

        def on_file(scored: Scored, done: int, total: int) -> None:
            say_problems(scored.warnings, scored.error)
            bar.show(done, total)

        claim(out or Path(), REPORTS if out else (), overwrite)
        evaluation = evaluate_folder(
            folder, tracker=tracker, sets=sets or (), workers=jobs, on_file=on_file
        )
    say_problems(evaluation.warnings)
    if evaluation.files:
        out = out or unused_folder("evaluate")
        evaluation.write(out)
        overall = evaluation.overall()
        print_tables(
            table(evaluation.rows(), ["file", *(key for key in _COLUMNS if key in overall)]),
            turned_table({f"Mean of {len(evaluation.files)}": overall}),
        )
        say(f"report: {out / REPORTS[-1]}")
    if evaluation.skipped:
        say(f"skipped {len(evaluation.skipped)} file(s)")
    raise typer.Exit(2 if evaluation.skipped else 0)
