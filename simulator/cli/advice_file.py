"""The edits file that a command writes beside its results. It replaces only its own kind."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from infrastructure.base.errors import InputError, Problem

EDITS = "edits.yaml"
_MARK = "# Written by `railmicro "


def refuse_to_overwrite(folder: Path) -> None:
    path = folder / EDITS
    if path.exists() and not (path.is_file() and path.read_bytes().startswith(_MARK.encode())):
        what = "the advice would overwrite this, and it is not earlier advice"
        raise InputError(Problem(str(path), what, "Choose another folder with --out, or move it"))


def write_advice(edits: Iterable[Mapping[str, Any]], folder: Path, command: str) -> None:
    from scenarios.reading.edits import write_edits

    path = folder / EDITS
    write_edits(edits, path)
    path.write_bytes(f"{_MARK}{command}`, which replaces this file.\n".encode() + path.read_bytes())
