"""Tables held as plain arrays are written and read just as DataFrames are."""

import csv

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator import Result, load_result, save_result
from simulator.results.columns import Tables, Text

NAMES = st.none() | st.sampled_from(["A", "007", "=1+1", 'a "b", c', "two\nlines", "梅田", "NA"])
NUMBERS = st.floats(-1e6, 1e6) | st.just(np.nan)
ROWS = st.lists(st.tuples(NAMES, NUMBERS, st.integers(-9, 9), st.booleans()), max_size=20)


def columns_of(rows):
    names, numbers, counts, flags = zip(*rows, strict=True) if rows else ((),) * 4
    return {
        "name": Text.of(names),
        "share, %": np.array(numbers, float)[::-1].copy()[::-1],  # a view that is not contiguous
        "count": np.array(counts, np.int32),
        "flag": np.array(flags, bool),
    }


@settings(max_examples=40)
@given(rows=ROWS)
def test_columns_come_back_from_csv_and_parquet(tmp_path_factory, rows):
    folder = tmp_path_factory.mktemp("columns")
    tables = Tables({"events": columns_of(rows), "legs": columns_of(rows)})
    save_result(Result("run", {}, tables), folder, report=False)
    expected = [[None if pd.isna(cell) else cell for cell in row] for row in rows]
    for table in load_result(folder).tables.values():
        assert list(table) == ["name", "share, %", "count", "flag"]
        assert table.astype(object).where(table.notna(), None).to_numpy().tolist() == expected


def test_a_table_that_was_changed_as_a_dataframe_is_saved_as_changed(tmp_path):
    result = Result("run", {}, Tables({"events": {"time_s": np.array([1.0, 2.0])}}))
    result["events"]["time_s"] += 10
    result["events"]["note"] = ["x", "y"]
    save_result(result, tmp_path, report=False)
    with (tmp_path / "events.csv").open() as file:
        assert list(csv.reader(file)) == [["time_s", "note"], ["11", "x"], ["12", "y"]]
