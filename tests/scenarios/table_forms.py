"""One small railway as clean tables, and the forms in which planners keep such tables."""

import csv
import datetime
import io
import re

import openpyxl

from scenarios.reading.edits import read_edits
from scenarios.reading.load import load_scenario

CLEAN = {
    "stations": "id,name,position_m\nA,Ash,0\nB,Birch,1200\nC,Cedar,12345.5",
    "signals": "id,position_m,direction\n1,600.5,down\n2,1800,down\n3,2500,up",
    "limits": "from_m,speed_kmh\n0,80\n1500,62.5",
    "timetable": "train,station,arrival,departure,platform\n101,A,,23:50:00,1\n"
    "101,B,23:58:00,24:01:00,\n101,C,24:12:00,,1\n103,B,,24:05:00,1\n103,C,24:20:00,,",
    "rules": "station,seconds\nA,30\nB,42.5",
    "delays": "train,station,event,seconds\n101,A,departure,1200\n103,B,departure,7.5",
    "connections": "station,feeder,connecting,transfer_s,max_wait_s\nB,101,103,60.5,1200",
    "demand": "origin,destination,start,end,passengers\nA,B,08:05:00,09:00:00,1200\n"
    "B,C,23:30:00,24:30:00,2.5",
    "gates": "origin,destination,entry,exit\nA,B,08:05:00,08:15:00\nB,C,23:55:00,24:20:00",
    "matrix": ",A,B,C\nA,,1200,2.5\nB,40,,5\nC,6,7,",
    "operations": "position_m,action,notch\n100.5,power,3\n1100,coast,",
    "edits": "edit,train,station,seconds,time\ndelay,101,A,1200,\ndelay,101,B,2.5,\n"
    "observed,103,B,,24:06:00",
}
NAMES = ("id", "train", "platform", "feeder", "connecting")
TIME = re.compile(r"(\d\d):(\d\d):00")
NUMBER = re.compile(r"\d+(\.\d+)?")


def rows_of(text):
    return [line.split(",") for line in text.split("\n")]


def as_csv(rows, delimiter=",", encoding="utf-8", **style):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **style).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    book.save(data)
    return data.getvalue()


def read(folder, table, data, **settings):
    """The scenario, or the edits, with one table from these bytes and the rest clean and inline."""
    (folder / "t.csv").write_bytes(data)
    given = {"file": str(folder / "t.csv"), **settings}
    if table == "edits":
        (folder / "e.yaml").write_text(f"edits: {given}", encoding="utf-8")
        return [edit for edit, _ in read_edits(folder / "e.yaml")]

    def one(name):
        header, *rows = rows_of(CLEAN[name])
        return given if name == table else [dict(zip(header, row, strict=True)) for row in rows]

    line = {"id": "m", "stations": one("stations"), "signals": one("signals")}
    keys = {name: one(name) for name in ("timetable", "demand")}
    keys |= {
        "lines": [line | {"speed_limits": one("limits")}],
        "rules": {"dwell": one("rules")},
        "gate_records": one("gates"),
        "driving": [{"strategy": "manual", "operations": one("operations")}],
    }
    if table in ("delays", "connections"):
        keys[table] = given
    if table == "matrix":
        profile = [{"start": "8:00", "end": "9:00", "share": 1}]
        keys["demand_matrices"] = given | {"rows": "origins", "profile": profile}
    return load_scenario(keys)


def cells(rows, time=None, number=None, name=None):
    """The rows with their times, their quantities or their numeric names rewritten."""

    def changed(heading, cell):
        if found := TIME.fullmatch(cell):
            return time(int(found[1]), int(found[2])) if time else cell
        change = name if heading in NAMES else number
        return change(cell) if change and NUMBER.fullmatch(cell) else cell

    return [rows[0], *(list(map(changed, rows[0], row)) for row in rows[1:])]


def grouped(cell, thousands, decimal):
    return f"{float(cell):,g}".translate(str.maketrans(",.", thousands + decimal))


def dated(style):
    day = datetime.datetime(2024, 5, 1)
    return lambda h, m: style(day + datetime.timedelta(hours=h, minutes=m))


def with_units(rows):
    units = {"m": "m", "s": "[s]", "seconds": "sec", "kmh": "km/h", "passengers": "persons"}
    units |= dict.fromkeys(("arrival", "departure", "start", "end", "entry", "exit"), "hh:mm:ss")
    below = [units.get(heading.split("_")[-1], "") for heading in rows[0]]
    return [rows[0], below, *rows[1:]]


