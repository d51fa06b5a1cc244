"""Logs in many forms read as one table of events, and rows that cannot be right are named."""

import datetime
import gzip
import io
import itertools
import random

import numpy as np
import pandas as pd
import pytest

from railmicro import InputError, read_log
from scenarios.clock import format_clock
from scenarios.logs import cells
from scenarios.logs.faults import _longest_rise

PLAIN = """day,train,station,event,planned_s,actual_s
2024-02-07,1A,Ash,departure,28800,28830
2024-02-07,1A,Box,arrival,29100,29160
2024-02-07,1A,Box,departure,29160,29205
2024-02-07,1A,Cam,arrival,29400,29390
2024-02-07,9Z,Cam,departure,86100,86160
2024-02-07,9Z,Box,arrival,86340,86430
2024-02-07,9Z,Box,departure,86400,86470
2024-02-07,9Z,Ash,arrival,86700,86750
2024-02-08,1A,Ash,departure,28800,28800
2024-02-08,1A,Box,arrival,29100,29095
2024-02-08,1A,Box,departure,29160,29170
2024-02-08,1A,Cam,arrival,29400,29420
"""
EVENTS = pd.read_csv(io.StringIO(PLAIN))
ROWS = EVENTS.to_numpy().tolist()


@pytest.fixture
def read(tmp_path):
    def from_text(text, **settings):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", settings)

    return from_text


def rows(log):
    return log.events[EVENTS.columns].to_numpy().tolist()


def moment(day, seconds):
    return datetime.datetime.fromisoformat(day) + datetime.timedelta(seconds=seconds)


def unix(day, seconds):
    """Of a railway that is five hours behind UTC."""
    return int((moment(day, seconds) - datetime.datetime(1970, 1, 1)).total_seconds()) + 5 * 3600


def written(planned, actual=None):
    table = EVENTS.drop(columns=["planned_s", "actual_s"])
    for key, write in (("planned", planned), ("actual", actual or planned)):
        table[key] = list(map(write, EVENTS["day"], EVENTS[f"{key}_s"]))
    return table


def clock(day, seconds):
    return format_clock(seconds % 86400)


