"""From the text of a key or of a table's column to the value that the schema takes.

YAML values and table cells both arrive as text. Before the schema validates them they are *tidied*:
times become seconds, numbers lose their local spelling, and names are normalised. A table is tidied
a column at a time, because what a cell such as `1,200` means depends on the others. A cell whose
meaning stays uncertain is a *doubt*, which is reported and never guessed.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import time, timedelta
from operator import itemgetter
from pathlib import Path

from scenarios.clock import parse_clock
from scenarios.schema.shapes import Shape
from scenarios.schema.tables import TableFile
from scenarios.tables.names import plain_name, plain_names
from scenarios.tables.numbers import decimal_marks, narrow, plain_number
from scenarios.tables.surrounds import less_unit
from scenarios.tables.table import Table
from scenarios.tables.times import NO_TIME, Times, read_times

Doubts = dict[tuple[str, object], tuple[str, str]]
"""By column and cell: why it cannot be read, and the mend."""

_FREE_TEXT = ("name", "assumptions", "file", "codes", "sheet", "ignore")
_NEVER_A_THOUSAND = re.compile("(?:^|_)(?:kmh|per_s|permille|lon|lat|factor)$")


def tidy(raw: object, shape: Shape) -> object:
    if isinstance(raw, Mapping):  # a table's `columns` or `defaults`
        return {key: str(item) if type(item) in (int, float) else item for key, item in raw.items()}
    if str in shape.scalars:
        if isinstance(raw, str):
            return raw if shape.attribute in _FREE_TEXT else plain_name(raw)
        return str(raw) if type(raw) is int or isinstance(raw, Path) else raw
    if isinstance(raw, timedelta) and (shape.clock or shape.attribute.endswith(("_s", "seconds"))):
        return raw.total_seconds()
    if isinstance(raw, time) and shape.clock:
        raw = raw.isoformat()
    if not isinstance(raw, str):
        return raw
    if shape.clock:
        try:
            return parse_clock(raw)
        except ValueError:
            return raw  # the schema refuses it, with its place
    text = narrow(raw)
    return text.lower() if text.lower() in shape.words else text


def with_defaults(table: Table, defaults: Mapping[str, str]) -> Table:
    if not defaults:
        return table
    more = [key for key in defaults if key not in table.header]
    header, blanks = [*table.header, *more], [""] * len(more)
    filling = [defaults.get(key, "") for key in header]
    rows = [[a or b for a, b in zip(row + blanks, filling, strict=True)] for row in table.rows]
    return replace(table, header=header, rows=rows)


def table_times(known: Mapping[str, Shape], table: Table, settings: TableFile) -> Times:
    clocks = [n for n, name in enumerate(table.header) if name in known and known[name].clock]
    cells = set[str]().union(*(map(itemgetter(column), table.rows) for column in clocks))
    return read_times(cells - {""}, settings.times, settings.date)


def tidy_columns(
    known: Mapping[str, Shape], cells: Mapping[str, tuple[str, ...]], times: Times, mark: str
) -> tuple[list[list[object]], Doubts]:
    """Each column ready for the schema. `mark` is the decimal mark, if the user has stated it.

    Each distinct cell is worked out once, which is most of the speed of a long table.
    """
    distinct = {name: set(column) - {""} for name, column in cells.items()}
    numeric = [name for name in cells if known[name].numeric and not known[name].many]
    shown = {name: decimal_marks(less_unit(name, c) for c in distinct[name]) for name in numeric}
    in_the_file = "".join({*"".join(shown.values())})
    tidied: list[list[object]] = []
    doubts: Doubts = {}
    for name, column in cells.items():
        shape, texts = known[name], distinct[name]
        meaning: Mapping[str, object]
        if shape.many and not shape.record:
            lists = {c: c.removesuffix(";").split(";") for c in texts}
            meaning = {c: tuple(tidy(item.strip(), shape) for item in lists[c]) for c in texts}
        elif shape.clock:
            meaning = {c: "" if c in NO_TIME else times.seconds.get(c, str(c)) for c in texts}
            doubts |= {(name, cell): times.doubts[cell] for cell in texts & times.doubts.keys()}
        elif name in numeric:
            meaning = _numbers(name, texts, mark or shown[name] or in_the_file, bool(mark), doubts)
            if float not in shape.scalars:  # the schema takes 3.0 for a whole number, but not 3E+00
                meaning = {cell: _unscaled(str(text)) for cell, text in meaning.items()}
        elif shape.record or shape.attribute in _FREE_TEXT:
            meaning = {cell: str(cell) for cell in texts}
        else:
            meaning = {cell: tidy(plain, shape) for cell, plain in plain_names(texts).items()}
        tidied.append(list(map({**meaning, "": ""}.__getitem__, column)))
    return tidied, doubts


def _unscaled(number: str) -> str:
    return str(float(number)) if re.fullmatch(r"\d+(\.\d*)?[eE]\+?\d+", number) else number


def _numbers(
    name: str, cells: set[str], marks: str, stated: bool, doubts: Doubts
) -> dict[str, str]:
    numbers = {}
    small = not stated and _NEVER_A_THOUSAND.search(name)
    for cell in cells:
        own = ("," if "," in narrow(cell) else ".") if small else marks
        try:
            numbers[cell] = plain_number(less_unit(name, cell), own, stated=stated)
        except ValueError as doubt:
            what, _, mend = str(doubt).rpartition(". ")
            numbers[cell], doubts[name, cell] = cell, (what, mend)
    return numbers
