"""Identifiers as spreadsheets and Japanese keyboards alter them."""

import re
import unicodedata
from collections.abc import Iterable

_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")
_COMBINING = re.compile(".[\u0300-\u036f\u3099\u309a]+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WHOLE = re.compile(r"(?:0|[1-9]\d*)[.,]0")


def plain_name(name: str) -> str:
    """`D１０１` is `D101`, unless it has other wide characters, and an accent joins its letter."""
    if name.isascii():
        return str(name)
    # Not NFC throughout, which would also replace the variant kanji of some names.
    name = _COMBINING.sub(lambda found: unicodedata.normalize("NFC", found[0]), name)
    narrowed = name.translate(_DIGITS)
    return narrowed if narrowed.isascii() else name


def plain_names(column: Iterable[str]) -> dict[str, str]:
    """The name that each cell stands for.

    A program that holds a column as decimals writes platform 1 as `1.0`, and does so throughout.
    Beside a `1` or a `1.1`, then, `1.0` is a name of its own.
    """
    names = {cell: plain_name(cell) for cell in set(column)}
    numbers = {name for name in names.values() if _NUMBER.fullmatch(name)}
    if not all(map(_WHOLE.fullmatch, numbers)):
        return names
    return {cell: name[:-2] if name in numbers else name for cell, name in names.items()}
