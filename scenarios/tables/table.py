"""The one reader of tables.

The caller says which columns it expects (`Wanted`). The reader tries each delimiter or sheet, and
each of the first rows, and takes as the header the row that names most of those columns. So a file
may have titles above its header, and the user seldom has to say how it is laid out. Rows of units,
totals and notes are dropped. Every other row keeps its number, for error messages.
"""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.schema.tables import SUFFIXES, TableFile
from scenarios.tables import habits, surrounds
from scenarios.tables.grids import (
    Content,
    Grid,
    escape_cell,
    read_content,
    split,
    unescape_cell,
)
from scenarios.tables.numbers import decimal_marks
from scenarios.tables.surrounds import squash
from scenarios.tables.units import Unit, converted, marks_of
from scenarios.tables.wanted import Wanted
from scenarios.tables.workbook import refuse_unvalued
from scenarios.tables.writing import write_csv

__all__ = [
    "SUFFIXES",
    "Table",
    "Wanted",
    "escape_cell",
    "find_table",
    "joined",
    "read_table",
    "unescape_cell",
    "write_csv",
]


@dataclass(frozen=True)
class Table:
    """Rows of text, each as wide as the header, with their numbers as a spreadsheet shows them."""

    name: str
    header: list[str]  # an expected column in its proper spelling, any other as typed
    header_number: int
    rows: Grid
    numbers: list[int]
    problems: list[Problem]  # one for each row that had to be left out
    delimiter: str = ""  # blank for a workbook
    places: list[str] = field(default_factory=list)  # of each row, where a number says too little
    notes: list[str] = field(default_factory=list)  # what was ignored, filled in or converted

    def where(self, number: int) -> str:
        return f"{self.name} row {number}" if number >= 0 else self.name  # a DataFrame's header

    def row_places(self) -> list[str]:
        return self.places or [f"{self.name} row {number}" for number in self.numbers]

    def only(self, wanted: Sequence[bool]) -> "Table":
        return replace(
            self,
            rows=list(itertools.compress(self.rows, wanted)),
            numbers=list(itertools.compress(self.numbers, wanted)),
            places=list(itertools.compress(self.places, wanted)),
        )


def read_table(path: Path, columns: Collection[str], name: str | None = None) -> Table:
    """Read a CSV, TSV or XLSX file, recognised by content, whose header is among `columns`."""
    name, settings = name or str(path), TableFile(file=str(path))
    return find_table(read_content(path, name, settings), Wanted(columns, settings), name)


def find_table(content: Content, wanted: Wanted, name: str) -> Table:
    if isinstance(content, str):
        delimiter = wanted.delimiter(content)
        return _table(split(content, delimiter, name), wanted, name, delimiter)
    if len(content) > 1 and wanted.settings.sheet:
        sheets = [_table(grid, wanted, f"{name} sheet {t!r}", "") for t, grid in content.items()]
        return joined(sheets, name)
    return _table(_best_sheet(content, wanted, name), wanted, name, "")


def joined(tables: Sequence[Table], name: str) -> Table:
    """The rows of several sheets, one after another."""
    header = list(dict.fromkeys(key for table in tables for key in table.header))
    whole = Table(name, header, tables[0].header_number, [], [], [])
    for table in tables:
        cells = (dict(zip(table.header, row, strict=True)) for row in table.rows)
        whole.rows.extend([row.get(key, "") for key in header] for row in cells)
        whole.numbers.extend(table.numbers)
        whole.places.extend(table.row_places())
        whole.problems.extend(table.problems)
        whole.notes.extend(table.notes)
    return whole


def _best_sheet(sheets: Mapping[str, Grid], wanted: Wanted, name: str) -> Grid:
    found = {title: wanted.header(grid) for title, grid in sheets.items()}
    fit = {title: keys for title, (keys, _) in found.items() if keys and wanted.required <= keys}
    fit = fit or {title: keys for title, (keys, _) in found.items() if keys}
    most = max(map(len, fit.values()), default=0)
    best = [title for title in fit if squash(title) == wanted.title] or [
        title for title, keys in fit.items() if len(keys) >= min(most, 2)
    ]
    if len(best) > 1:
        what = f"the sheets {' and '.join(map(repr, best))} could each be this table"
        mend = "Give the file the setting 'sheet', with one of them or a list"
        raise InputError(Problem(name, what, mend))
    return sheets[best[0]] if best else next(iter(sheets.values()), [])


