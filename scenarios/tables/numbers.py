"""Numbers as people write them in tables: decimal commas and separators between thousands.

`1,200` is twelve hundred in London and 1.2 in Berlin. `decimal_marks` looks for cells that can be
read in only one way, such as `3,5`, to learn which mark a table uses. `plain_number` then reads
each cell by that mark, and refuses one that is still ambiguous.
"""

import re
import unicodedata
from collections.abc import Iterable

_GROUPS = r"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{others} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
_WRITTEN = {
    ".": re.compile(_GROUPS.format(mark=".", others=",")),
    ",": re.compile(_GROUPS.format(mark=",", others=".")),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WORDS = {".": "point", ",": "comma"}


class Exact(str):
    """The text of a workbook's number cell. Its decimal mark is always a point."""

    __slots__ = ()


def narrow(text: str) -> str:
    """Full-width digits, no-break spaces and the minus sign as their ASCII forms."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def decimal_marks(cells: Iterable[str], delimiter: str | None = None) -> str:
    """The decimal marks that these cells prove to be in use: none, one or both.

    Pass `delimiter` for a file whose user has no `decimal` setting to settle a doubt. If no cell
    has a comma, points are then taken as decimal. Files delimited by semicolons are the exception,
    because they come from countries that write 1.200 for twelve hundred.
    """
    shown, commas = set(), False
    for cell in cells:
        if not (cell.isdigit() or isinstance(cell, Exact)):
            text = narrow(cell)
            commas = commas or "," in text
            fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(text)]
            if len(fitting) == 1 and any(map(str.isdigit, text)):
                shown.add(fitting[0])
    if not (shown or commas or delimiter in (None, ";")):
        return "."
    return "".join(sorted(shown))


def plain_number(cell: str, marks: str, typed: bool = False, *, stated: bool = False) -> str:
    """The number in Python's spelling, or the cell itself if it is not a number.

    `marks` comes from `decimal_marks`, or from the user if `stated`. If it does not settle the
    matter and the table is `typed` (a workbook), a point is taken as decimal. Any other doubt
    raises a ValueError, which says what is wrong and then how to mend it.
    """
    if isinstance(cell, Exact) or (cell.isascii() and cell.isdigit()):
        return str(cell)
    text = narrow(cell)
    readings = {
        mark: re.sub(r"[^\d+\-eE" + mark + "]", "", text).replace(mark, ".")
        for mark, form in _WRITTEN.items()
        if form.fullmatch(text) and any(map(str.isdigit, text))
    }
    if stated and readings and marks not in readings:
        raise ValueError(
            f"{cell!r} is not written with a decimal {_WORDS[marks]}. "
            "Correct it, or the setting 'decimal'"
        )
    if len(set(readings.values())) < 2:
        return next(iter(readings.values()), cell)
    if "e" in text.lower():  # no thousands are grouped before an exponent
        return text.replace(",", ".")
    if len(marks) == 1:
        return readings[marks]
    if typed and "." in text:
        return readings["."]
    small, large = sorted(map(float, readings.values()), key=abs)
    raise ValueError(
        f"{cell!r} could be {small:g} or {large:g}. "
        "Write it with other than three digits after the mark, "
        "or give the file the setting 'decimal: point' or 'decimal: comma'"
    )


def unmistakable(number: float) -> str:
    """The number with a fourth decimal, where three would look like a group of thousands."""
    text = repr(number)
    return f"{text}0" if _EITHER_WAY.fullmatch(text) else text