FORMS = {
    "past 24:00": (written(lambda day, s: format_clock(s)), {}),
    "wrapping at midnight": (written(clock), {}),
    "hhmmss": (written(lambda day, s: clock(day, s).replace(":", "")), {}),
    "timestamps": (written(moment), {}),
    "no day": (written(moment).drop(columns="day"), {}),
    "day first": (written(lambda *t: f"{moment(*t):%d/%m/%y %H.%M.%S}"), {}),
    "month first": (written(lambda *t: f"{moment(*t):%m/%d/%Y %I:%M:%S %p}"), {}),
    "months by name": (written(lambda *t: f"{moment(*t):%d-%b-%y %H:%M:%S}".upper()), {}),
    "thousands": (written(lambda day, s: f"{s:,}"), {"times": "seconds"}),
    "thousands by points": (
        written(lambda day, s: f"{s:,} s".replace(",", ".")),
        {"times": "seconds"},
    ),
    "compact": (written(lambda *t: f"{moment(*t):%Y%m%d%H%M%S}"), {}),
    "offsets": (written(lambda *t: f"{moment(*t).isoformat()}-05:00"), {}),
    "UTC": (
        written(lambda day, s: f"{moment(day, s + 5 * 3600).isoformat()}Z"),
        {"timezone": "America/New_York"},
    ),
    "Unix": (written(unix), {"timezone": "America/New_York"}),
    "Unix milliseconds, by a local plan": (written(clock, lambda *t: 1000 * unix(*t)), {}),
    "spreadsheet dates": (written(lambda d, s: 45322 + int(d[-1]) + s / 86400), {}),
    "durations": (written(lambda day, s: pd.Timedelta(seconds=s)), {}),
    "delays": (
        EVENTS.assign(delay_min=(EVENTS["actual_s"] - EVENTS["planned_s"]) / 60).drop(
            columns="actual_s"
        ),
        {},
    ),
    "own headings": (
        EVENTS.set_axis(["Tag", "Zug", "Halt", "Art", "Soll", "Ist"], axis=1),
        {"columns": dict(zip(EVENTS, ["Tag", "Zug", "Halt", "Art", "Soll", "Ist"], strict=True))},
    ),
    "an index": (EVENTS.set_index(["day", "train"]), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_time_and_heading_gives_the_same_events_in_any_order_of_rows(form):
    table, settings = FORMS[form]
    log = read_log(table.sample(frac=1, random_state=1), settings)
    found = log.events.sort_values(["day", "train"], kind="stable")[EVENTS.columns]
    assert found.round(3).to_numpy().tolist() == ROWS
    assert log.rejected.empty


def test_a_row_for_each_call_may_lack_times(read):
    log = read(
        "Train;Stop sequence;Station;Scheduled arr;Scheduled dep;Actual arr;Actual dep\n"
        "7;30;Cam;0:05;0:05;0:06;\n7;10;Ash;23:50;23:50;;23:51\n7;20;Box;23:59;0:00;;0:01\n"
    )
    found = log.events[["seq", "station", "event", "planned_s", "actual_s"]].fillna(-1)
    assert found.to_numpy().tolist() == [
        [10, "Ash", "departure", 85800, 85860],
        [20, "Box", "arrival", 86340, -1],
        [20, "Box", "departure", 86400, 86460],
        [30, "Cam", "arrival", 86700, 86760],
    ]


def test_a_departure_may_be_on_the_next_row(read):
    log = read(
        "train,station,planned_arrival,planned_departure,actual_arrival,previous_departure\n"
        "7,Ash,,8:00,,\n7,Box,8:05,,8:06,8:01\n"
    )
    assert log.events["actual_s"].tolist() == [28860, 29160]


def test_a_day_on_which_the_clocks_change_has_no_jump():
    start = 1711846200  # 01:50 in Rome on 31 March 2024, ten minutes before 02:00 became 03:00
    times = [start, start + 1200]
    table = pd.DataFrame({"day": "2024-03-30", "train": 1, "station": ["A", "B"], "actual": times})
    assert read_log(table, {"timezone": "Europe/Rome"}).events["actual_s"].tolist() == [
        93000,
        94200,
    ]


def test_a_gzipped_log_is_named_by_its_settings_file(tmp_path):
    packed = gzip.compress(PLAIN.replace("train", "Zug").encode())
    (tmp_path / "log.gz").write_bytes(packed)
    (tmp_path / "log.yaml").write_text("file: log.gz\ncolumns: {train: Zug}\nonly: {train: 1A}\n")
    assert rows(read_log(tmp_path / "log.yaml")) == ROWS[:4] + ROWS[8:]
    (tmp_path / "log.gz").write_bytes(packed[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_log(tmp_path / "log.yaml")


def test_a_workbook_is_read(tmp_path):
    written(moment).to_excel(tmp_path / "log.xlsx", index=False)
    assert rows(read_log(tmp_path / "log.xlsx")) == ROWS


@pytest.mark.parametrize("piece", [10**6, 120])
@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2024-02-08,1A,Cam,arrival,29400,29420", "repeats"),
        ("2024-02-08,,Dee,arrival,29700,29720", "train is blank"),
        ("2024-02-08,1A,Dee,lunch,29700,29720", "neither an arrival"),
        ("2024-02-08,1A,Dee,arrival,29700,soon", "actual time cannot be read"),
        ("2024-02-08,1A,Dee,arrival,,", "no time"),
        ("2024-02-08,1A,Dee,arrival,29700,29720,1", "no heading"),
        ("2024-02-08,1A,Dee,arrival,29700,29410", "out of order"),
        ("2024-02-08,1A,Dee,arrival,29700,59720", "min late"),
    ],
)
def test_a_row_that_cannot_be_right_is_named_and_not_used(read, monkeypatch, piece, row, reason):
    monkeypatch.setattr(cells, "_PIECE", piece)
    log = read(f"Running log\n{PLAIN}{row}\n")
    assert log.rejected["row"].tolist() == [15]
    assert "row 15" in log.warnings[0] and reason in log.warnings[0]
    assert log.events.dropna()[EVENTS.columns].to_numpy().tolist() == ROWS


def test_the_fewest_times_are_rejected_as_out_of_order():
    chance = random.Random(1)
    for _ in range(200):
        values = [chance.randrange(6) for _ in range(7)]
        parts = (p for n in range(7, 0, -1) for p in itertools.combinations(range(7), n))
        best = next(p for p in parts if [values[i] for i in p] == sorted(values[i] for i in p))
        assert _longest_rise(values) == list(best)


def test_cancelled_and_added_trains_are_marked(read):
    log = read(
        "train,station,event,planned,actual,status\n"
        "1,Ash,dep,8:00,8:01,\n1,Box,arr,8:05,8:07,\n"
        "2,Ash,dep,9:00,,Cancelled\n2,Box,arr,9:05,cancelled,\n"
        "3,Ash,dep,,9:30,\n3,Box,arr,,9:38,\n"
    )
    assert log.events["cancelled"].tolist() == [False, False, True, True, False, False]
    assert log.events["added"].tolist() == [False] * 4 + [True] * 2
    assert log.events["planned_s"].tolist()[4:] == [34200, 34500]  # five minutes, like the others
    assert "taken as added" in log.assumptions[0]


def test_with_no_plan_each_train_is_planned_at_its_lower_quartile():
    late = np.array([0, 40, 10, 600, 20])
    table = pd.concat(
        pd.DataFrame({"day": range(5), "train": "1A", "station": station, "actual_s": time + late})
        for station, time in (("Ash", 28800), ("Box", 29100))
    )
    log = read_log(table)
    assert log.events["planned_s"].tolist() == [28810, 29110] * 5
    assert log.derived_plan and any("a plan is derived" in each for each in log.assumptions)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("", {}, "empty"),
        ("day,train,station,event,planned_s,actual_s\n", {}, "no row can be used"),
        ("Zug,Halt,Ist\n1,A,8:00\n", {}, "setting 'columns'"),
        ("train,Halt,actual\n1,A,8:00\n", {}, "no column for 'station'.*Halt"),
        ("train,station,actual\n1,A,805\n", {}, "setting 'times'"),
        (PLAIN, {"columns": {"trian": "x"}}, "'trian' is not a column.*train"),
        (PLAIN, {"columns": {"train": "Zug"}}, "no column 'Zug'"),
        (PLAIN, {"timezone": "Mars"}, "not a time zone"),
        (PLAIN, {"time_zone": "UTC"}, "not a setting.*timezone"),
    ],
)
def test_a_log_that_cannot_be_read_says_why(read, text, settings, words):
    with pytest.raises(InputError, match=words):
        read(text, **settings)


def test_bolognas_own_file_loads_with_settings_alone(shared):
    folder = shared / "data/observed/bologna-ferrara"
    columns = {"day": "FILE_DATE", "train": "Nr_Treno", "station": "Stazione"}
    columns |= {"planned": "Arrivo_Programmato", "actual": "Arrivo_Effettivo"}
    settings = {"columns": columns, "defaults": {"event": "arrival"}}
    log = read_log(folder / "test.csv.gz", settings)
    known = pd.read_csv(folder / "events-test.csv.gz", dtype={"day": str, "train": str})
    assert len(known.merge(log.events, on=list(EVENTS.columns))) >= 0.995 * len(known)
