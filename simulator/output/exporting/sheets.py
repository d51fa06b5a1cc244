"""A result as a workbook: its summary, and a sheet for each table."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.output.exporting import xlsx
from simulator.output.exporting.xlsx import Sheet
from simulator.output.saving import summary_json
from simulator.results import Result

_CLOCK = re.compile(
    r"(?:(?:planned|predicted)_)?"
    r"(?:arrival|departure|enter|leave|appears|start|end|time)_s"
)
# These commands count time from the start of a run, so their times are not shown as clock times.
_STOPWATCH = ("curve", "compare", "headway")
_NAME_LENGTH = 25  # of the 31 that a sheet's name may have, to leave room for a number


def write_result(result: Result, path: Path) -> list[str]:
    """Write the workbook, and return notes on the tables that were split."""
    notes: list[str] = []
    sheets, taken = [], {"summary", "history"}  # Excel reserves the name "history"
    most = xlsx.SHEET_ROWS - 1
    for name, table in result.tables.items():
        clocks = _clocks(table) if result.command not in _STOPWATCH else {}
        table = table.rename(columns=clocks)
        starts = range(0, max(len(table), 1), most)
        names = [_sheet_name(name, taken) for _ in starts]
        sheets += [
            Sheet(title, table.iloc[start : start + most], set(clocks.values()))
            for title, start in zip(names, starts, strict=True)
        ]
        if len(names) > 1:
            notes.append(
                f"The {len(table):,} rows of {name} are more than a sheet holds, so they are"
                f" split over: {', '.join(names)}."
            )
    summary = json.loads(summary_json(result))
    del summary["format"], summary["tables"]
    rows = [*_flat(summary, ""), *(("note", note) for note in notes)]
    first = Sheet("summary", pd.DataFrame(rows, columns=["key", "value"], dtype=object))
    xlsx.write_xlsx([first, *sheets], path)
    return notes


def _clocks(table: pd.DataFrame) -> dict[str, str]:
    """The columns that hold times of day, each with its heading in the sheet: no `_s`.

    A spreadsheet cannot show a time before midnight, so a column that has one stays in seconds.
    """
    return {
        name: name[:-2]
        for name, column in table.items()
        if _CLOCK.fullmatch(str(name))
        and name[:-2] not in table
        and column.dtype.kind in "fi"
        and not (column < 0).any()
    }


def _sheet_name(table: str, taken: set[str]) -> str:
    stem = re.sub(r"[^\w -]", "_", table)[:_NAME_LENGTH] or "table"
    name, number = stem, 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem} {number}"
    taken.add(name.casefold())
    return name


def _flat(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Each value under a key such as `passengers.count` or `signals.1.id`."""
    if value and isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flat(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, None if isinstance(value, dict | list) else value
