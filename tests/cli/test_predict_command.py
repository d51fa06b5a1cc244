"""`predict` as a dispatcher uses it, on rule tables whose times can be added up by hand."""

import json
from pathlib import Path

import pytest

import simulator

LATE, EXPLAIN = ("--edits", "late.csv"), ("--explain", "T2", "B")
LINE = """
lines:
  - {id: main, stations: [{id: A, position_m: 500}, {id: B, position_m: 3000}]}
timetable:
  - {train: T1, station: A, departure: "8:00"}
  - {train: T1, station: B, arrival: "8:05"}
  - {train: T2, station: A, departure: "8:04"}
  - {train: T2, station: B, arrival: "8:09"}
rules:
  running: [{seconds: 280}]
  headway: [{kind: departure, seconds: 120}]
"""


@pytest.fixture
def predict(railmicro):
    Path("line.yaml").write_text(LINE)
    Path("late.csv").write_text("edit,train,station,seconds\ndelay,T1,A,300\n")
    return lambda *more: railmicro("predict", "line.yaml", "--no-report", *more)


def test_the_terminal_traces_a_delay_from_one_train_to_the_next(predict):
    lines = [" ".join(line.split()) for line in predict(*LATE, *EXPLAIN).out.splitlines()]
    start = lines.index("Critical path to T2's arrival at B:") + 2
    assert lines[start : start + 3] == [
        "08:05:00 T1 departure A 5 min 00 s given delay",
        "08:07:00 T2 departure A 3 min 00 s departure headway after T1",
        "08:11:40 T2 arrival B 2 min 40 s running",
    ]
    assert "T2's arrival at B is on time." in predict(*EXPLAIN).out


def test_the_edited_plan_is_saved_and_never_replaced_unasked(predict):
    saved = predict(*LATE, "--save-scenario", "edited", "--json")
    assert json.loads(saved.out)["max_arrival_delay_s"] == 280
    assert predict("--save-scenario", "edited").status == 2
    assert simulator.predict("edited").summary["max_arrival_delay_s"] == 280
    assert predict("--save-scenario", "edited", "--force").status == 0
    assert simulator.predict("edited").summary["max_arrival_delay_s"] == 0


def test_written_rules_predict_the_same_with_no_physics(railmicro):
    options = "--save-scenario", "ruled", "--write-rules", "--no-report"
    assert railmicro("predict", "single-track", *options).status == 0
    ruled = simulator.load_scenario("ruled")
    stock = [{"id": each.id, "length_m": each.length_m} for each in ruled.rolling_stock]
    bare = simulator.predict(ruled.model_copy(update={"rolling_stock": stock}))["events"]
    expected = simulator.load_result()["events"]["arrival_s"].tolist()
    assert bare["arrival_s"].tolist() == pytest.approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--write-rules", "--save-scenario"),
        ("--edits none.yaml", "none.yaml"),
        ("--explain T9 B", "T9"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(predict, options, named):
    refused = predict(*options.split())
    assert (refused.status, named in refused.err, Path("results").exists()) == (2, True, False)
