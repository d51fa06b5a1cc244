"""The one reader and writer of tables.

The caller says which columns it expects (`Wanted`). The reader tries each delimiter or sheet, and
each of the first rows, and takes as the header the row that names most of those columns. So a file
may have titles above its header, and the user seldom has to say how it is laid out. Rows of units,
totals and notes are dropped. Every other row keeps its number, for error messages.
"""

import csv
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.schema.tables import SUFFIXES, TableFile
from scenarios.tables import surrounds
from scenarios.tables.grids import (
    HEADER_WITHIN_ROWS,
    Content,
    Grid,
    delimiters,
    escape_cell,
    opening,
    read_content,
    split,
    unescape_cell,
)
from scenarios.tables.numbers import unmistakable
from scenarios.tables.surrounds import squash
from scenarios.tables.workbook import refuse_unvalued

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

    def where(self, number: int) -> str:
        return f"{self.name} row {number}"

    def row_places(self) -> list[str]:
        return self.places or [f"{self.name} row {number}" for number in self.numbers]

    def only(self, wanted: Sequence[bool]) -> "Table":
        return replace(
            self,
            rows=list(itertools.compress(self.rows, wanted)),
            numbers=list(itertools.compress(self.numbers, wanted)),
            places=list(itertools.compress(self.places, wanted)),
        )


class Wanted:
    """The table that is looked for. `title` is the name of the sheet that is likely to hold it."""

    def __init__(
        self,
        keys: Collection[str],
        settings: TableFile,
        required: Collection[str] = (),
        title: str = "",
    ) -> None:
        self.keys, self.settings, self.title = keys, settings, squash(title)
        self.required = {*required} - {*settings.defaults}
        self._ignored = {squash(heading) or heading for heading in settings.ignore}
        self._own = {squash(heading) or heading: key for key, heading in settings.columns.items()}
        self._known = {squash(key): key for key in keys if key not in settings.columns} | self._own

    def key(self, heading: str, unit: str = "") -> str:
        """The key that a heading stands for, a blank if it is ignored, or else the heading."""
        squashed = squash(heading) or heading
        if squashed in self._ignored:
            return ""
        name, bracketed = surrounds.without_unit(heading)
        if key := self._known.get(squashed) or self._known.get(squashed + squash(unit)):
            return key
        key = self._known.get(squash(name), "")
        return key if key and surrounds.in_unit(key, bracketed) else heading

    def header(self, grid: Grid) -> tuple[set[str], int]:
        """The most keys that an early row names, and the first row that does."""
        rows = grid[:HEADER_WITHIN_ROWS]
        keys = {cell: self.key(cell) for cell in set().union(*rows) if len(cell) < 200}
        named = [{keys.get(cell, "") for cell in row}.intersection(self.keys) for row in rows]
        most = max(named, key=len, default=set())
        return most, named.index(most) if named else 0

    def named_in(self, content: Content) -> set[str]:
        """The keys in the best header that a file has."""
        if isinstance(content, str):
            grids = [opening(content, delimiter) for delimiter in delimiters(content)]
        else:
            grids = list(content.values())
        return max((self.header(grid)[0] for grid in grids), key=len, default=set())


def read_table(path: Path, columns: Collection[str], name: str | None = None) -> Table:
    """Read a CSV, TSV or XLSX file, recognised by content, whose header is among `columns`."""
    name, settings = name or str(path), TableFile(file=str(path))
    return find_table(read_content(path, name, settings), Wanted(columns, settings), name)


def find_table(content: Content, wanted: Wanted, name: str) -> Table:
    if isinstance(content, str):
        delimiter = max(
            delimiters(content), key=lambda each: len(wanted.header(opening(content, each))[0])
        )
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
    return whole


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table for people to edit. Text is escaped, numbers are not, and None is a blank.

    Excel takes a file for UTF-8 only if it has a byte-order mark, so all but plain ASCII has one.
    """
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [_written(cell) for cell in row] for row in itertools.chain([header], rows)
        )
    if not (data := path.read_bytes()).isascii():
        path.write_bytes("\ufeff".encode() + data)


def _written(cell: object) -> object:
    if isinstance(cell, str):
        return escape_cell(cell)
    return unmistakable(float(cell)) if isinstance(cell, float) else cell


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
    keys, first = _headings(grid, start, wanted, name)
    table = Table(name, [key for key in keys if key], start + 1, [], [], [], delimiter)
    _check_header(table, wanted)
    for number, row in enumerate(grid[:start], 1):
        full = sum(map(bool, row)) >= max(2, 0.6 * len(table.header))
        if full and not surrounds.is_note(row) and not _is_title(row, keys):
            mend = "Move it below the header, or remove it"
            table.problems.append(Problem(table.where(number), "a row is above the header", mend))
    body, typed = grid[first:], grid[start]
    if all(keys) and {*map(len, body)} == {len(keys)} and all(map(any, body)) and typed not in body:
        table = replace(table, rows=body, numbers=list(range(first + 1, len(grid) + 1)))
    else:
        _add_rows(table, enumerate(body, first + 1), typed, keys, delimiter)
    if not delimiter:
        refuse_unvalued([table.header, *table.rows])
    return _less_margins(table, wanted.required)


def _is_title(row: list[str], keys: list[str]) -> bool:
    """Whether a row above the header is a title: it has words where a record has quantities."""
    cells = [cell for key, cell in zip(keys, row, strict=False) if cell and surrounds.unit_of(key)]
    return bool(cells) and all(sum(map(str.isalpha, cell)) > 2 for cell in cells)


def _headings(grid: Grid, start: int, wanted: Wanted, name: str) -> tuple[list[str], int]:
    """The key of each column, and the first row after them and their units."""
    typed, below = grid[start], next(iter(grid[start + 1 : start + 2]), [])
    units = [cell if surrounds.is_unit(cell) else "" for cell in below] + [""] * len(typed)
    keys = [wanted.key(heading, unit) for heading, unit in zip(typed, units, strict=False)]
    if not surrounds.is_unit_row([key if key in wanted.keys else "" for key in keys], below):
        return [wanted.key(heading) for heading in typed], start + 1
    for key, unit in zip(keys, units, strict=False):
        if (
            unit
            and key in wanted.keys
            and surrounds.unit_of(key)
            and not surrounds.in_unit(key, unit)
        ):
            what = f"the column {key!r} is given in {unit!r}, which is not its unit"
            mend = "Convert its values to the unit that the key names"
            raise InputError(Problem(f"{name} row {start + 2}", what, mend))
    return keys, start + 2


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
    delimiter: str,
) -> None:
    kept = [column for column, key in enumerate(keys) if key]
    headed = {column for column, heading in enumerate(typed) if heading}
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
