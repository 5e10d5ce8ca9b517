"""Finds the audio files that a batch is to work on."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

# Only for looking through folders. A file that is named is judged by what it holds.
_AUDIO_SUFFIX = re.compile(
    r"\.(3gp|aac|ac3|aif[cf]?|amr|ape|au|avi|bwf|caf|flac|m4[abv]|mk[av]|mov|mp[234]|og[ag]|opus"
    r"|rf64|w64|wave?|webm|wma|wv)",
    re.IGNORECASE,
)


def audio_files(folder: Path) -> Iterator[Path]:
    """Those in a folder and below it, in order, leaving out what is hidden."""

    def refuse(error: OSError) -> None:
        unreadable.append(Path(error.filename))

    unreadable: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and _AUDIO_SUFFIX.fullmatch(Path(name).suffix):
                yield Path(parent, name)
    yield from unreadable  # so that each is named as a failure, and not passed over
