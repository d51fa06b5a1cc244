"""Identifiers as spreadsheets and Japanese keyboards alter them."""

import re
from collections.abc import Iterable

_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WHOLE = re.compile(r"(?:0|[1-9]\d*)[.,]0")


def narrow_digits(name: str) -> str:
    """`D１０１` is `D101`. A name with other wide characters stays as it is."""
    if name.isascii():
        return str(name)
    narrowed = name.translate(_DIGITS)
    return narrowed if narrowed.isascii() else name


def plain_names(column: Iterable[str]) -> dict[str, str]:
    """The name that each cell stands for.

    A program that holds a column as decimals writes platform 1 as `1.0`, and does so throughout.
    Beside a `1` or a `1.1`, then, `1.0` is a name of its own.
    """
    names = {cell: narrow_digits(cell) for cell in set(column)}
    numbers = {name for name in names.values() if _NUMBER.fullmatch(name)}
    if not all(map(_WHOLE.fullmatch, numbers)):
        return names
    return {cell: name[:-2] if name in numbers else name for cell, name in names.items()}
