"""Making and extending a result's tables without loading pandas.

A `Result` accepts each table either as a DataFrame or as `Columns`, a dict of arrays, and always
hands out DataFrames. Code that makes a table takes what it needs from this module. Only `results`
and `output` know which form a table is held in (see `columns`).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.results import Result
from simulator.results.columns import Columns, Table, Text, as_held, frame

__all__ = [
    "Columns",
    "Table",
    "Text",
    "columns_of",
    "frame",
    "numbers",
    "rows_of",
    "texts",
    "with_columns",
    "with_tables",
]


def numbers(result: Result, table: str, column: str) -> NDArray[Any]:
    """One column of numbers or booleans, as an array."""
    return np.asarray(as_held(result.tables)[table][column])


def texts(result: Result, table: str, column: str) -> NDArray[np.object_]:
    """One column of text, as an array."""
    held = as_held(result.tables)[table][column]
    return held.spelt() if isinstance(held, Text) else np.asarray(held, object)


def rows_of(result: Result, table: str) -> list[dict[str, Any]]:
    """A short table, as a dict for each row."""
    held = as_held(result.tables)[table]
    cells = ((c.spelt() if isinstance(c, Text) else c).tolist() for _, c in held.items())
    return [dict(zip(held, row, strict=True)) for row in zip(*cells, strict=True)]


def columns_of(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    """A table from its rows, in which each column holds either floats or text."""
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return {
        name: np.array(cells) if cells and isinstance(cells[0], float) else Text.of(cells)
        for name, cells in zip(names, columns, strict=True)
    }


def with_tables(result: Result, **tables: Table) -> Result:
    """The result with these tables added, or in place of those of the same names."""
    tables = {**as_held(result.tables), **tables}
    return Result(result.command, result.summary, tables, result.details, result.scenario)


def with_columns(result: Result, table: str, columns: Columns) -> Result:
    """The result with these columns added to one of its tables."""
    held = as_held(result.tables)[table]
    wider = held | columns if isinstance(held, dict) else held.assign(**frame(columns))
    return with_tables(result, **{table: wider})
