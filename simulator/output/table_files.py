"""Writing a result's table as CSV or Parquet, and reading it back with the same column types.

A train called 007 must not come back as the number 7, so summary.json records each column's type.
Arrow does the writing, as it is many times faster than `DataFrame.to_csv`.
"""

from __future__ import annotations

import csv as plain_csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from infrastructure.base.errors import InputError, Problem
from scenarios.tables.table import escape_cell, unescape_cell
from simulator.results.columns import Columns, Text

if TYPE_CHECKING:
    import pandas as pd

_PARQUET_TABLES = ("passengers", "legs")  # these have too many rows for a spreadsheet
_TIME_DECIMALS = 3
_KINDS = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
_TYPES = {"number": pa.float64(), "integer": pa.int64(), "boolean": pa.bool_(), "text": pa.string()}


def file_name(table: str) -> str:
    return f"{table}.parquet" if table in _PARQUET_TABLES else f"{table}.csv"


def column_kinds(table: Columns | pd.DataFrame) -> dict[str, str]:
    """Whether each column holds text, numbers, integers or booleans, which CSV cannot say."""
    return {name: _KINDS.get(column.dtype.kind, "text") for name, column in table.items()}


def write_table(table: Columns | pd.DataFrame, path: Path) -> None:
    (_write_parquet if path.suffix == ".parquet" else _write_csv)(table, path)


def _write_parquet(table: Columns | pd.DataFrame, path: Path) -> None:
    from pyarrow import parquet

    columns = {name: _arrow(column) for name, column in table.items()}
    # Only text is dictionary-encoded. Numbers seldom repeat, so encoding them would waste time.
    repeating = [name for name, kind in column_kinds(table).items() if kind == "text"]
    with path.open("wb") as file:
        whole = pa.Table.from_pydict(columns)
        parquet.write_table(whole, file, use_dictionary=repeating, write_statistics=False)


def _write_csv(table: Columns | pd.DataFrame, path: Path) -> None:
    columns = {}
    spellings: list[str] = []
    for name, kind in column_kinds(table).items():
        column = table[name]
        if kind == "text":
            # Names repeat, so each is made safe for spreadsheets once.
            text = column if isinstance(column, Text) else Text(*column.factorize())
            column = Text(text.codes, [escape_cell(str(value)) for value in text.names])
            spellings += column.names
        elif kind == "number" and _is_time(name):
            column = column.round(_TIME_DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
        columns[name] = _arrow(column)
    # Arrow quotes all text or none, and a file is easier to read and search with none.
    quoting = "none" if set(',"\r\n').isdisjoint("".join(spellings)) else "needed"
    heading = io.StringIO()
    plain_csv.writer(heading, lineterminator="\n").writerow(columns)
    with path.open("wb") as file:
        file.write(heading.getvalue().encode())
        options = csv.WriteOptions(include_header=False, quoting_style=quoting)
        csv.write_csv(pa.Table.from_pydict(columns), file, options)


def _arrow(column: Any) -> pa.Array:
    """A column as an Arrow array, with NaN as null. Avoids `pa.array`, which imports pandas."""
    if isinstance(column, Text):
        codes = _numbers(column.codes, column.codes >= 0)
        return pa.DictionaryArray.from_arrays(codes, _strings(column.names))
    if isinstance(column, np.ndarray):
        return _numbers(column, ~np.isnan(column))
    return pa.array(column, from_pandas=True)


def _numbers(values: NDArray[Any], present: NDArray[np.bool_]) -> pa.Array:
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    kind = pa.from_numpy_dtype(values.dtype)
    valid = None if present.all() else _bits(present)
    return pa.Array.from_buffers(kind, len(values), [valid, data])


def _bits(flags: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _strings(names: Sequence[str]) -> pa.Array:
    encoded = [name.encode() for name in names]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(names), buffers)


def read_table(path: Path, kinds: Mapping[str, str]) -> pd.DataFrame:
    import pandas as pd

    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path)
        conversion = csv.ConvertOptions(
            column_types={name: _TYPES[kind] for name, kind in kinds.items()},
            include_columns=list(kinds),
            null_values=[""],
            strings_can_be_null=True,
        )
        parsing = csv.ParseOptions(newlines_in_values=True)
        table = csv.read_csv(path, parse_options=parsing, convert_options=conversion).to_pandas()
    except (OSError, KeyError, TypeError, ValueError, pa.ArrowException) as error:
        what = f"this table is missing or has been changed ({error})"
        raise InputError(Problem(str(path), what, "Run the command that wrote it again")) from error
    for name, kind in kinds.items():
        if kind == "text":
            table[name] = table[name].map(unescape_cell, na_action="ignore")
    return table


def _is_time(column: str) -> bool:
    return column == "seconds" or (column.endswith("_s") and not column.endswith("_per_s"))
