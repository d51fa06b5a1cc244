"""Writing a table as CSV, so that both a spreadsheet and our own reader take it as it is meant."""

import csv
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

from scenarios.tables.grids import escape_cell
from scenarios.tables.numbers import unmistakable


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
