import contextlib
import io
import random
import zipfile

import pytest

from infrastructure.base.errors import InputError
from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario
from tests.scenarios.table_forms import CLEAN, FORMS, as_csv, as_xlsx, read, rows_of
from tests.scenarios.test_printed import LAYOUTS


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return {table: read(folder, table, text.encode()) for table, text in CLEAN.items()}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", CLEAN)
def test_each_form_of_each_table_reads_as_the_clean_file(tmp_path, clean, table, form):
    write, settings = FORMS[form]
    if table == "matrix":  # which holds no times
        settings = {key: value for key, value in settings.items() if key not in ("times", "date")}
    assert read(tmp_path, table, write(rows_of(CLEAN[table])), **settings) == clean[table]


@pytest.mark.parametrize("table", ["timetable", "demand", "gates"])
@pytest.mark.parametrize("midnight", ["00:", "1900-01-01 00:"])
def test_times_run_on_across_midnight(tmp_path, clean, table, midnight):
    text = CLEAN[table].replace("24:", midnight)
    if table == "timetable" and midnight == "00:":  # a train that starts after midnight says so
        text = CLEAN[table].replace("24:20", "00:20").replace("24:01", "00:01")
        assert len(read(tmp_path, table, text.encode()).timetable) == 5
    else:
        assert read(tmp_path, table, text.encode()) == clean[table]


GATES = "origin,destination,entry\n"
TWO_DAYS = f"{GATES}A,B,1.5.2024 8:00\nA,B,2.5.2024 0:30\nB,C,2.5.2024 18:00"


