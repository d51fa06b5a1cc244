"""From a table's file to its rows, for any kind of record.

The schema says which columns to look for. A timetable is special in two ways: it may be laid out
as it is printed, and it has limits of its own, which are checked before it is held in memory.
"""

import os
from contextlib import suppress
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import COUNTS, FILE_BYTES, check_count
from scenarios.schema.fields import Record
from scenarios.schema.operation import Call
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.tables import TableFile
from scenarios.spelling import suggest
from scenarios.tables.counting import count_calls, open_text
from scenarios.tables.grids import opening, read_content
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
    model: type[Record], path: Path, name: str, settings: TableFile, *, title: str, where: str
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
        return find_table(read_content(path, name, settings), wanted, name)
    table = _timetable(path, name, wanted)
    check_count("calls", len(table.rows), name)
    if "train" in table.header:
        train = table.header.index("train")
        check_count("trains", len({row[train] for row in table.rows} - {""}), name)
    return table


def _timetable(path: Path, name: str, wanted: Wanted) -> Table:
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
