import datetime
import re

import pytest

from infrastructure.base.errors import InputError
from scenarios.clock import format_clock
from scenarios.reading.load import load_scenario
from tests.scenarios.table_forms import as_csv, as_xlsx, rows_of

CALLS = [
    "101 local A - 08:00",
    "101 local B 08:04 08:05 platform 1",
    "101 local C 08:09 -",
    "103 express A - 08:10",
    "103 express B - - passes",
    "103 express C 08:16 -",
    "102 local C - 08:30",
    "102 local B 08:34 08:35 platform 2",
    "102 local A 08:39 -",
]
DOWN = """Train,,101,103
Service,,local,express
A,dep,8:00,8:10
B,arr,8:04,|
,dep,8:05,|
Platform,,1,
C,arr,8:09,8:16"""
UP = "Train,,102\nService,,local\nC,dep,8:30\nB,arr,8:34\n,dep,8:35\nPlatform,,2\nA,arr,8:39"
LAYOUTS = {
    "blocks": f"Weekdays 2024\n\n{DOWN}\n\nUp trains\n{UP}\nNote: invented",
    "upwards": """Train,,101,103,102
Service,,local,express,local
A,dep,8:00,8:10,8:39
B,arr,8:04,|,8:35
,dep,8:05,|,8:34
Platform,,1,,2
C,arr,8:09,8:16,8:30""",
    "japanese": """,平日 下り
営業キロ,列車番号,,101,103,105
,種別,,local,express,local
,行先,,C,C,
0.00,A,発,800,810,‥
1.20,B,着,804,レ,…
,発番線,,(1),,
,〃,発,８０５,レ,-
2.40,C,着,809,816,

営業キロ,列車番号,,102
,種別,,local
0.00,C,発,0830
1.20,B,着,0834
1.20,B,番線,2
1.20,B,発,0835
2.40,A,着,0839""",
    "suffixed": """Type,local,express,local
Train No.,101,103,102
A d,8.00,8.10,8.39
B arr.,8.04,pass,8.35
B dep.,8.05,↓,8.34
Platform,1,,2
C着,8.09,8.16,8.30""",
    "unlabelled": """,101,103,102
Service,local,express,local
A,8:00,8:10,8:39
B,8:04,|,8:35
B,8:05,|,8:34
Platform,1,,2
C,8:09,8:16,8:30""",
    "centred": """101,103,,Train,,102
local,express,,Service,,local
8:00,8:10,dep,A,arr,8:39
8:04,|,arr,B,dep,8:35
8:05,|,dep,B,arr,8:34
1,,,Platform,,2
8:09,8:16,arr,C,dep,8:30""",
}
LAYOUTS["upwards by its marks"] = re.sub(
    "8:3[45]", lambda time: {"8:34": "8:35", "8:35": "8:34"}[time[0]], LAYOUTS["upwards"]
)
LAYOUTS["headed"] = LAYOUTS["blocks"].replace("Train,", "Station,")


def load(folder, data, ids="ABC", **settings):
    (folder / "t.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    stations = [{"id": name, "position_m": 1200 * n} for n, name in enumerate(ids)]
    timetable = {"file": folder / "t.csv", **settings}
    return load_scenario({"lines": [{"id": "m", "stations": stations}], "timetable": timetable})


def calls(*arguments, **settings):
    def shown(call):
        times = ("-" if t is None else format_clock(t)[:5] for t in (call.arrival, call.departure))
        more = call.platform and f"platform {call.platform}", not call.stop and "passes"
        return " ".join(filter(None, (call.train, call.service, call.station, *times, *more)))

    return list(map(shown, load(*arguments, **settings).timetable))


def typed(cell):
    if found := re.fullmatch(r"(\d):(\d\d)", cell):
        return datetime.time(int(found[1]), int(found[2]))
    return float(cell) if re.fullmatch(r"[0-9]+(\.\d+)?", cell) else cell


WRITERS = {
    "csv": as_csv,
    "cp932": lambda rows: as_csv(rows, ";", "cp932"),
    "tabs": lambda rows: as_csv([["", *row] for row in rows], "\t", "utf-16"),
    "xlsx": lambda rows: as_xlsx(s=[list(map(typed, row)) for row in rows]),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_calls(tmp_path, layout, writer):
    assert calls(tmp_path, WRITERS[writer](rows_of(LAYOUTS[layout]))) == CALLS


def test_directions_may_be_on_two_sheets(tmp_path):
    data = as_xlsx(down=rows_of(DOWN), up=rows_of(UP))
    assert calls(tmp_path, data, sheet=["down", "up"]) == CALLS
    with pytest.raises(InputError, match="setting 'sheet'"):
        load(tmp_path, data)


def test_short_workings_timed_passes_and_midnight(tmp_path):
    text = "Train,1,3,5\nA,2355,,900\nB,(2359),1000,905\nC,004,1005,="
    assert calls(tmp_path, text) == [
        *("1 A - 23:55", "1 B - 23:59 passes", "1 C 00:04 -"),
        *("3 B - 10:00", "3 C 10:05 -", "5 A - 09:00", "5 B 09:05 -"),
    ]


def test_stations_may_be_numbers_or_look_like_labels(tmp_path):
    for ids in (["010", "020"], ["Line", "Service"], ["Terminal A", "AB"]):
        text = f"Train,1\n{ids[0]},8:00\n{ids[1]},8:05"
        assert calls(tmp_path, text, ids) == [f"1 {ids[0]} - 08:00", f"1 {ids[1]} 08:05 -"]


def test_own_labels_and_rows_to_ignore(tmp_path):
    text = DOWN.replace("Train", "Tåg").replace("\nA,", "\nDays,,SX,SO\nA,")
    assert calls(tmp_path, text, columns={"train": "Tåg"}, ignore="Days") == CALLS[:6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DOWN.replace("8:04", "8:64"), "row 4 column '101': '8:64' is neither"),
        (DOWN.replace("8:04", "8.4"), "'8.4' is neither"),
        (DOWN.replace("8:04", "7:04"), "row 4 column '101'"),
        (DOWN.replace("103", "101"), "'101' has two columns"),
        (DOWN.replace("103", ""), "row 3 column 4: '8:10' is in a column that has no train"),
        (DOWN.replace("8:16", "8:06"), "either runs up the page or has a wrong time"),
        (DOWN.replace("\nC,", "\nX,"), "row 7 column '101': unknown station 'X'"),
        (DOWN.replace("\nC,", "\n,"), "row 7: this row has no station"),
        (DOWN.replace("\nA,", "\nDays,,SX,SO\nA,"), "'SX' is neither.*'ignore'"),
        (DOWN.replace("Train", "Train\tmore"), "t.csv"),
        (DOWN.replace("Train", "Tåg"), "setting 'columns'"),
        ("Train,1\nA,0.25\nB,0.30", "setting 'times'"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_the_manuals_timetable_loads(tmp_path, cases):
    page = (cases.parent.parent / "docs" / "tables.md").read_text(encoding="utf-8")
    text = page.split("```csv\n")[1].split("```")[0]
    assert calls(tmp_path, re.sub("(?m)^([ABC])[a-z]+", r"\1", text)) == CALLS
