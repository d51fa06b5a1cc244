"""How messages name the files of a scenario, and one that is missing."""

import os
from pathlib import Path

from infrastructure.base.errors import Problem
from scenarios.spelling import nearest


def file_name(path: Path, home: Path) -> str:
    """How messages name a file: from the scenario's own folder."""
    try:
        name = Path(os.path.relpath(path, home))
    except ValueError:  # on another drive
        return str(path)
    return str(path) if name.parts[:2] == ("..", "..") else name.as_posix()


def missing_file(path: Path, name: str, where: str) -> Problem:
    beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK | os.X_OK) else []
    near = nearest(path.name, [other for other in beside if other != path.name])
    mend = "Name a file beside the one that names it"
    return Problem(
        where, f"there is no file {name!r}", f"{mend}, such as {near!r}" if near else mend
    )
