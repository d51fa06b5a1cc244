"""Tables with remarks, row numbers, merged cells or other units, and tables that are too long."""

import gzip
import shutil
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import railmicro
from scenarios import limits
from scenarios.tables import grids
from simulator.cli import main

MERGED = Path(__file__).parents[1] / "faults" / "merged-train-cells"


def frame(file):
    return pd.read_csv(file, dtype=str)


@pytest.fixture
def folder(tmp_path):
    """The scenario, with a plain timetable."""
    shutil.copytree(MERGED, tmp_path, dirs_exist_ok=True)
    calls = frame(MERGED / "timetable.csv")
    calls.iloc[:, :3] = calls.iloc[:, :3].ffill()
    calls.to_csv(tmp_path / "timetable.csv", index=False)
    return tmp_path


@pytest.fixture
def clean(folder):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return railmicro.load_scenario(folder)


def noted(folder, note):
    with pytest.warns(UserWarning, match=note):
        return railmicro.load_scenario(folder)


def name_instead(folder, table, given):
    file = folder / "scenario.yaml"
    file.write_text(file.read_text().replace(f"{table}.csv", given))


def test_merged_cells_saved_as_csv(clean):
    assert noted(MERGED, "train, service, rolling_stock take the value above") == clean


def test_cells_merged_in_a_workbook(folder, clean):
    book = openpyxl.Workbook()
    for line in (folder / "timetable.csv").read_text().splitlines():
        book.active.append(line.split(","))
    for cells in ("A2:A5", "A6:A9", "A10:A13", "B2:B5", "B6:B9", "B10:B13", "C2:C13", "G2:G6"):
        book.active.merge_cells(cells)
    book.save(folder / "plan.xlsx")
    name_instead(folder, "timetable", "plan.xlsx")
    assert noted(folder, "rolling_stock, stop take the value above") == clean


def test_one_forgotten_train_is_not_taken_for_a_merged_cell(folder):
    file = folder / "timetable.csv"
    file.write_text(file.read_text().replace("X1,", ",", 1))
    with pytest.raises(railmicro.InputError, match="row 6: train is missing"):
        railmicro.load_scenario(folder)


@pytest.mark.parametrize("table", ["stations", "timetable", "demand"])
@pytest.mark.parametrize("heading", ["Remarks", "Planner's notes", "備考"])
def test_a_column_of_remarks(folder, clean, table, heading):
    file = folder / f"{table}.csv"
    frame(file).assign(**{heading: "see, above"}).to_csv(file, index=False)
    assert noted(folder, f"{table}.csv: the column .{heading}. is ignored") == clean


@pytest.mark.parametrize("table", ["stations", "timetable", "demand"])
@pytest.mark.parametrize("form", ["once", "twice", "reset", "workbook"])
def test_a_data_frames_index(folder, clean, table, form):
    file = folder / f"{table}.csv"
    if form == "workbook":
        frame(file).to_excel(folder / "table.xlsx")
        name_instead(folder, table, "table.xlsx")
    elif form == "reset":
        frame(file).reset_index().to_csv(file, index=False)
    else:
        for _ in range(1 + (form == "twice")):
            frame(file).to_csv(file)
    assert noted(folder, "numbers the rows") == clean


@pytest.mark.parametrize("heading", ["platfrom", "Gleis", "nme", "position_kn"])
def test_any_other_column_is_still_refused(folder, heading):
    for file in (folder / "timetable.csv", folder / "stations.csv"):
        frame(file).assign(**{heading: "1"}).to_csv(file, index=False)
    with pytest.raises(railmicro.InputError, match=f"unknown column '{heading}'") as refusal:
        railmicro.load_scenario(folder)
    assert str(refusal.value).count("unknown column") == 2


@pytest.mark.parametrize(
    "text",
    [
        "id,position_km\nAsh,0\nBirch,2.1505\nCedar,4.30025\nDale,7.480",
        "id;Position (km)\nAsh;0\nBirch;2,1505\nCedar;4,30025 km\nDale;7,480",
        "id,position\n,km\nAsh,0\nBirch,2.1505\nCedar,4.30025\nDale,7.48",
    ],
)
def test_positions_in_km(folder, text):
    (folder / "stations.csv").write_text(text)
    stations = noted(folder, "km are converted to position_m").lines[0].stations
    assert [station.position_m for station in stations] == [0, 2150.5, 4300.25, 7480]


