"""Undoing the changes that spreadsheets and Japanese keyboards make to identifiers.

Platform `1` may come back from a program as `1.0`, and train `D101` may be typed with full-width
digits. Names are normalised here so that they still match from one table to another.
"""

import re
import unicodedata
from collections.abc import Iterable

_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")
_COMBINING = re.compile(".[\u0300-\u036f\u3099\u309a]+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WHOLE = re.compile(r"(?:0|[1-9]\d*)[.,]0")


def plain_name(name: str) -> str:
    """A name with its accents composed, and with full-width digits narrowed: `D１０１` is `D101`.

    The digits are left alone if the name has other characters that are not ASCII.
    """
    if name.isascii():
        return str(name)
    # Not NFC throughout, which would also replace the variant kanji of some names.
    name = _COMBINING.sub(lambda found: unicodedata.normalize("NFC", found[0]), name)
    narrowed = name.translate(_DIGITS)
    return narrowed if narrowed.isascii() else name


def plain_names(column: Iterable[str]) -> dict[str, str]:
    """The name that each cell of a column stands for.

    A program that holds a column as decimals writes platform 1 as `1.0`, and does so in every row.
    So `.0` is dropped only if every number in the column ends in it.
    """
    names = {cell: plain_name(cell) for cell in set(column)}
    numbers = {name for name in names.values() if _NUMBER.fullmatch(name)}
    if not all(map(_WHOLE.fullmatch, numbers)):
        return names
    return {cell: name[:-2] if name in numbers else name for cell, name in names.items()}
