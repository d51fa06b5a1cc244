"""Making and extending a result's tables without loading pandas.

A `Result` accepts each table either as a DataFrame or as `Columns`, a dict of arrays, and always
hands out DataFrames. Code that makes a table takes what it needs from this module. Only `results`
and `output` know which form a table is held in (see `columns`).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.results import Result
from simulator.results.columns import Columns, Table, Text, as_held, frame

__all__ = ["Columns", "Table", "Text", "frame", "numbers", "with_columns", "with_tables"]


def numbers(result: Result, table: str, column: str) -> NDArray[Any]:
    """One column of numbers or booleans, as an array."""
    return np.asarray(as_held(result.tables)[table][column])


def with_tables(result: Result, **tables: Table) -> Result:
    """The result with these tables added, or in place of those of the same names."""
    tables = {**as_held(result.tables), **tables}
    return Result(result.command, result.summary, tables, result.details, result.scenario)


def with_columns(result: Result, table: str, columns: Columns) -> Result:
    """The result with these columns added to one of its tables."""
    held = as_held(result.tables)[table]
    wider = held | columns if isinstance(held, dict) else held.assign(**frame(columns))
    return with_tables(result, **{table: wider})
