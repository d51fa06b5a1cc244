import datetime

import openpyxl
import pytest

from infrastructure.base.errors import InputError
from scenarios.reading.load import load_scenario
from scenarios.tables.table import read_table, write_csv

COLUMNS = ["id", "position_m", "name"]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv", COLUMNS, "t.csv")

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("id,position_m\nA,1\nB,2\n", [2, 3]),
        ("id;position_m\r\nA;1\r\nB;2", [2, 3]),
        ("ID\tPosition (m)\n A \t1\n\t\n\nB\t 2\n", [2, 5]),
        ("Stations, by position\n\nid;PositionM;\nA;1;\nB;2\n", [4, 5]),
        ('sep=;\n"id";"position m"\n "A" ;1\n"B";"2"\n', [3, 4]),
        (",id,position_m\n,A,1\n,id,position_m\n,B,2\n", [2, 4]),
    ],
)
def test_each_form_gives_the_same_rows(read, text, numbers):
    table = read(text)
    assert (table.header, table.rows) == (["id", "position_m"], [["A", "1"], ["B", "2"]])
    assert (table.numbers, table.problems) == (numbers, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("A,1\nB,2\n", "no row is a header"),
        ("id,ID\nA,B\n", "row 1: the column 'id' is given twice"),
        ('id,name\nA,"x\nB,y\n', "row 2: a quotation mark"),
        ('id,name\nA,"x\nB,y"\n', "row 2: a quotation mark"),
    ],
)
def test_an_unreadable_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_no_cell_is_dropped_in_silence(read):
    table = read("Z,0\nid,position_m\nA,1,5\nB,2\n")
    assert [problem.where for problem in table.problems] == ["t.csv row 1", "t.csv row 3"]


def positions(tmp_path, delimiter, *cells):
    rows = [f'S{number}{delimiter}"{cell}"' for number, cell in enumerate(cells)]
    (tmp_path / "s.csv").write_text("\n".join([f"id{delimiter}position_m", *rows]), "utf-8")
    scenario = load_scenario({"lines": [{"id": "m", "stations": tmp_path / "s.csv"}]})
    return [station.position_m for station in scenario.lines[0].stations]


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (";", ["0,5", "1.200", "12.345,6"], [0.5, 1200, 12345.6]),
        (";", ["0.5", "1.200"], [0.5, 1.2]),
        (",", ["1,200", "12,345.6"], [1200, 12345.6]),
        (",", ["0.000", "1.200"], [0, 1.2]),
        ("\t", ["−５", "1\u202f200", "12'000", "1e5"], [-5, 1200, 12000, 100000]),
    ],
)
def test_numbers_follow_the_tables_own_style(tmp_path, delimiter, cells, expected):
    assert positions(tmp_path, delimiter, *cells) == expected


@pytest.mark.parametrize(("delimiter", "cell"), [(d, c) for d in ",;" for c in ("1.200", "1,200")])
def test_an_ambiguous_number_is_refused(tmp_path, delimiter, cell):
    with pytest.raises(InputError, match=r"row 3: .* could be 1.2 or 1200.*'decimal: ") as refusal:
        positions(tmp_path, delimiter, "0", cell)
    assert len(refusal.value.problems) == 1


def test_spreadsheet_cells_read_as_they_show(tmp_path):
    cells = [datetime.time(8, 1, 2), datetime.timedelta(hours=25), 24.5 / 24, 10, 2.0, 1.25, False]
    book = workbook(tmp_path / "t.xlsx", notes=[["Read me"]], s=[["id"], *([c] for c in cells)])
    book["s"]["A4"].number_format = "h:mm"
    book["s"]["A5"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    rows = read_table(tmp_path / "t.xlsx", COLUMNS).rows
    assert [row[0] for row in rows] == [
        "08:01:02",
        "25:00:00",
        "24:30:00",
        "010",
        "2",
        "1.25",
        "no",
    ]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"up": [COLUMNS], "down": [COLUMNS[:2]]}, "'up' and 'down'"),
        ({"s": [COLUMNS, ["A", "=1+1"]]}, "cell B2"),
        ({"s": [COLUMNS, ["#N/A", 1]]}, "cell A2"),
    ],
)
def test_a_workbook_is_not_half_read(tmp_path, sheets, message):
    workbook(tmp_path / "t.xlsx", **sheets)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.xlsx", COLUMNS)


def test_a_truncated_workbook_is_refused(tmp_path):
    path = tmp_path / "t.xlsx"
    workbook(path, s=[COLUMNS])
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="XLSX workbook that can be read"):
        read_table(path, COLUMNS)


def test_formulas_are_written_as_text_and_read_back(tmp_path):
    names = ["=1+1", "'=1+1", "@a", "-x", "'s-Hertogenbosch"]
    write_csv(tmp_path / "t.csv", ["id", "position_m"], [(name, -5) for name in names])
    written = (tmp_path / "t.csv").read_text().splitlines()[1:]
    assert written == ["'=1+1,-5", "''=1+1,-5", "'@a,-5", "'-x,-5", "'s-Hertogenbosch,-5"]
    assert read_table(tmp_path / "t.csv", COLUMNS).rows == [[name, "-5"] for name in names]