def with_total(rows, label):
    def total(heading, *column):
        summed = heading not in NAMES and all(NUMBER.fullmatch(cell or "0") for cell in column)
        return f"{sum(float(cell or 0) for cell in column):g}" if summed else ""

    return [*rows, [label, *list(map(total, *rows))[1:]]]


def with_column(rows):
    return [[*row, "see, above" if n else "Remarks"] for n, row in enumerate(rows)]


def titled(rows, title):
    return [[title], [], *rows]


def timed(style):
    return lambda rows: as_csv(cells(rows, time=style))


def typed(time):
    return lambda rows: as_xlsx(s=cells(rows, time=time, number=float, name=float))


def wide(rows):
    table = str.maketrans("0123456789:.", "０１２３４５６７８９：．")
    return [[cell.translate(table) for cell in row] for row in rows]


# By name: from rows to a file's bytes, and the settings that the file needs.
FORMS = {
    **{
        code: (lambda rows, code=code, t=title: as_csv(titled(rows, t), encoding=code), {})
        for code, title in {
            "utf-8-sig": "平日",
            "utf-16": "平日",
            "utf-16-be": "平日",
            "cp932": "平日ダイヤ",
            "cp1252": "Zürich – Genève",
        }.items()
    },
    "gbk": (lambda rows: as_csv(titled(rows, "北京"), encoding="gbk"), {"encoding": "gbk"}),
    "tabs": (lambda rows: as_csv(rows, "\t"), {}),
    "quoted": (lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL, lineterminator="\r"), {}),
    "padded": (lambda rows: as_csv([[f" {cell}\xa0" for cell in row] for row in rows]), {}),
    "german": (lambda rows: as_csv(cells(rows, number=lambda c: grouped(c, ".", ",")), ";"), {}),
    "french": (lambda rows: as_csv(cells(rows, number=lambda c: grouped(c, " ", ",")), ";"), {}),
    "english": (lambda rows: as_csv(cells(rows, number=lambda c: grouped(c, ",", "."))), {}),
    "three decimals": (
        lambda rows: as_csv(cells(rows, number=lambda c: f"{float(c):.3f}".replace(".", ","))),
        {"decimal": ","},
    ),
    "exponents": (
        lambda rows: as_csv(cells(rows, number=lambda c: f"{float(c):.5E}".replace("00E", "E"))),
        {},
    ),
    "headings": (
        lambda rows: as_csv([[c.upper().replace("_", " ") for c in rows[0]], *rows[1:]]),
        {},
    ),
    "order": (lambda rows: as_csv([[row[0], *row[:0:-1]] for row in rows]), {}),
    "blanks": (lambda rows: as_csv([r for row in rows for r in (["", *row, ""], [])]), {}),
    "notes": (lambda rows: as_csv([["Plan for May"], *rows, [], ["Source: counts"]]), {}),
    "units": (lambda rows: as_csv(with_units(rows)), {}),
    "rule": (lambda rows: as_csv([rows[0], ["-"] * len(rows[0]), *rows[1:]]), {}),
    "total": (lambda rows: as_csv(with_total(rows, "Total")), {}),
    "合計": (lambda rows: as_xlsx(s=with_total(rows, "合計")), {}),
    "extra column": (lambda rows: as_csv(with_column(rows)), {"ignore": ["remarks"]}),
    "full width": (lambda rows: as_csv(wide(rows), encoding="cp932"), {}),
    "decimal names": (lambda rows: as_csv(cells(rows, name=lambda cell: f"{cell}.0")), {}),
    "H:MM": (timed(lambda h, m: f"{h}:{m:02}"), {}),
    "kanji": (timed(lambda h, m: f"{h}時{m}分"), {}),
    "day fractions": (timed(lambda h, m: f"{h / 24 + m / 1440:.6f}"), {}),
    "hmm": (timed(lambda h, m: f"{h}.{m:02}"), {"times": "hmm"}),
    "seconds": (timed(lambda h, m: h * 3600 + m * 60), {"times": "seconds"}),
    "iso dates": (timed(dated(datetime.datetime.isoformat)), {"date": "2024-05-01"}),
    "us dates": (timed(dated(lambda t: f"{t:%m/%d/%Y %I:%M %p}")), {"date": "2024-05-01"}),
    "text cells": (lambda rows: as_xlsx(s=rows), {}),
    "time cells": (typed(lambda h, m: datetime.timedelta(hours=h, minutes=m)), {}),
    "fraction cells": (typed(lambda h, m: h / 24 + m / 1440), {}),
    "date cells": (typed(dated(lambda time: time)), {"date": "2024-05-01"}),
    "sheet": (lambda rows: as_xlsx(old=rows[:-1], new=rows, x=[["=1/0"]]), {"sheet": "New"}),
}
