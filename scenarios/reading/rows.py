"""From a table's file to its rows, for any kind of record.

The schema says which columns to look for. A timetable is special in two ways: it may be laid out
as it is printed, and it has limits of its own, which are checked before it is held in memory.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.clock import format_clock
from scenarios.limits import COUNTS, FILE_BYTES, check_count
from scenarios.schema.fields import Record
from scenarios.schema.operation import Call
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.tables import TableFile
from scenarios.spelling import suggest
from scenarios.tables.counting import count_calls, open_text
from scenarios.tables.frames import Duration, Frame
from scenarios.tables.grids import opening, read_content
from scenarios.tables.numbers import Exact
from scenarios.tables.table import Table, Wanted, find_table

_SHORTEST_TRAIN = 10  # bytes; a file with fewer for each train allowed is not worth counting


def columns_of(model: type[Record]) -> dict[str, Shape]:
    """The columns of a table of these records. Nested keys are dotted, as in `resistance.a_kn`."""
    columns: dict[str, Shape] = {}
    for name, shape in shapes(model).items():
        if shape.record and not shape.many and shape.record is not TableFile:
            columns |= {f"{name}.{part}": inner for part, inner in shapes(shape.record).items()}
        else:
            columns[name] = shape
    return columns


def read_rows(
    model: type[Record],
    path: Path | Frame,
    name: str,
    settings: TableFile,
    *,
    title: str,
    where: str,
) -> Table:
    """`title` is the key that names the file, and `where` is that key's place."""
    known = columns_of(model)
    for column in (*settings.columns, *settings.defaults):
        if column not in known:
            mend = suggest("key", column, known)
            raise InputError(Problem(where, f"unknown key {column!r}", mend))
    required = [column for column in known if known[column].required and "." not in column]
    wanted = Wanted(known, settings, required, title)
    if model is not Call:
        table = find_table(read_content(path, name, settings), wanted, name)
    else:
        table = _timetable(path, name, wanted)
        check_count("calls", len(table.rows), name)
        if "train" in table.header:
            train = table.header.index("train")
            check_count("trains", len({row[train] for row in table.rows} - {""}), name)
    return _as_in_pandas(table, known, settings) if isinstance(path, Frame) else table


def _as_in_pandas(table: Table, known: Mapping[str, Shape], settings: TableFile) -> Table:
    """Rows count from 0, a number in a column of times is seconds, and so is a duration."""
    for at, key in enumerate(table.header):
        is_clock = key in known and known[key].clock
        if is_clock or key.endswith(("_s", "seconds")):
            for row in table.rows:
                cell = row[at]
                if not is_clock and isinstance(cell, Duration):
                    row[at] = Exact(cell.seconds)
                elif is_clock and isinstance(cell, Exact) and not settings.times:
                    row[at] = format_clock(float(cell)) if 0 <= float(cell) < inf else cell

    def renumbered(where: str) -> str:
        return re.sub(r"(?<= row )\d+", lambda number: str(int(number[0]) - 2), where)

    return replace(
        table,
        header_number=-1,
        numbers=[number - 2 for number in table.numbers],
        places=list(map(renumbered, table.places)),
        problems=[Problem(renumbered(p.where), p.what, p.mend) for p in table.problems],
    )


def _timetable(path: Path | Frame, name: str, wanted: Wanted) -> Table:
    if isinstance(path, Path):
        with suppress(OSError, UnicodeError):  # the full reader says what is wrong
            _count_ahead(path, name, wanted)
    content = read_content(path, name, wanted.settings, "calls")
    if not _lists_calls(named := wanted.named_in(content)):
        from scenarios.tables.printed import read_printed

        if printed := read_printed(content, name, wanted.settings):
            return printed
        if named and not {"train", "station"} & named:
            what = "no row names the columns train and station, or the trains across the page"
            mend = "Label that row, or give its labels under the file's setting 'columns'"
            raise InputError(Problem(name, what, mend))
    return find_table(content, wanted, name)


def _count_ahead(path: Path, name: str, wanted: Wanted) -> None:
    if not _SHORTEST_TRAIN * COUNTS["trains"] < os.path.getsize(path) <= FILE_BYTES:
        return
    with open_text(path, name, wanted.settings) as file:
        text = file.read(50_000)
        delimiter = wanted.delimiter(text)
        named, start = wanted.header(grid := opening(text, delimiter))
        if {"train", "station"} <= named and _lists_calls(named):
            file.seek(0)
            count_calls(file, name, delimiter, start, [*map(wanted.key, grid[start])])


def _lists_calls(header: set[str]) -> bool:
    """Whether a timetable has a row for each call. A printed one has no column of times."""
    return len(header) > 1 and not header.isdisjoint(("arrival", "departure"))
