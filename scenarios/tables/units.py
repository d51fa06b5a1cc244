"""Columns whose heading names another unit than the key's, such as `position_km`.

Their values are converted as they are read, in decimal arithmetic, so that 2.1505 km is exactly the
2150.5 m that the user would have typed. A unit with two meanings, such as the ton, is not known.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal

from scenarios.tables.numbers import Exact, decimal_marks, narrow, plain_number
from scenarios.tables.surrounds import squash


@dataclass(frozen=True)
class Unit:
    name: str
    spellings: str  # without punctuation, and divided by spaces
    factor: str  # one of this unit, in the key's


# By the end of a key's name. Miles, chains, yards and feet are the international ones.
_OTHER_UNITS = {
    "kmh_per_s": [
        Unit("m/s²", "ms2 mps2 mpers2", "3.6"),
        Unit("mph/s", "mphs mphpers", "1.609344"),
    ],
    "kmh": [Unit("mph", "mph", "1.609344"), Unit("m/s", "ms mps mpers", "3.6")],
    "m": [
        Unit("km", "km kilometres kilometers", "1000"),
        Unit("miles", "mi mile miles", "1609.344"),
        Unit("chains", "ch chains", "20.1168"),
        Unit("yards", "yd yards", "0.9144"),
        Unit("feet", "ft feet", "0.3048"),
    ],
    "s|seconds": [Unit("minutes", "min mins minutes 分", "60"), Unit("hours", "h hours", "3600")],
    "t": [Unit("kg", "kg", "0.001")],
    "kn": [Unit("N", "n", "0.001")],
    "kw": [Unit("W", "w", "0.001"), Unit("MW", "mw", "1000")],
    "permille": [Unit("per cent", "percent pct", "10")],
}
# The other words that may stand before the unit. A blank allows the unit alone.
_STEMS = {"position_m": [""], "seconds": ["delay", "duration"], "permille": ["gradient"]}


def headings_in_other_units(keys: Iterable[str]) -> dict[str, tuple[str, Unit]]:
    """The key and the unit that each heading stands for, by its `spelling`."""
    headings: dict[str, tuple[str, Unit]] = {}
    for key in keys:
        for ending, units in _OTHER_UNITS.items():
            found = re.fullmatch(f"(|.*_)(?:{ending})", key)
            if found and not found[1].endswith("per_"):
                for stem in (squash(found[1]), *_STEMS.get(key, ())):
                    for unit in units:
                        headings |= {stem + each: (key, unit) for each in unit.spellings.split()}
    return headings


def spelling(heading: str) -> str:
    return squash(narrow(heading).replace("%", "percent"))


def converted(cell: str, unit: Unit, marks: str, stated: bool) -> str:
    """The cell in its key's unit. Raises ValueError as `plain_number` does.

    What is not a number is left as it is, for the schema to refuse.
    """
    if ";" in cell:
        return ";".join(converted(part.strip(), unit, marks, stated) for part in cell.split(";"))
    number = _less_unit(cell, unit)
    if not marks and Decimal(unit.factor) >= 1000:  # 2.150 km is never two thousand of them
        marks = "," if "," in narrow(number) else "."
    try:
        value = Decimal(plain_number(number, marks, stated=stated)) * Decimal(unit.factor)
    except ArithmeticError:
        return cell
    return Exact(f"{float(value):.15g}")


def marks_of(cells: Collection[str], unit: Unit) -> str:
    return decimal_marks(_less_unit(cell, unit) for cell in cells)


def _less_unit(cell: str, unit: Unit) -> str:
    found = re.fullmatch(r"(.*?\d) ?([^\d\s.,].*)", narrow(cell))
    return found[1] if found and spelling(found[2]) in unit.spellings.split() else cell
