"""The user's data folder."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Where settings, patterns and practice results are kept. It may not exist yet."""
    return Path(os.environ.get("BEATGRAPH_HOME") or platformdirs.user_data_dir("beatgraph", False))
