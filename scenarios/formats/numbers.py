"""Numbers as people write them in tables: decimal commas and separators between thousands."""

import re
import unicodedata
from collections.abc import Iterable

_GROUPS = r"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{others} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
_WRITTEN = {
    ".": re.compile(_GROUPS.format(mark=".", others=",")),
    ",": re.compile(_GROUPS.format(mark=",", others=".")),
}


def narrow(text: str) -> str:
    """Full-width digits, no-break spaces and the minus sign as their ASCII forms."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def decimal_marks(cells: Iterable[str], delimiter: str) -> str:
    """The decimal marks that a table may be using: one, if its numbers or its kind settle it."""
    shown = set()
    for cell in map(narrow, cells):
        fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(cell)]
        if len(fitting) == 1:
            shown.add(fitting[0])
    if shown == {"."} or (shown == {","} and delimiter):
        return shown.pop()
    # Semicolons come from places that write 1.200 for twelve hundred.
    return ".," if shown or delimiter == ";" else ""


def plain_number(cell: str, marks: str, typed: bool = False) -> str:
    """The number in Python's spelling, or the cell itself if it is no number.

    `marks` comes from `decimal_marks`. In a `typed` table, a workbook, a point is always decimal.
    """
    text = narrow(cell)
    readings = {
        mark: re.sub(r"[^\d+\-eE" + mark + "]", "", text).replace(mark, ".")
        for mark, form in _WRITTEN.items()
        if form.fullmatch(text) and any(map(str.isdigit, text))
    }
    if len(set(readings.values())) < 2:
        return next(iter(readings.values()), cell)
    if len(marks) == 1:
        return readings[marks]
    if "." in text and (typed or not marks):
        return readings["."]
    small, large = sorted(map(float, readings.values()), key=abs)
    raise ValueError(
        f"{cell!r} could be {small:g} or {large:g}. "
        "Write it with no separator between thousands, and with other than three decimals"
    )
