"""A file as grids of trimmed text: lists of rows, each a list of cells.

A file may be read in several ways. A text file gives one grid for each possible delimiter, and a
workbook one for each sheet. The caller knows what it is looking for, and picks the grid that fits.
"""

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import COUNTS, FILE_BYTES, Kind, check_count, read_limited
from scenarios.schema.tables import FileSettings
from scenarios.tables.counting import count_rows, open_text
from scenarios.tables.frames import Frame
from scenarios.tables.text import decode
from scenarios.tables.workbook import read_sheets

HEADER_WITHIN_ROWS = 50
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001)))).replace("\n", "")
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")

Grid = list[list[str]]


Content = str | dict[str, Grid]  # a file's text, or a workbook's sheets


def read_content(
    path: Path | Frame, name: str, settings: FileSettings, kind: Kind = "rows"
) -> Content:
    """`kind` is what each row is, for the limit on a workbook's rows."""
    if isinstance(path, Frame):
        check_count(kind, len(path.frame), name)
        return {"": path.grid()}
    with suppress(OSError, UnicodeError):  # which are explained below
        if COUNTS["rows"] < path.stat().st_size <= FILE_BYTES and not zipfile.is_zipfile(path):
            with open_text(path, name, settings) as file:
                count_rows(file, name)
    data = read_limited(path, name)
    if data.startswith(b"\x1f\x8b"):
        raise InputError(Problem(name, "this is packed with gzip", "Unpack it"))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        what = "this is an old or password-protected Excel file"
        raise InputError(Problem(name, what, "Save it as XLSX or CSV, with no password"))
    if data.startswith(b"PK\x03\x04"):
        return read_sheets(data, name, settings.sheet, kind)
    if settings.sheet:
        raise InputError(Problem(name, "this is text, which has no sheets", "Remove 'sheet'"))
    return decode(data, name, settings.encoding, "the setting 'encoding'")


def all_grids(text: Content, name: str) -> list[tuple[str, str, Grid]]:
    """(delimiter, sheet, grid) for each way of reading a file whose headings are not known."""
    if not isinstance(text, str):
        return [("", title, grid) for title, grid in text.items()]
    grids, refusals = [], {}
    for delimiter in delimiters(text):
        if delimiter in text:
            try:
                grids.append((delimiter, "", split(text, delimiter, name)))
            except InputError as error:  # as quoted cells give with any delimiter but their own
                refusals[delimiter] = error
    if (likeliest := max(delimiters(text), key=text.count)) in refusals and not any(
        2 * sum(len(row) > 1 for row in grid) > len(grid) for _, _, grid in grids
    ):
        raise refusals[likeliest]
    return grids


def escape_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def delimiters(text: str) -> str:
    declared = re.match(
        r'"?sep=([^\w"\n ])"?\n', text, re.I
    )  # Excel's own way to name the delimiter
    return declared[1] if declared else ",;\t|"


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def opening(text: str, delimiter: str) -> Grid:
    try:
        return list(itertools.islice(_reader(text[:50_000], delimiter, False), HEADER_WITHIN_ROWS))
    except csv.Error:
        return []


def _is_bare(text: str, delimiter: str) -> bool:
    """Whether no cell is quoted, padded or escaped."""
    marks = [mark for mark in f"'{_SPACES}" if mark != delimiter and mark in text]
    return '"' not in text and not any(
        mark in (text[0], text[-1])
        or any(mark + end in text or end + mark in text for end in (delimiter, "\n"))
        for mark in marks
    )


def split(text: str, delimiter: str, name: str) -> Grid:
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
