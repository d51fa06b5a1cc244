"""Refusing a study's argument that names nothing known."""

from collections.abc import Collection

from infrastructure.errors import InputError, Problem
from scenarios.spelling import suggest


def refuse_unknown(noun: str, name: str, known: Collection[str], where: str = "") -> None:
    if name not in known:
        what = f"unknown {noun} {name!r}"
        raise InputError(Problem(where or f"--{noun}", what, suggest(noun, name, known)))