@pytest.mark.parametrize(
    ("table", "data", "settings", "message"),
    [
        ("stations", "id,name\nA,北京".encode("gbk"), {}, "the setting 'encoding'"),
        ("stations", "id,name\nA,東京都新宿".encode(), {"encoding": "cp932"}, "is in UTF-8"),
        ("stations", b"id\nA", {"encoding": "rot13"}, "unknown encoding 'rot13'"),
        ("stations", b"id,position_m\n,km\nA,0\nB,1.5", {}, "row 2: .* given in 'km'"),
        ("stations", b"id,position_m\nA,0\nB,5\nTotal,9", {}, "row 4: .* not the sum"),
        ("stations", b"id,position_m,x\nA,0,1", {}, "setting 'ignore'"),
        ("stations", b"id,position_m\nA,0", {"sheet": "s"}, "no sheets"),
        ("stations", b"id,position_m\nA,0", {"sheets": "s"}, "nearest known key is 'sheet'"),
        ("stations", b"id,position_m\nA,0", {"columns": {"name": "Ort"}}, "no column 'Ort'"),
        ("rules", b"station,seconds\nA,1.200", {}, "'decimal: point'"),
        ("rules", b"station,seconds\nA,1.5", {"decimal": "comma"}, "not written with a decimal"),
        ("rules", as_xlsx(a=[["seconds"], [1]], b=[["seconds"], [2]]), {}, "setting 'sheet'"),
        ("rules", as_xlsx(a=[["seconds"], [1]]), {"sheet": "b"}, "no sheet 'b'"),
        ("matrix", b";A;B\nA;;1.200\nB;3;", {}, "'decimal: point'"),
        ("gates", f"{GATES}A,B,8.25".encode(), {}, "row 2: .* setting 'times'"),
        ("gates", f"{GATES}A,B,0.25".encode(), {}, "setting 'times'"),
        ("gates", f"{GATES}A,B,2024-05-01T08:00Z".encode(), {}, "local time"),
        ("gates", TWO_DAYS.encode(), {}, "row 4: .* setting 'date"),
        ("gates", TWO_DAYS.encode(), {"date": "2023-01-01"}, "no record is of the date"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_be_misread_is_refused(tmp_path, table, data, settings, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, table, data, **settings)


def test_gate_records_are_of_one_service_day(tmp_path):
    def hours(text, **settings):
        return [
            t / 3600 for t in read(tmp_path, "gates", text.encode(), **settings).gate_records.entry
        ]

    assert hours(TWO_DAYS, date="2024-05-01") == [8, 24.5]
    assert hours(TWO_DAYS, date="2024-05-02") == [18]
    assert hours(TWO_DAYS.rpartition("\n")[0]) == [8, 24.5]


def test_own_headings_defaults_and_several_sheets(tmp_path, clean):
    first = [["列車", "駅", "遅れ"], [101, "A", 1200]]
    second = [["遅れ", "駅", "列車"], [7.5, "B", 103]]
    columns = {"train": "列車", "station": "駅", "seconds": "遅れ"}
    settings = {"sheet": ["a", "b"], "columns": columns, "defaults": {"event": "departure"}}
    assert read(tmp_path, "delays", as_xlsx(a=first, b=second), **settings) == clean["delays"]


def test_a_cell_may_name_its_own_unit_but_no_other(tmp_path, clean):
    assert read(tmp_path, "rules", b"station,seconds\nA,30 s\nB,42.5sec") == clean["rules"]
    with pytest.raises(InputError, match="'2 min' is not a number"):
        read(tmp_path, "rules", b"station,seconds\nA,2 min")


def test_an_accent_stored_apart_makes_no_other_name(tmp_path):
    text = "id,position_m,direction\nZu\u0308rich,600,down"
    assert read(tmp_path, "signals", text.encode()).lines[0].signals[0].id == "Z\xfcrich"


def test_one_workbook_may_hold_every_table(tmp_path, clean):
    data = as_xlsx(**{table: rows_of(text) for table, text in CLEAN.items()})
    for table in ("stations", "signals", "timetable", "demand", "gates", "matrix"):
        assert read(tmp_path, table, data) == clean[table]


def test_yaml_names_its_own_encoding(tmp_path):
    text = "lines: [{id: m, stations: [{id: 北京, position_m: 0}, {id: B, position_m: 900}]}]"
    (tmp_path / "scenario.yaml").write_bytes(text.encode("gbk"))
    with pytest.raises(InputError, match="# encoding: gbk"):
        load_scenario(tmp_path)
    (tmp_path / "scenario.yaml").write_bytes(f"# encoding: gbk\n{text}".encode("gbk"))
    assert load_scenario(tmp_path).lines[0].stations[0].id == "北京"


@pytest.mark.parametrize("last", ["東京", "Total", "1.0", "* x"])
def test_saved_tables_suit_excel_and_read_back(tmp_path, last):
    names = [*(f"S{n}" for n in range(30)), last]
    stations = [{"id": name, "position_m": 20 * n + 1.125} for n, name in enumerate(names)]
    scenario = load_scenario({"lines": [{"id": "m", "stations": stations}]})
    assert load_scenario(save_scenario(scenario, tmp_path / "s")) == scenario
    if last == "東京":
        assert (tmp_path / "s/stations-m.csv").read_bytes().startswith(b"\xef\xbb\xbfid,")


PIECES = [
    *'",;\t\n|-.:0 レ着〃²٣',
    *("", "Total", "Train", "Platform", "arr", "km", "1e999", "nan", "9" * 400, "1e13", "1.200"),
    *(
        "0.33681",
        "805",
        "99:59",
        "999:00",
        "0000-00-00 8:00",
        "9999-12-31 8:00",
        "sep=\n",
        "(",
        "m",
    ),
]


def damaged(data, draw):
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data) + 1)
        piece = draw.choice([draw.choice(PIECES).encode(), draw.randbytes(draw.randint(0, 3))])
        data = data[:at] + piece + data[at + draw.choice([0, 1, 3, 40]) :]
    return data


def shuffled(rows, draw):
    for _ in range(draw.randint(1, 3)):
        row, other = draw.choice(rows), draw.choice(rows)
        if row and other and draw.random() < 0.7:
            row[draw.randrange(len(row))] = draw.choice([*PIECES, *other * 8])
        else:
            rows.insert(draw.randrange(len(rows)), row[: draw.randint(0, 9)])
    return rows[draw.random() < 0.1 :]


def damaged_workbook(rows, draw):
    data, changed = as_xlsx(s=rows), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed, "w") as new:
        part = draw.choice([*old.namelist(), *["xl/worksheets/sheet2.xml"] * 9])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), draw) if name == part else old.read(name))
    return draw.choice([changed.getvalue(), damaged(data, draw)])


DAMAGE = {
    "bytes": (400, lambda rows, draw: damaged(as_csv(rows), draw)),
    "cells": (400, lambda rows, draw: as_csv(shuffled(rows, draw))),
    "workbook cells": (30, lambda rows, draw: as_xlsx(s=shuffled(rows, draw))),
    "workbook bytes": (40, damaged_workbook),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_table_loads_or_is_refused(tmp_path, kind):
    samples = [*CLEAN.items(), *[("matrix", CLEAN["matrix"])] * 4]
    samples += [("timetable", text) for text in LAYOUTS.values()]
    count, damage = DAMAGE[kind]
    loaded = 0
    for seed in range(count):
        draw = random.Random(seed)
        table, text = draw.choice(samples)
        with contextlib.suppress(InputError):
            read(tmp_path, table, damage(rows_of(text), draw))
            loaded += 1
    assert loaded < count
