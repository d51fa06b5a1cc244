import csv
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator import InputError, Result, load_result, save_result


def result(summary=None, **tables):
    return Result("run", summary or {}, {name: pd.DataFrame(t) for name, t in tables.items()})


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture(autouse=True)
def short_report(monkeypatch):
    monkeypatch.setattr("simulator.report.render", lambda _: "<p>駅</p>")


def test_tables_come_back_with_identifiers_as_text_and_times_in_ms(tmp_path):
    table = {
        "train": ["010", "1e3", "NA", None],
        "arrival_s": [1.23456, np.nan, -0.0001, 86400.0],
        "speed_m_per_s": [1e-9, 2.0, 3.0, 4.0],
        "load": [1, 2, 3, 4],
        "stop": [True, False, True, True],
    }
    save_result(result({"trains": 3}, events=table, passengers=table), tmp_path)
    assert names(tmp_path) == ["events.csv", "passengers.parquet", "report.html", "summary.json"]
    assert (tmp_path / "events.csv").read_text().splitlines()[3] == "NA,0,3,3,true"
    back = load_result(tmp_path)
    assert (back.command, back.summary) == ("run", {"trains": 3})
    rounded = pd.DataFrame(table | {"arrival_s": [1.235, np.nan, 0.0, 86400.0]})
    pd.testing.assert_frame_equal(back["events"], rounded, check_exact=True)
    pd.testing.assert_frame_equal(back["passengers"], pd.DataFrame(table))


@settings(max_examples=60)
@given(st.lists(st.text("=+-@'\",\n\t 01e駅", min_size=1, max_size=4), min_size=1, max_size=4))
def test_any_name_comes_back(tmp_path, texts):
    save_result(result(events={"train": texts, "n": 1}), tmp_path, report=False)
    assert list(load_result(tmp_path)["events"]["train"]) == texts


def test_a_name_is_no_formula_but_a_negative_number_is_a_number(tmp_path):
    save_result(result(events={"train": pd.Categorical(["=1+1"]), "late_s": [-2.5]}), tmp_path)
    with (tmp_path / "events.csv").open() as file:
        assert list(csv.reader(file))[1] == ["'=1+1", "-2.5"]


def test_an_empty_table_keeps_its_columns(tmp_path):
    save_result(result(holds=pd.DataFrame(columns=["train", "seconds"])), tmp_path)
    assert list(load_result(tmp_path)["holds"]) == ["train", "seconds"]


def test_the_summary_is_strict_json(tmp_path):
    summary = {"a": np.float64("nan"), "b": [{"c": float("inf")}], "d": np.int64(2)}
    save_result(result(summary), tmp_path)
    expected = {"format": 1, "command": "run", "a": None, "b": [{"c": None}], "d": 2, "tables": {}}
    assert json.loads((tmp_path / "summary.json").read_text()) == expected


def test_our_stale_files_go_and_the_users_stay(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    save_result(result(events={"a": [1]}, holds={"a": [1]}), tmp_path)
    save_result(result(events={"a": [2]}), tmp_path, report=False)
    assert names(tmp_path) == ["events.csv", "notes.csv", "summary.json"]
    (tmp_path / "report.html").write_text("mine")
    save_result(result(events={"a": [2]}), tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize("name", ["events.csv", "summary.json", "report.html"])
def test_a_users_file_is_never_overwritten(tmp_path, contents, name):
    (tmp_path / name).write_text('{"mine": 1}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match=name):
        save_result(result(events={"a": [1]}), tmp_path)
    assert contents(tmp_path) == before


def test_a_result_table_that_a_scenario_now_reads_is_kept(tmp_path):
    save_result(result(delays={"a": [1]}), tmp_path)
    (tmp_path / "scenario.yaml").write_text("delays: delays.csv\n")
    save_result(result(events={"a": [1]}), tmp_path)
    assert (tmp_path / "delays.csv").exists()


def test_a_summary_that_lists_a_file_elsewhere_deletes_nothing(tmp_path):
    (tmp_path / "mine.csv").write_text("mine")
    out = tmp_path / "out"
    out.mkdir()
    (out / "summary.json").write_text('{"format":1,"command":"run","tables":{"../mine.csv":{}}}')
    with pytest.raises(InputError):
        save_result(result(), out)
    assert (tmp_path / "mine.csv").exists()


def test_an_interrupt_while_writing_leaves_the_earlier_result(tmp_path, monkeypatch, contents):
    def interrupt(_):
        raise KeyboardInterrupt

    save_result(result(events={"a": [1]}, holds={"a": [1]}), tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr("simulator.report.render", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save_result(result(events={"a": [2]}), tmp_path)
    assert contents(tmp_path) == before


def test_loading_names_what_is_missing(tmp_path):
    with pytest.raises(InputError, match=r"summary\.json"):
        load_result(tmp_path)
    save_result(result(events={"a": [1]}), tmp_path)
    (tmp_path / "events.csv").unlink()
    with pytest.raises(InputError, match=r"events\.csv"):
        load_result(tmp_path)
