"""Where results go when the user names no folder."""

from itertools import count
from pathlib import Path


def unused_folder(parent: str, stem: str) -> Path:
    """Give the first of parent/stem-1, parent/stem-2, ... that does not exist."""
    paths = (Path(parent) / f"{stem}-{number}" for number in count(1))
    return next(path for path in paths if not path.exists())
