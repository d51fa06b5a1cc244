"""A long table is read by column. It must give just what reading it row by row gives."""

import pickle
import random

import pytest

from infrastructure.base.errors import InputError
from scenarios.clock import format_clock
from scenarios.reading import records
from scenarios.reading.load import load_scenario

SCENARIO = """
rolling_stock: [{id: emu, like: typical-emu}]
lines: [{id: main, stations: [{id: A, position_m: 0}, {id: B, position_m: 2000}]}]
timetable: timetable.csv
demand: demand.csv
"""
TRAINS = records.LONG // 2 + 1


def write(folder, last_call="", last_demand=""):
    draw = random.Random(1).choice
    calls = ["train,service,station,arrival,departure,stop,platform,boarding"]
    for n in range(TRAINS):
        leaves, arrives = format_clock(120 * n), format_clock(120 * n + 100.5)
        calls.append(f"T{n},{draw(['', 'local'])},A,,{leaves},{draw(['', 'yes'])},,")
        calls.append(f"T{n},,B,{arrives},-,{draw(['', 'no'])},{draw(['', '1'])},{draw('01')}")
    demand = ["origin,destination,start,end,passengers"]
    demand += [f"A,B,23:{n % 60:02},{draw(['0:10', '24:30'])},{n / 4}" for n in range(2 * TRAINS)]
    (folder / "timetable.csv").write_text("\n".join([*calls, last_call]))
    (folder / "demand.csv").write_text("\n".join([*demand, last_demand]))
    (folder / "scenario.yaml").write_text(SCENARIO)


def test_the_records_are_those_read_row_by_row(tmp_path, monkeypatch):
    write(tmp_path)
    quick = load_scenario(tmp_path)
    monkeypatch.setattr(records, "LONG", 10**9)
    slow = load_scenario(tmp_path)
    for table in ("timetable", "demand"):
        ours, theirs = getattr(quick, table), getattr(slow, table)
        assert len({id(record.model_fields_set) for record in ours}) < 20  # it was read by column
        assert [*map(repr, ours)] == [*map(repr, theirs)]
        assert [r.model_fields_set for r in ours] == [r.model_fields_set for r in theirs]
        assert quick.where(table, 700) == slow.where(table, 700) == f"{table}.csv row 702"
    assert pickle.loads(pickle.dumps(quick)) == slow


def test_a_copy_of_one_record_leaves_the_others_alone(tmp_path):
    write(tmp_path)
    timetable = load_scenario(tmp_path).timetable
    assert "line" in timetable[0].model_copy(update={"line": "main"}).model_fields_set
    assert not any("line" in call.model_fields_set for call in timetable)


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("timetable", "T0,,A,soon,,,,"),
        ("timetable", "T0,,,8:00,,,,"),
        ("timetable", "T0,,A,8:00,,perhaps,,"),
        ("demand", "A,B,8:00,9:00,-1"),
        ("demand", "A,B,8:00,9:00,1e13"),
        ("demand", "A,B,8:00,9:00,nan"),
    ],
)
def test_a_fault_in_the_last_row_is_named(tmp_path, table, row):
    write(tmp_path, *((row, "") if table == "timetable" else ("", row)))
    with pytest.raises(InputError, match=f"{table}.csv row {2 * TRAINS + 2}"):
        load_scenario(tmp_path)
