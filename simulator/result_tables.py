"""A result's table as a file, and back again with identifiers still text.

Arrow does the writing, as it is many times faster than `DataFrame.to_csv`.
"""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from infrastructure.errors import InputError, Problem
from scenarios.formats.tables import escape_cell, unescape_cell

_PARQUET_TABLES = ("passengers", "legs")  # a row a passenger is too many for a spreadsheet
_TIME_DECIMALS = 3
_KINDS = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
_TYPES = {"number": pa.float64(), "integer": pa.int64(), "boolean": pa.bool_(), "text": pa.string()}


def file_name(table: str) -> str:
    return f"{table}.parquet" if table in _PARQUET_TABLES else f"{table}.csv"


def column_kinds(table: pd.DataFrame) -> dict[str, str]:
    """Whether each column holds text, numbers, integers or booleans, which CSV cannot say."""
    return {name: _KINDS.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        # Looking for repeats among half a million times costs more than writing them.
        repeating = [name for name, dtype in table.dtypes.items() if dtype.kind == "O"]
        table.to_parquet(path, index=False, use_dictionary=repeating, write_statistics=False)
        return
    columns = {}
    spellings: list[str] = []
    for name, kind in column_kinds(table).items():
        column = table[name]
        if kind == "text":
            # Names repeat, so each is made safe for spreadsheets once.
            codes, values = pd.factorize(column)
            safe = [escape_cell(str(value)) for value in values]
            columns[name] = pa.array(safe, pa.string()).take(pa.array(codes, mask=codes < 0))
            spellings += safe
        elif kind == "number" and _is_time(name):
            # Adding zero turns -0.0 into 0.0.
            columns[name] = pa.array(column.round(_TIME_DECIMALS) + 0.0, from_pandas=True)
        else:
            columns[name] = pa.array(column, from_pandas=True)
    # Arrow quotes all text or none, and a file is easier to read and search with none.
    quoting = "none" if set(',"\r\n').isdisjoint("".join(spellings)) else "needed"
    with path.open("wb") as file:
        file.write(table.head(0).to_csv(index=False, lineterminator="\n").encode())
        options = csv.WriteOptions(include_header=False, quoting_style=quoting)
        csv.write_csv(pa.table(columns), file, options)


def read_table(path: Path, kinds: Mapping[str, str]) -> pd.DataFrame:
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