def _table(grid: Grid, wanted: Wanted, name: str, delimiter: str) -> Table:
    found, start = wanted.header(grid)
    if not found:
        what = "no row is a header" if any(map(any, grid)) else "the file is empty"
        mend = f"Start it with a row that names its columns, from: {', '.join(wanted.keys)}"
        if any(map(any, grid)):
            mend += ". For other headings, give the file the setting 'columns'"
        raise InputError(Problem(name, what, mend))
    keys, units, first = _headings(grid, start, wanted, name)
    body, typed = grid[first:], grid[start]
    extra = _extra_columns(typed, keys, body, wanted)
    keys = ["" if column in extra else key for column, key in enumerate(keys)]
    table = Table(name, [key for key in keys if key], start + 1, [], [], [], delimiter)
    _check_header(table, wanted)
    for number, row in enumerate(grid[:start], 1):
        full = sum(map(bool, row)) >= max(2, 0.6 * len(table.header))
        if full and not surrounds.is_note(row) and not _is_title(row, keys):
            mend = "Move it below the header, or remove it"
            table.problems.append(Problem(table.where(number), "a row is above the header", mend))
    table.notes.extend(f"{name}: {what} is ignored" for what in extra.values() if what)
    filled = [] if delimiter else habits.unmerge(body, keys)
    if all(keys) and {*map(len, body)} == {len(keys)} and all(map(any, body)) and typed not in body:
        table = replace(table, rows=body, numbers=list(range(first + 1, len(grid) + 1)))
    else:
        _add_rows(table, enumerate(body, first + 1), typed, keys, extra, delimiter)
    if not delimiter:
        refuse_unvalued([table.header, *table.rows])
    table = _less_margins(table, wanted.required)
    if filled := filled + habits.fill_down(table.header, table.rows, wanted.required):
        listed = ", ".join(dict.fromkeys(filled))
        table.notes.append(f"{name}: blank or merged cells of {listed} take the value above them")
    for key, unit in units.items():
        table = _converted(table, key, unit, wanted.settings.decimal_mark)
    return table


def _extra_columns(typed: list[str], keys: list[str], body: Grid, wanted: Wanted) -> dict[int, str]:
    """The columns that are no part of a record, each with the words for it in a note, if any."""
    extra = {}
    for column, key in enumerate(keys):
        if key and key not in wanted.keys:
            if habits.is_remarks(key):
                extra[column] = f"the column {key!r}"
            elif habits.is_nameless(key) and not any(any(row[column : column + 1]) for row in body):
                extra[column] = ""
    for column in habits.index_columns(typed, body):
        if keys[column] not in wanted.keys and (keys[column] or not typed[column]):
            extra[column] = f"column {column + 1}, which numbers the rows,"
    return extra


def _converted(table: Table, key: str, unit: Unit, mark: str) -> Table:
    at = table.header.index(key)
    marks = mark or marks_of({row[at] for row in table.rows}, unit)
    marks = marks or decimal_marks(set().union(*table.rows))
    sound = []
    for number, row in zip(table.numbers, table.rows, strict=True):
        try:
            row[at] = converted(row[at], unit, marks, bool(mark))
            sound.append(True)
        except ValueError as doubt:
            what, _, mend = str(doubt).rpartition(". ")
            table.problems.append(Problem(table.where(number), f"{key} {what}", mend))
            sound.append(False)
    table.notes.append(f"{table.name}: values in {unit.name} are converted to {key}")
    return table.only(sound)


def _is_title(row: list[str], keys: list[str]) -> bool:
    """Whether a row above the header is a title: it has words where a record has quantities."""
    cells = [cell for key, cell in zip(keys, row, strict=False) if cell and surrounds.unit_of(key)]
    return bool(cells) and all(sum(map(str.isalpha, cell)) > 2 for cell in cells)


