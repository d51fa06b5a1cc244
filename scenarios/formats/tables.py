"""The one reader and writer of tables.

A file becomes grids of trimmed text, one for each way of reading it: a delimiter, or a sheet.
The grid and the row that best match the columns expected are the table and its header.
"""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from infrastructure.errors import InputError, Problem
from scenarios.formats.text import decode, read_bytes
from scenarios.formats.workbook import read_sheets

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
HEADER_WITHIN_ROWS = 50
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001)))).replace("\n", "")
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")

Grid = list[list[str]]


@dataclass(frozen=True)
class Table:
    """Rows of text, each as wide as the header, with their numbers as a spreadsheet shows them."""

    name: str
    header: list[str]  # an expected column in its proper spelling, any other as typed
    header_number: int
    rows: Grid
    numbers: list[int]
    delimiter: str  # blank for a workbook
    problems: list[Problem]  # one for each row that had to be left out

    def where(self, number: int) -> str:
        return f"{self.name} row {number}"


def read_table(path: Path, columns: Collection[str], name: str | None = None) -> Table:
    """Read a CSV, TSV or XLSX file, recognised by content, whose header is among `columns`."""
    name = name or str(path)
    expected = {_squash(column): column for column in columns}
    text = _content(path, name)
    if not isinstance(text, str):
        return _table(_best_sheet(text, expected, name), expected, name, "")
    delimiter = max(
        _delimiters(text),
        key=lambda delimiter: _find_header(_opening(text, delimiter), expected)[0],
    )
    return _table(_split(text, delimiter, name), expected, name, delimiter)


def read_grids(path: Path, name: str) -> list[tuple[str, str, Grid]]:
    """(delimiter, sheet, grid) for each way of reading a file whose headings are not known."""
    text = _content(path, name)
    if not isinstance(text, str):
        return [("", title, grid) for title, grid in text.items()]
    grids, refusals = [], {}
    for delimiter in _delimiters(text):
        if delimiter in text:
            try:
                grids.append((delimiter, "", _split(text, delimiter, name)))
            except InputError as error:  # as quoted cells give with any delimiter but their own
                refusals[delimiter] = error
    if (likeliest := max(_delimiters(text), key=text.count)) in refusals and not any(
        2 * sum(len(row) > 1 for row in grid) > len(grid) for _, _, grid in grids
    ):
        raise refusals[likeliest]
    return grids


def escape_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV. Text is escaped, numbers are not, and None is a blank."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [escape_cell(cell) if isinstance(cell, str) else cell for cell in row]
            for row in itertools.chain([header], rows)
        )


