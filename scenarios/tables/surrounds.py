"""The parts of a table that are not records: units under its headings, totals and notes.

Spreadsheets kept by people often have these. The tests here let `table` recognise and skip them.
They are cautious, because a station may really be called "Total", and skipping a record would lose
data without a word.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence

from scenarios.tables.numbers import narrow, plain_number

TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt|insgesamt|totale|totaal"
    r"|somme|suma|[総小合]? ?[計计]|総合計|总计|합계|итого",
    re.I,
)
_NOTE = re.compile(r"#\s|[※*†注]|(?:notes?|sources?|quelle|出典|備考) ?:", re.I)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_MEASURED = re.compile(r"(.*\d) ?(\D+)")
# A key's unit, from the end of its name, and the ways in which a heading may spell it.
_UNITS = {
    "kmh_per_s": "km/h/s|km/hs",
    "kn_per_kmh2?": r"kn/\(?km/h\)?\^?2?",
    "kmh": "km/h|kmh|kph",
    "m": "m|met(?:er|re)s?|メートル",
    "s|seconds": "s|secs?|seconds?|秒",
    "t": "t|tonnes?",
    "kn": "kn",
    "kw": "kw",
    "v": "v|volts?",
    "ohm": "ω|ohms?",
    "permille": "‰|per ?mille|mm/m",
    "lon|lat": "°|deg|degrees?",
    "passengers|capacity": "pax|persons?|people|passengers|人",
    "trains": "trains|本",
    "arrival|departure|start|end|entry|exit|time": r"\[?hh?\]?:mm(?:\[?:ss\]?)?|time|時刻",
}
_ANY_UNIT = re.compile(
    "|".join([*_UNITS.values(), "km|mi|miles?|ft|yd|ch|mph|m/s\\^?2?|min|minutes?|分|h|%|kg|n|w"])
)
_NO_UNIT = re.compile(r"[-–—]?|units?|単位|text|id|name|code|[(\[].*[)\]]")


def squash(heading: str) -> str:
    """A heading without its case, width, spacing and punctuation."""
    text = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"[\W_]", "", text.replace("‰", "permille"))


def is_total(label: str) -> bool:
    return bool(TOTAL.fullmatch(narrow(label).rstrip(" :")))


def is_note(row: Sequence[str]) -> bool:
    """A comment, a rule of dashes, or a footnote that stands alone in its row."""
    filled = [cell for cell in row if cell]
    if not any(cell.strip("-–—―=") for cell in filled):
        return True
    return bool(_NOTE.match(narrow(filled[0]))) and (len(filled) == 1 or row[0].startswith("# "))


def without_unit(heading: str) -> tuple[str, str]:
    """`Arrival (hh:mm)` as its name and its unit."""
    found = _BRACKETED.fullmatch(narrow(heading))
    return (found[1], found[2]) if found else (heading, "")


def unit_of(key: str) -> str | None:
    """A pattern for the spellings of a key's unit, if it has one."""
    fitting = (unit for end, unit in _UNITS.items() if re.search(f"(?:^|_)(?:{end})$", key))
    return next(fitting, None)


def in_unit(key: str, unit: str) -> bool:
    return bool(re.fullmatch(unit_of(key) or "-", _bare(unit)))


def less_unit(key: str, cell: str) -> str:
    """`600 m` as `600`, if that is the key's unit."""
    found = not cell[-1:].isdigit() and _MEASURED.fullmatch(narrow(cell))
    return found[1] if found and in_unit(key, found[2]) else cell


def is_unit(cell: str) -> bool:
    return bool(_ANY_UNIT.fullmatch(_bare(cell)))


def is_unit_row(keys: Sequence[str], row: Sequence[str]) -> bool:
    """Whether a row gives units for the keys that have one, and holds no value."""
    pairs = list(zip(keys, row, strict=False))
    return any(unit_of(key) and is_unit(cell) for key, cell in pairs) and all(
        not key or is_unit(cell) or _NO_UNIT.fullmatch(narrow(cell).casefold())
        for key, cell in pairs
    )


def lacks_a_record(keys: Sequence[str], row: Sequence[str], required: Collection[str]) -> bool:
    """Whether a row labelled as a total is surely one, and not a record named "Total"."""
    cells = dict(zip(keys, row, strict=True))
    label = next((key for key, cell in cells.items() if cell), "")
    if any(":" in cell.rstrip(":") for cell in row):  # a time: this is a record with a gap in it
        return False
    named = label in cells and not unit_of(label) and label != "edit"
    return not named or not all(cells.get(key, True) for key in required)


def adds_up(row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Whether some number in the row is the sum of those above it."""
    for column, cell in enumerate(row):
        for mark in ".,":
            try:
                parts = [float(plain_number(each[column] or "0", mark)) for each in above]
                if math.isclose(float(plain_number(cell, mark)), sum(parts), rel_tol=1e-4):
                    return True
            except ValueError:
                continue
    return False


def _bare(unit: str) -> str:
    text = narrow(unit).casefold()
    found = _BRACKETED.fullmatch(text)
    return (found[2] if found and not found[1] else text).strip().removeprefix("in ")
