"""The visible sheets of an XLSX workbook as grids of text."""

import datetime
import io
import re
import warnings
from typing import Any

from infrastructure.errors import InputError, Problem
from scenarios.clock import format_clock


def read_sheets(data: bytes, name: str) -> dict[str, list[list[str]]]:
    try:
        values, epoch = _cells(data, computed=True)
        formulas, _ = _cells(data, computed=False)
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        what = "this is not an XLSX workbook that can be read"
        raise InputError(Problem(name, what, "Save it again as XLSX or CSV")) from error
    for title, rows in values.items():
        for row, typed_row in zip(rows, formulas[title], strict=True):
            for cell, typed in zip(row, typed_row, strict=True):
                # A formula whose result is blank text has the type "str", and is a true blank.
                uncomputed = typed.data_type == "f" and cell.value is None and cell.data_type == "n"
                if uncomputed or cell.data_type == "e":
                    what = f"the formula in cell {cell.coordinate} of {title!r} has no value"
                    mend = "Open the workbook, mend or recalculate the formula, and save it"
                    raise InputError(Problem(f"{name} row {cell.row}", what, mend))
    return {
        title: [[_text(cell, epoch) for cell in row] for row in rows]
        for title, rows in values.items()
    }


def _cells(data: bytes, computed: bool) -> tuple[dict[str, list[Any]], datetime.datetime]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some programs state too small a range
                sheets[sheet.title] = list(sheet.iter_rows())
    return sheets, book.epoch


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if isinstance(value, float) and not value.is_integer():
            return f"{value:.15g}"
        padded = re.fullmatch("0+", cell.number_format or "")  # 10 shown as 010
        return f"{int(value):0{len(padded[0]) if padded else 1}d}"
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(epoch, value) - epoch
    elif isinstance(value, datetime.datetime) and 0 <= (value - epoch).days < 10:
        # A time past 24:00 shows as one of the calendar's first days. In the 1900 calendar
        # these stand a day late, because it counts a 29 February that never was.
        value -= epoch + datetime.timedelta(days=epoch.year < 1900)
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        return format_clock(value.total_seconds())
    return str(value).strip()
