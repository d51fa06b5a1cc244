"""A square matrix of trips as operators publish it, with titles, totals and their own codes.

The matrix is found by its labels: its header is the row that shares the most labels with one of the
first columns. A row or column of totals is checked against the counts and then dropped. That check
catches a misread number, and can tell whether `1,029` has a decimal comma.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.errors import InputError, Problem
from scenarios.schema.tables import FileSettings, TableFile
from scenarios.tables.frames import Frame
from scenarios.tables.grids import HEADER_WITHIN_ROWS, Grid, all_grids, read_content
from scenarios.tables.numbers import decimal_marks, narrow, plain_number
from scenarios.tables.surrounds import TOTAL, squash
from scenarios.tables.table import Wanted, find_table
from scenarios.tables.workbook import refuse_unvalued

_LABELS_WITHIN_COLUMNS = 10
_NONE = ("", "-", "–", "—", "―")
_TOTAL = re.compile(f"(?:{TOTAL.pattern}|entries|exits):?", re.I)
_MOST_FAULTS = 10

Counts = NDArray[np.float64]


@dataclass(frozen=True)
class Cell:
    row: str
    column: str
    count: float
    where: str


@dataclass(frozen=True)
class _Layout:
    """The labels of the rows and of the columns that hold anything, by their place in the grid."""

    name: str
    grid: Grid
    header: int
    rows: dict[int, str]
    columns: dict[int, str]

    def where(self, row: int, column: int) -> str:
        label = self.columns[column]
        return f"{self.name} row {row + 1} column {repr(label) if label else column + 1}"

    def text(self, row: int, column: int) -> str:
        return _at(self.grid[row], column)


def read_matrix(path: Path | Frame, name: str, settings: FileSettings) -> list[Cell]:
    """The cells that hold any trips."""
    delimiter, layout = _find(path, name, settings)
    rows, total_row = _stations(layout, layout.rows, layout.columns, "row")
    columns, total_column = _stations(layout, layout.columns, layout.rows, "column")
    texts = {layout.text(row, column) for row in layout.rows for column in layout.columns}
    marks = settings.decimal_mark or decimal_marks(texts)

    def wrong_totals(counts: Counts) -> list[Problem]:
        down = _wrong(layout, counts, total_column, rows, columns, across=True)
        return [*down, *_wrong(layout, counts.T, total_row, columns, rows, across=False)]

    if len(marks) != 1:
        # Whether 1,029 is a thousand or so shows in the totals, or else in the other numbers.
        fitting = [each for each in ".," if not wrong_totals(_counts(layout, texts, each))]
        if len(fitting) == 1:
            marks = fitting[0]
        elif not fitting:
            marks = "," if delimiter == ";" else "."
        elif delimiter == "," and _whole_with_commas(texts):
            marks = "."
    counts = _counts(layout, texts, marks, stated=bool(settings.decimal))
    if problems := wrong_totals(counts):
        raise InputError(problems[:_MOST_FAULTS])
    order = {layout.rows[row]: row for row in rows}  # so that the columns' order changes nothing
    columns.sort(key=lambda column: order.get(layout.columns[column], 0))
    return [
        Cell(layout.rows[row], layout.columns[column], count, layout.where(row, column))
        for row in rows
        for column, count in zip(columns, counts[row, columns].tolist(), strict=True)
        if count > 0
    ]


def _whole_with_commas(texts: set[str]) -> bool:
    """Among whole counts in a comma-separated file, "1,200" is twelve hundred."""
    whole = any(text.isdigit() and text != "0" for text in texts)
    return whole and not any("." in text for text in texts)


def read_codes(path: Path | Frame, name: str, settings: TableFile) -> dict[str, str]:
    """The station of each code, from the columns `code` and `station` or else the first two."""
    content, keys = read_content(path, name, settings), ("code", "station")
    if other := [key for key in settings.columns if key not in keys]:
        raise InputError(Problem(name, f"columns names {other[0]!r}", "Name code and station"))
    wanted = Wanted(keys, settings, keys, "codes")
    if settings.columns or wanted.named_in(content) == {*keys}:
        table = find_table(content, wanted, name)
        if table.problems:
            raise InputError(table.problems[:_MOST_FAULTS])
        if missing := [key for key in keys if key not in table.header]:
            mend = "Give its heading under the setting 'columns'"
            raise InputError(Problem(name, f"there is no column {missing[0]!r}", mend))
        grid, numbers = table.rows, table.numbers
        first, second = map(table.header.index, keys)
    else:
        grids = [grid for _, _, grid in all_grids(content, name)]
        if not isinstance(content, str) and sum(any(map(any, grid)) for grid in grids) > 1:
            mend = "Give the file the setting 'sheet'"
            raise InputError(Problem(name, "several sheets could hold the codes", mend))
        grid = max(grids, key=lambda grid: sum(sum(map(bool, row)) > 1 for row in grid), default=[])
        grid = _without(grid, settings)
        refuse_unvalued(grid)
        numbers = list(range(1, len(grid) + 1))
        used = sorted({n for row in grid if sum(map(bool, row)) > 1 for n in _filled(row)})
        if not used:
            mend = "Give each row a code and then its station"
            raise InputError(Problem(name, "this is not a table of two columns", mend))
        first, second = used[:2]
    codes: dict[str, str] = {}
    for number, row in zip(numbers, grid, strict=True):
        given, meant = _at(row, first), _at(row, second)
        if given and meant and codes.setdefault(given, meant) != meant:
            what = f"the code {given!r} stands for both {codes[given]!r} and {meant!r}"
            raise InputError(Problem(f"{name} row {number}", what, "Keep one"))
    return codes


def _without(grid: Grid, settings: FileSettings) -> Grid:
    """The grid with the rows and the columns that are ignored left blank."""
    if not (ignored := {squash(label) or label for label in settings.ignore}):
        return grid

    def named(cell: str) -> bool:
        return (squash(cell) or cell) in ignored

    _, header, side = _corner(grid)
    top = grid[header] if grid else []
    columns = {column for column, cell in enumerate(top) if named(cell)}
    return [
        []
        if number > header and named(_at(row, side))
        else ["" if column in columns else cell for column, cell in enumerate(row)]
        for number, row in enumerate(grid)
    ]


def _at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _filled(row: list[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell]


def _fold(label: str) -> str:
    return narrow(label).casefold()


def _corner(grid: Grid) -> tuple[int, int, int]:
    """The most labels that an early row shares with an early column, and the first such pair."""
    best = (0, 0, 0)
    tops = [list(map(_fold, row)) for row in grid[:HEADER_WITHIN_ROWS]]
    for column in range(_LABELS_WITHIN_COLUMNS):
        last = {_fold(_at(row, column)): number for number, row in enumerate(grid)}
        for number, row in enumerate(tops):
            shared = sum(last.get(cell, 0) > number for cell in set(row[column + 1 :]) - {*_NONE})
            if shared > best[0]:
                best = (shared, number, column)
    return best


def _find(path: Path | Frame, name: str, settings: FileSettings) -> tuple[str, _Layout]:
    if len(settings.sheet) > 1:
        raise InputError(Problem(name, "a matrix has one sheet", "List a matrix for each sheet"))
    grids = all_grids(read_content(path, name, settings), name)
    found = [(_corner(grid), delimiter, sheet, grid) for delimiter, sheet, grid in grids]
    found = sorted((each for each in found if each[0][0] > 1), key=lambda each: -each[0][0])
    if not found:
        what = "no row names the same stations as a column does, so this is not a square matrix"
        mend = "Name the stations along the top and down the left, or give a list as trips"
        raise InputError(Problem(name, what, mend))
    (most, header, side), delimiter, _, grid = found[0]
    if (
        len(sheets := [title for corner, _, title, _ in found if title and 2 * corner[0] > most])
        > 1
    ):
        what = f"the sheets {' and '.join(map(repr, sheets))} could each be the matrix"
        raise InputError(Problem(name, what, "Give the file the setting 'sheet'"))
    grid = _without(grid, settings)
    refuse_unvalued(row[side:] for row in grid[header:])
    top = grid[header]
    rows = {
        number: _at(row, side)
        for number, row in enumerate(grid[header + 1 :], header + 1)
        # A footnote has a label and nothing else. So has a station with no trips.
        if row != top
        and (any(row[side + 1 :]) or _at(row, side) in filter(None, top[side + 1 :]))
        and not {*row} <= {*_NONE}
    }
    used = {column for row in (header, *rows) for column in _filled(grid[row]) if column > side}
    # A heading may differ from its row's label in case or width alone.
    spelt = {_fold(label): label for label in rows.values()}
    columns = {column: _at(top, column) for column in sorted(used)}
    for column, label in columns.items():
        if label not in rows.values():
            columns[column] = spelt.get(_fold(label), label)
    return delimiter, _Layout(name, grid, header, rows, columns)


def _stations(
    layout: _Layout, labels: Mapping[int, str], across: Mapping[int, str], noun: str
) -> tuple[list[int], int | None]:
    """The rows (or columns) of stations, and that of the totals if there is one.

    A last row whose label matches no column is taken for the totals, and must then add up.
    """
    stations: dict[str, int] = {}
    others, total = set(across.values()) - {""}, None
    for place, label in labels.items():
        where = f"{layout.name} row {(place if noun == 'row' else layout.header) + 1}"
        named_total = _TOTAL.fullmatch(narrow(label))
        if label in stations:
            raise InputError(Problem(where, f"two {noun}s are labelled {label!r}", "Keep one"))
        if label in others and not (named_total and place in (min(labels), max(labels))):
            stations[label] = place
        elif total is None and (named_total or place == max(labels)):
            total = place
        else:
            raise InputError(Problem(where, *_unmatched(label, place, noun)))
    return list(stations.values()), total


def _unmatched(label: str, place: int, noun: str) -> tuple[str, str]:
    if not label:
        mend = "Label it or remove it, and put quotes round any number that holds the delimiter"
        return f"{noun} {place + 1} holds values but has no label", mend
    other = "column" if noun == "row" else "row"
    what = f"the {noun} {label!r} has no {other} of that name, and is not the totals"
    return what, "Give every station a row and a column, spelt alike, or list it under 'ignore'"


def _counts(layout: _Layout, texts: set[str], marks: str, stated: bool = False) -> Counts:
    """The grid as numbers. A blank is NaN."""
    values, faults = dict[str, float](), dict[str, tuple[str, str]]()
    for text in texts:
        try:
            number = plain_number(text, marks, stated=stated)
        except ValueError as doubt:
            what, _, mend = str(doubt).rpartition(". ")
            faults[text] = what, mend
            continue
        try:
            values[text] = 0.0 if narrow(text) in _NONE else float(number)
        except ValueError:
            values[text] = math.nan
        if not math.isfinite(values[text]):
            faults[text] = f"{text!r} is not a number", "Write a count, or leave it blank for none"
        elif values[text] < 0:
            faults[text] = f"the count {text} is negative", "Make it at least 0"
    if faults:
        cells = ((row, column) for row in layout.rows for column in layout.columns)
        wrong = [cell for cell in cells if layout.text(*cell) in faults][:_MOST_FAULTS]
        raise InputError(Problem(layout.where(*at), *faults[layout.text(*at)]) for at in wrong)
    values[""] = math.nan
    columns = list(layout.columns)
    counts = np.zeros((max(layout.rows) + 1, max(columns) + 1))
    for row in layout.rows:
        counts[row, columns] = [values[layout.text(row, column)] for column in columns]
    return counts


def _wrong(
    layout: _Layout,
    counts: Counts,
    total: int | None,
    lines: list[int],
    parts: list[int],
    across: bool,
) -> Iterator[Problem]:
    """Each total that is further from its line's sum than rounding the counts could put it."""
    if total is None:
        return
    label = (layout.columns if across else layout.rows)[total]
    noun, other = ("column", "row") if across else ("row", "column")
    named = _TOTAL.fullmatch(narrow(label))
    for line in lines:
        stated, summed = counts[line, total], np.nansum(counts[line, parts])
        if abs((stated if named else np.nan_to_num(stated)) - summed) > (len(parts) + 1) / 2:
            where = layout.where(*((line, total) if across else (total, line)))
            if not named:
                yield Problem(where, *_unmatched(label, total, noun))
                return
            what = f"the total is {stated:,.10g}, but its {other} sums to {summed:,.10g}"
            yield Problem(where, what, f"Correct the counts, or remove the {noun} of totals")
