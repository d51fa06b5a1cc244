"""A DataFrame gives the scenario that the same records give, however pandas holds its cells."""

import datetime

import numpy as np
import pandas as pd
import pytest

import railmicro
from tests.railways import line, railway

LINE = line({"A": 0, "B": 3000, "C": 6000})
CALLS = [
    {"train": "101", "station": "A", "departure": 86_100.0},
    {"train": "101", "station": "B", "arrival": 86_370.0, "departure": 86_430.5, "stop": True},
    {"train": "101", "station": "C", "arrival": 86_700.0},
]
MIDNIGHT = pd.Timestamp("2026-03-02")


def load(**keys):
    return railmicro.load_scenario(railway(LINE) | {"timetable": CALLS} | keys)


def durations(seconds):
    return pd.to_timedelta(seconds, unit="s")


TIMES = {
    "seconds": lambda seconds: seconds,
    "nullable": lambda seconds: seconds.astype("Float64"),
    "timedelta": durations,
    "timestamp": lambda seconds: MIDNIGHT + durations(seconds),
    "zoned": lambda seconds: (MIDNIGHT + durations(seconds)).dt.tz_localize("Asia/Tokyo"),
    "time": lambda seconds: (MIDNIGHT + durations(seconds)).dt.time,
    "arrow": lambda seconds: durations(seconds).astype("duration[ms][pyarrow]"),
}


@pytest.mark.parametrize("form", TIMES)
@pytest.mark.parametrize("ids", [float, "category", "Int64"])
def test_times_and_ids_in_any_form(form, ids):
    frame = pd.DataFrame(CALLS, index=[7, 3, 9]).astype({"train": int}).astype({"train": ids})
    frame = frame.assign(**{key: TIMES[form](frame[key]) for key in ("arrival", "departure")})
    before = frame.copy()
    times = railmicro.predict(load(timetable=frame))["events"]
    assert times["train"].tolist() == ["101"] * 3
    assert times["planned_departure_s"].tolist()[:2] == [86_100, 86_430.5]
    assert times["planned_arrival_s"].tolist()[1:] == [86_370, 86_700]
    assert frame.equals(before)


def test_a_frame_serves_at_any_depth_and_in_a_copy():
    stations = pd.DataFrame({"position_m": np.float32([0, 3000.1, 6000])})
    stations.index = pd.Index(list("ABC"), name="id")
    nested = load(lines=[LINE | {"stations": stations}])
    assert [s.position_m for s in nested.lines[0].stations] == [0, 3000.1, 6000]
    delay = {"train": "101", "station": "B", "seconds": 90}
    frame = pd.DataFrame([delay | {"seconds": pd.Timedelta("90s"), "event": None}])
    wanted = load(delays=[delay])
    assert load(delays=frame) == load(changes={"delays": frame}) == wanted
    assert railmicro.load_scenario(load().model_copy(update={"delays": frame})) == wanted
    assert load(delays=frame.head(0)) == load()
    assert load(delays=[delay | {"seconds": pd.Timedelta("90s")}]) == wanted


def test_a_frame_takes_a_files_settings():
    frame = pd.DataFrame({"Zug": 1, "station": ["A", "C"], "departure": [805, 815]})
    given = {"file": frame, "columns": {"train": "Zug"}, "times": "hmm"}
    assert load(timetable=given).timetable[0].departure == 8 * 3600 + 300


@pytest.mark.parametrize("study", [railmicro.run, railmicro.predict])
def test_edits(study):
    edits = pd.DataFrame([{"edit": "delay", "train": 101, "station": "A", "seconds": 600.0}])
    assert study(load(), edits=edits)["events"]["departure_s"][0] == pytest.approx(86_700)
    assert study(load(), edits=edits.head(0)).summary["max_arrival_delay_s"] < 1


def test_a_matrix():
    trips = pd.DataFrame([[None, 5, 1.234], [2, None, 0], [0, 0, None]], list("ABC"), list("ABC"))
    profile = pd.DataFrame({"start": [datetime.time(23)], "end": ["23:50"], "share": [1]})
    (matrix,) = load(
        demand_matrices={"file": trips, "rows": "origins", "profile": profile}
    ).demand_matrices
    found = {(t.origin, t.destination): t.passengers for t in matrix.trips}
    assert found == {("A", "B"): 5, ("A", "C"): 1.234, ("B", "A"): 2}


@pytest.mark.parametrize(
    ("column", "cells", "where", "what"),
    [
        ("station", ["A", "X", "C"], "DataFrame timetable row 1", "'X'"),
        ("arrival", [None, -5, 86_700], "DataFrame timetable row 1", "-5"),
        ("arrival", [None, 86_370, np.inf], "DataFrame timetable row 2", "inf"),
        ("platfrom", ["1"] * 3, "DataFrame timetable", "unknown column"),
        ("arrival", [MIDNIGHT.tz_localize("UTC")] * 3, "DataFrame timetable row 0", "local time"),
    ],
)
def test_a_fault_names_its_row(column, cells, where, what):
    with pytest.raises(railmicro.InputError) as refusal:
        load(timetable=pd.DataFrame(CALLS).assign(**{column: cells}))
    problem = refusal.value.problems[0]
    assert problem.where == where and what in problem.what


def test_a_frame_is_refused_where_no_table_belongs():
    with pytest.raises(railmicro.InputError, match="name is not a table"):
        load(name=pd.DataFrame(CALLS))