def test_other_units(tmp_path):
    tables = {
        "stock": "id,length_ft,mass_kg,Max speed (mph),max_power_mw,stop_braking_mps2\n"
        "emu,250,140500,100,1.600,0.5",
        "gradients": "from_km,%\n1.200,2.5",
        "dwell": "minutes\n1.5",
    }
    for name, text in tables.items():
        (tmp_path / name).with_suffix(".csv").write_text(text)
    (tmp_path / "scenario.yaml").write_text(
        "rolling_stock: stock.csv\nrules: {dwell: dwell.csv}\nlines: [{id: a, gradients: "
        "gradients.csv, stations: [{id: A, position_m: 0}, {id: B, position_m: 5000}]}]"
    )
    scenario = noted(tmp_path, "converted")
    emu, slope = scenario.rolling_stock[0], scenario.lines[0].gradients[0]
    assert (emu.length_m, emu.mass_t, emu.max_speed_kmh) == (76.2, 140.5, 160.9344)
    assert (emu.max_power_kw, emu.stop_braking_kmh_per_s) == (1600, 1.8)
    assert (slope.from_m, slope.permille, scenario.rules.dwell[0].seconds) == (1200, 25, 90)


def test_a_demand_file_with_only_a_header_is_warned_of(folder, capsys):
    (folder / "demand.csv").write_text("origin,destination,start,end,passengers\n")
    assert noted(folder, "demand.csv has a header but no rows").demand == ()
    assert main(["check", str(folder)]) == 0
    assert capsys.readouterr().err.count("demand.csv has a header but no rows") == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("kind", "most"), [("calls", 99_999), ("trains", 999), ("rows", 99_999)])
def test_a_table_past_a_limit_is_never_held(folder, monkeypatch, kind, most, encoding):
    rows = "".join(f"{n // 100},Ash Central,08:00:00\r\n" for n in range(100_000))
    file = folder / "timetable.csv"
    file.write_bytes(f"Winter\r\ntrain,station,departure\r\n{rows}".encode(encoding))
    monkeypatch.setitem(limits.COUNTS, kind, most)
    read = []
    monkeypatch.setattr(grids, "read_limited", lambda at, _: read.append(at) or at.read_bytes())
    with pytest.raises(railmicro.InputError, match=f"{kind}, and the limit is {most:,}"):
        railmicro.load_scenario(folder)
    assert folder / "stations.csv" in read
    assert file not in read


def test_a_timetable_at_its_limits_is_read(folder, clean, monkeypatch):
    file = folder / "timetable.csv"
    file.write_text(f"Winter\n{file.read_text()}\n# a, b, c, d, e\n")
    monkeypatch.setitem(limits.COUNTS, "calls", 12)
    monkeypatch.setitem(limits.COUNTS, "trains", 3)
    assert railmicro.load_scenario(folder) == clean


def test_sheets_are_counted_together_before_their_cells_are_read(folder, clean, monkeypatch):
    calls = frame(folder / "timetable.csv")
    with pd.ExcelWriter(folder / "plan.xlsx") as book:
        calls[:8].to_excel(book, sheet_name="a", index=False)
        calls[8:].to_excel(book, sheet_name="b", index=False)
    name_instead(folder, "timetable", "{file: plan.xlsx, sheet: [a, b]}")
    monkeypatch.setitem(limits.COUNTS, "calls", 12)
    assert railmicro.load_scenario(folder) == clean
    monkeypatch.setitem(limits.COUNTS, "calls", 11)
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    with pytest.raises(railmicro.InputError, match="12 calls, and the limit is 11"):
        railmicro.load_scenario(folder)


def test_a_gzipped_table_is_refused_unopened(folder):
    (folder / "demand.csv").write_bytes(gzip.compress((folder / "demand.csv").read_bytes()))
    with pytest.raises(railmicro.InputError, match="packed with gzip"):
        railmicro.load_scenario(folder)


def test_substations_may_have_a_row_of_units(cases, tmp_path):
    table = tmp_path / "substations.csv"
    supply = {"lines.M1.power_supply": {"ohm_per_km": 0.03, "substations": str(table)}}
    given = {"extends": str(cases / "metro" / "services.yaml"), "changes": supply}
    table.write_text("id,position_m,no_load_v,ohm\n,m,V,Ω\nA,0,1650,0.025\n", encoding="utf-8")
    (read,) = railmicro.load_scenario(given).lines[0].power_supply.substations
    assert (read.no_load_v, read.ohm) == (1650, 0.025)
    table.write_text("id,position_m,no_load_v,ohm (mΩ)\nA,0,1650,25\n", encoding="utf-8")
    with pytest.raises(railmicro.InputError, match="mΩ"):
        railmicro.load_scenario(given)
