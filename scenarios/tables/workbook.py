"""The sheets of an XLSX workbook as grids of text.

Each cell is turned into text, so that one reader serves both workbooks and CSV files. Three
subclasses of `str` keep what that would lose: `Exact` marks a number cell, `Unvalued` a formula
that has no value, and `Merged` a blank under a cell that is merged down over it.
"""

import datetime
import io
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from infrastructure.base.errors import InputError, Problem
from scenarios.clock import format_clock
from scenarios.limits import Kind, check_size, check_so_far, open_zip
from scenarios.tables.numbers import Exact, narrow

if TYPE_CHECKING:
    from scenarios.tables.survey import Survey

_LAST_ROW = 1_048_576  # of any worksheet
_MOST_CELLS = 50_000_000  # counting the blanks to the left of a cell, which take no room in a file


class Unvalued(str):
    """A cell whose formula failed or was never worked out. It is a fault only if it is read."""

    problem: Problem


class Merged(str):
    """A blank that the spreadsheet shows as part of the cell above, whose text is `value`."""

    value: str


def refuse_unvalued(rows: Iterable[Iterable[str]]) -> None:
    for row in rows:
        for cell in row:
            if isinstance(cell, Unvalued):
                raise InputError(cell.problem)


def read_sheets(
    data: bytes, name: str, wanted: Sequence[str] = (), kind: Kind = "rows"
) -> dict[str, list[list[str]]]:
    """The sheets `wanted`, in that order, or else all the visible ones."""
    try:
        surveys = _surveys(data, name, wanted, kind)
        has_formulas = any(each.has_formulas for each in surveys.values())
        values, epoch = _cells(data, name, wanted, computed=True)
        formulas = _cells(data, name, wanted, computed=False)[0] if has_formulas else values
        sheets = {
            title: [
                [_text(cell, typed, epoch, name) for cell, typed in zip(*pair, strict=True)]
                for pair in zip(rows, formulas[title], strict=True)
            ]
            for title, rows in values.items()
        }
        for title, grid in sheets.items():
            _mark_merged(grid, surveys[title].merged)
        return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        what = "this is not an XLSX workbook that can be read"
        raise InputError(Problem(name, what, "Save it again as XLSX or CSV")) from error


def _surveys(data: bytes, name: str, wanted: Sequence[str], kind: Kind) -> dict[str, "Survey"]:
    """Sheets that are `wanted` make one table, so their rows count together against its limit."""
    from scenarios.tables.survey import sheet_parts, survey  # only a workbook needs an XML parser

    surveys, rows = {}, 0
    with open_zip(data, name) as archive:
        parts = sheet_parts(archive)
        for title in [_named(parts, title, name) for title in wanted] or parts:
            with archive.open(parts[title]) as sheet:
                surveys[title] = survey(sheet)
            rows += surveys[title].rows - 1 if wanted else 0  # less the header
            check_so_far(kind, rows, name)
    return surveys


def _mark_merged(grid: list[list[str]], ranges: Iterable[str]) -> None:
    from openpyxl.utils import range_boundaries

    for cells in ranges:
        column, top, _, bottom = range_boundaries(cells)
        if 0 < top <= len(grid) and column <= len(grid[top - 1]) and grid[top - 1][column - 1]:
            blank = Merged()
            blank.value = grid[top - 1][column - 1]
            for row in grid[top:bottom]:
                row.extend([""] * (column - len(row)))
                row[column - 1] = row[column - 1] or blank


def _cells(
    data: bytes, name: str, wanted: Sequence[str], computed: bool
) -> tuple[dict[str, list[Any]], datetime.datetime]:
    import openpyxl

    sheets: dict[str, list[Any]] = {}
    cells = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in [book[_named(book.sheetnames, title, name)] for title in wanted] or visible:
            sheet.reset_dimensions()  # some programs state too small a range
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows():
                rows.append(row)
                cells += len(row)
                if len(rows) > _LAST_ROW or cells > _MOST_CELLS:
                    check_size(len(rows), _LAST_ROW, "rows", name, "Save it again")
                    check_size(cells, _MOST_CELLS, "cells", name, "Save the table as CSV")
    return sheets, book.epoch


def _named(titles: Collection[str], title: str, name: str) -> str:
    alike = [each for each in titles if narrow(each).casefold() == narrow(title).casefold()]
    if not alike:
        mend = f"Name one of {', '.join(map(repr, titles))}"
        raise InputError(Problem(name, f"there is no sheet {title!r}", mend))
    return title if title in alike else alike[0]


def _text(cell: Any, typed: Any, epoch: datetime.datetime, name: str) -> str:
    value = cell.value
    # A formula whose result is blank text has the type "str", and is a true blank.
    if cell.data_type == "e" or (typed.data_type, cell.data_type, value) == ("f", "n", None):
        text = Unvalued("#N/A")
        what = f"the formula in cell {cell.coordinate} of {cell.parent.title!r} has no value"
        mend = "Open the workbook, mend or recalculate the formula, and save it"
        text.problem = Problem(f"{name} row {cell.row}", what, mend)
        return text
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if isinstance(value, float) and not value.is_integer():
            return Exact(f"{value:.15g}")
        padded = re.fullmatch("0+", cell.number_format or "")  # 10 shown as 010
        return Exact(f"{int(value):0{len(padded[0]) if padded else 1}d}")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(epoch, value) - epoch
    elif isinstance(value, datetime.datetime) and 0 <= (value - epoch).days < 10:
        # A time past 24:00 shows as one of the calendar's first days. In the 1900 calendar
        # these stand a day late, because it counts a 29 February that never was.
        value -= epoch + datetime.timedelta(days=epoch.year < 1900)
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        return format_clock(value.total_seconds())
    return str(value).strip()
