"""Workbooks that we write, as another library reads them."""

from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import simulator
from simulator.output.exporting import xlsx


def sheets(source, folder, **options):
    simulator.export(source, folder / "book.xlsx", **options)
    return {sheet.title: sheet for sheet in openpyxl.load_workbook(folder / "book.xlsx")}


def result(command="run", **columns):
    return simulator.Result(command, {}, {"events": pd.DataFrame(columns)})


def test_a_folder_gives_a_sheet_a_table_with_every_value(cases, tmp_path):
    predicted = simulator.predict(cases / "overtake")
    simulator.save_result(predicted, tmp_path / "results", report=False)
    book = sheets(tmp_path / "results", tmp_path)
    assert list(book) == ["summary", *predicted.tables]
    assert dict(book["summary"].values)["trains"] == predicted.summary["trains"]
    header, *rows = book["events"].values
    read, events = pd.DataFrame(rows, columns=header), predicted["events"]
    assert read["train"].tolist() == events["train"].tolist()
    assert read["stop"].tolist() == events["stop"].tolist()
    seconds = read["arrival"].dt.total_seconds()
    assert seconds.tolist() == pytest.approx(events["arrival_s"].tolist(), abs=2e-3, nan_ok=True)


def test_a_scenario_gives_its_timetable(cases, tmp_path):
    book = sheets(cases / "overtake", tmp_path)
    assert list(book) == ["summary", "timetable", "stations"]
    assert book["timetable"].max_row == 1 + len(
        simulator.load_scenario(cases / "overtake").timetable
    )


def test_times_of_day_are_time_cells_and_durations_are_numbers(tmp_path):
    table = result(arrival_s=[90_000.0, np.nan], delay_s=[61.5, np.inf], enter_s=[-5.0, 5.0])
    sheet = sheets(table, tmp_path)["events"]
    assert list(sheet.values) == [
        ("arrival", "delay_s", "enter_s"),
        (timedelta(hours=25), 61.5, -5),
        (None, "inf", 5),
    ]
    assert sheet["A2"].number_format == "[h]:mm:ss"


@pytest.mark.parametrize("dtype", [object, str, "category"])
def test_names_stay_text(dtype, tmp_path):
    names = ["=1+1", "<script>&", "+1", "@A1", "#N/A", "010", " 西宮 ", "a\nb", "'x", "😀"]
    spelt = {"\x1b[0m\x00": "\\x1b[0m\\x00", "\uffff": "\\uffff", "x" * 40_000: "x" * 32_767}
    table = pd.DataFrame({"=name": pd.Series([*names, *spelt], dtype=dtype)})
    book = sheets(simulator.Result("run", {"a": {"b": ["=2"]}}, {"a/b": table}), tmp_path)
    cells = [cell for (cell,) in book["a_b"]]
    assert [cell.value for cell in cells] == ["=name", *names, *spelt.values()]
    assert {cell.data_type for cell in (*cells, book["summary"]["B3"])} == {"s"}
    assert dict(book["summary"].values)["a.b.1"] == "=2"


def test_a_long_table_runs_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 4)
    monkeypatch.setattr(xlsx, "_CHUNK_ROWS", 2)
    book = sheets(result(n=range(7)), tmp_path)
    assert "events, events 2, events 3" in dict(book.pop("summary").values)["note"]
    columns = [[n for (n,) in sheet.values] for sheet in book.values()]
    assert columns == [["n", 0, 1, 2], ["n", 3, 4, 5], ["n", 6]]