def _headings(
    grid: Grid, start: int, wanted: Wanted, name: str
) -> tuple[list[str], dict[str, Unit], int]:
    """The key of each column, any units to convert, and the first row under the headings."""
    typed, below = grid[start], next(iter(grid[start + 1 : start + 2]), [])
    units = [cell if surrounds.is_unit(cell) else "" for cell in below] + [""] * len(typed)
    keys = [wanted.key(heading, unit) for heading, unit in zip(typed, units, strict=False)]
    first = start + 2
    if not surrounds.is_unit_row([key if key in wanted.keys else "" for key in keys], below):
        keys, units, first = [*map(wanted.key, typed)], [""] * len(typed), start + 1
    others = {}
    for key, heading, unit in zip(keys, typed, units, strict=False):
        if key not in wanted.keys:
            continue
        if other := wanted.other_unit(heading, unit):
            others[key] = other
        elif unit and surrounds.unit_of(key) and not surrounds.in_unit(key, unit):
            what = f"the column {key!r} is given in {unit!r}, which is not its unit"
            mend = "Convert its values to the unit that the key names"
            raise InputError(Problem(f"{name} row {start + 2}", what, mend))
    return keys, others, first


def _check_header(table: Table, wanted: Wanted) -> None:
    where, header = table.where(table.header_number), table.header
    problems = [
        Problem(where, f"the column {key!r} is given twice", "Keep one")
        for key, same in itertools.groupby(sorted(header))
        if len(list(same)) > 1
    ]
    problems += [
        Problem(where, f"there is no column {heading!r}", f"Name one of: {', '.join(header)}")
        for key, heading in wanted.settings.columns.items()
        if key not in header
    ]
    if problems:
        raise InputError(problems)


def _add_rows(
    table: Table,
    rows: Iterable[tuple[int, list[str]]],
    typed: list[str],
    keys: list[str],
    extra: Collection[int],
    delimiter: str,
) -> None:
    kept = [column for column, key in enumerate(keys) if key]
    headed = {column for column, heading in enumerate(typed) if heading}.union(extra)
    for number, row in rows:
        if not any(row) or row == typed:
            continue
        if stray := [cell for column, cell in enumerate(row) if cell and column not in headed]:
            if not (surrounds.is_note(row) or surrounds.is_total(next(filter(None, row)))):
                what = f"{stray[0]!r} is in a column that has no heading"
                mend = "Remove it or name the column"
                if delimiter:
                    mend += f", or put quotes round a value that holds {delimiter!r}"
                table.problems.append(Problem(table.where(number), what, mend))
            continue
        cells = [row[column] if column < len(row) else "" for column in kept]
        label = next(filter(None, row))
        if label not in cells and surrounds.is_total(label) and not all(cells):
            continue  # a total, labelled in a column that is ignored
        if any(cells):
            table.rows.append(cells)
            table.numbers.append(number)


def _less_margins(table: Table, required: Collection[str]) -> Table:
    """The table without its totals and notes."""
    rows = table.rows
    labels = [row[0] or next(filter(None, row)) for row in rows]
    suspects = {
        label for label in {*labels} if surrounds.is_total(label) or surrounds.is_note([label])
    }
    if not suspects:
        return table
    kept = [
        label not in suspects
        or not (
            surrounds.lacks_a_record(table.header, row, required)
            if surrounds.is_total(label)
            else surrounds.is_note(row)
        )
        for label, row in zip(labels, rows, strict=True)
    ]
    table = table.only(kept)
    labels = list(itertools.compress(labels, kept))
    if len(labels) < 2 or not surrounds.is_total(labels[-1]) or labels[-1] in labels[:-1]:
        return table
    *above, last = table.rows
    if sum(map(bool, last)) > 1 and not surrounds.adds_up(last, above):
        if all(sum(map(bool, last)) >= sum(map(bool, row)) > 2 for row in above):
            return table  # as full as any record
        what = f"the row {labels[-1]!r} looks like a total, but is not the sum of those above"
        mend = "Remove it, or if it is a record, move it up"
        table.problems.append(Problem(table.where(table.numbers[-1]), what, mend))
    return table.only([True] * len(above))