def _content(path: Path, name: str) -> str | dict[str, Grid]:
    """A file's text, or a workbook's sheets."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        what = "this is an old or password-protected Excel file"
        raise InputError(Problem(name, what, "Save it as XLSX or CSV, with no password"))
    return read_sheets(data, name) if data.startswith(b"PK\x03\x04") else decode(data, name)


def _delimiters(text: str) -> str:
    declared = re.match(r'"?sep=(.)"?\n', text, re.I)  # Excel's own way to name the delimiter
    return declared[1] if declared else ",;\t|"


def _squash(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _opening(text: str, delimiter: str) -> Grid:
    return list(itertools.islice(_reader(text[:50_000], delimiter, False), HEADER_WITHIN_ROWS))


def _is_bare(text: str, delimiter: str) -> bool:
    """Whether no cell is quoted, padded or escaped."""
    marks = [mark for mark in f"'{_SPACES}" if mark != delimiter and mark in text]
    return '"' not in text and not any(
        mark in (text[0], text[-1])
        or any(mark + end in text or end + mark in text for end in (delimiter, "\n"))
        for mark in marks
    )


def _split(text: str, delimiter: str, name: str) -> Grid:
    if _is_bare(text, delimiter):  # as most long tables are, and this is twice as fast
        return [line.split(delimiter) for line in text.removesuffix("\n").split("\n")]
    grid: Grid = []
    quoted, escaped = '"' in text, "'" in text
    if quoted:  # a strict reader would refuse the padding after a closing quote
        ends = re.escape(delimiter)
        cell = rf'(?<![^{ends}\n])( *"(?:[^"]|"")*+") *(?=[{ends}\n]|\Z)'
        text = re.sub(cell, r"\1", text)
    try:
        for cells in _reader(text, delimiter, True):
            row = list(map(str.strip, cells))
            if quoted and any("\n" in cell and delimiter in cell for cell in row):
                raise csv.Error  # two stray quotes would swallow the rows between them
            grid.append(list(map(unescape_cell, row)) if escaped else row)
    except csv.Error:
        what = "a quotation mark is not closed where its cell ends"
        mend = "Close it, or double a mark that is part of the text"
        raise InputError(Problem(f"{name} row {len(grid) + 1}", what, mend)) from None
    return grid


def _find_header(grid: Grid, expected: Collection[str]) -> tuple[int, int]:
    """The most expected columns that an early row names, and the first row that does."""
    counts = [
        len({_squash(cell) for cell in row}.intersection(expected))
        for row in grid[:HEADER_WITHIN_ROWS]
    ]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _best_sheet(sheets: dict[str, Grid], expected: Collection[str], name: str) -> Grid:
    found = {title: _find_header(grid, expected) for title, grid in sheets.items()}
    whole = [
        title
        for title, (count, row) in found.items()
        if count > 1 and count == sum(map(bool, sheets[title][row]))
    ]
    most = max((count for count, _ in found.values()), default=0)
    best = whole or [title for title, (count, _) in found.items() if count == most > 0]
    if len(best) > 1:
        what = f"the sheets {' and '.join(map(repr, best))} could each be this table"
        raise InputError(Problem(name, what, "Put the rows on one sheet, or hide the others"))
    return sheets[best[0]] if best else next(iter(sheets.values()), [])


def _table(grid: Grid, expected: dict[str, str], name: str, delimiter: str) -> Table:
    count, start = _find_header(grid, expected)
    if not count:
        what = "no row is a header" if any(map(any, grid)) else "the file is empty"
        mend = f"Start it with a row that names its columns, from: {', '.join(expected.values())}"
        raise InputError(Problem(name, what, mend))
    typed = grid[start]
    named = [column for column, heading in enumerate(typed) if heading]
    header = [expected.get(_squash(typed[column]), typed[column]) for column in named]
    table = Table(name, header, start + 1, [], [], delimiter, [])
    if twice := [heading for heading in dict.fromkeys(header) if header.count(heading) > 1]:
        raise InputError(
            Problem(table.where(start + 1), f"the column {heading!r} is given twice", "Keep one")
            for heading in twice
        )
    for number, row in enumerate(grid[:start], 1):
        if sum(map(bool, row)) >= max(2, 0.6 * len(header)):  # too full to be a title
            mend = "Move it below the header, or remove it"
            table.problems.append(Problem(table.where(number), "a row is above the header", mend))
    width, gapless = len(named), len(named) == len(typed)
    body = grid[start + 1 :]
    if gapless and set(map(len, body)) == {width} and all(map(any, body)) and typed not in body:
        return replace(table, rows=body, numbers=list(range(start + 2, len(grid) + 1)))
    for number, row in enumerate(body, start + 2):
        if not any(row) or row == typed:
            continue
        if not gapless or len(row) != width:
            if stray := [cell for column, cell in enumerate(row) if cell and column not in named]:
                what = f"{stray[0]!r} is in a column that has no heading"
                mend = "Remove it or name the column"
                if delimiter:
                    mend += f", or put quotes round a value that holds {delimiter!r}"
                table.problems.append(Problem(table.where(number), what, mend))
                continue
            row = [row[column] if column < len(row) else "" for column in named]
        table.rows.append(row)
        table.numbers.append(number)
    return table
