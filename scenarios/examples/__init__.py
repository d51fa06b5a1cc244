"""The bundled examples: each folder here that holds a scenario.yaml."""

from pathlib import Path

from infrastructure.base.errors import InputError, Problem

_HERE = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.parent.name for file in _HERE.glob("*/scenario.yaml"))


def folder(name: str) -> Path:
    if name not in names():
        mend = f"Choose one of: {', '.join(names())}"
        raise InputError(Problem(name, "no bundled example has this name", mend))
    return _HERE / name
