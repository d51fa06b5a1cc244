import contextlib
import pickle
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from infrastructure.base.errors import InputError
from scenarios import examples
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.operation import Delay
from scenarios.schema.shapes import shapes

LINE = """\
lines:
  - id: main
    stations:
      - {id: 010, position_m: 0}
      - {id: NO, position_m: 1e3}
      - {id: 1e3, position_m: 2000, name: ~}
"""
HEADER = "train,station,arrival,departure\n"


@pytest.fixture
def load(tmp_path):
    def load(text, files=()):
        for name, content in {"scenario.yaml": text, **dict(files)}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content, encoding="utf-8")
        return load_scenario(tmp_path)

    return load


@pytest.fixture
def faults(load):
    def faults(text, files=()):
        with pytest.raises(InputError) as refusal:
            load(text, files)
        return [str(problem) for problem in refusal.value.problems]

    return faults


def test_every_case_and_example_loads(cases):
    for source in [*cases.glob("*/scenario.yaml"), *examples.names()]:
        assert load_scenario(source).timetable


def test_the_commuter_day_loads_with_no_heavy_library(shared):
    code = (
        "import sys; from scenarios.reading.load import load_scenario;"
        "s = load_scenario(sys.argv[1]);"
        "print(len(s.timetable), len(s.demand), {'numpy', 'pandas', 'openpyxl'} & {*sys.modules})"
    )
    command = [sys.executable, "-c", code, shared / "cases" / "commuter-day"]
    assert subprocess.check_output(command, text=True) == "15600 3250 set()\n"


def test_scalars_stay_text_until_the_schema_types_them(load):
    scenario = load(
        LINE + "timetable:\n"
        "  - {train: 007, station: 010, arrival: , departure: 8:00}\n"
        "  - {train: 007, station: NO, stop: no, track: Slow}\n"
        "  - train: 007\n    station: 1e3\n    arrival: 24:05\n"
    )
    assert [(s.id, s.position_m, s.name) for s in scenario.lines[0].stations] == [
        ("010", 0, None),
        ("NO", 1000, None),
        ("1e3", 2000, None),
    ]
    assert [(c.train, c.arrival, c.departure, c.stop) for c in scenario.timetable] == [
        ("007", None, 28800, True),
        ("007", None, None, False),
        ("007", 86700, None, True),
    ]


def test_any_list_of_records_may_be_a_table(load):
    scenario = load(
        "rolling_stock: stock.csv\nlines: [{id: m, tracks: t/tracks.csv, stations: t/s.tsv}]\n"
        "rules: {running: running.csv}\nrandom_delays: random.csv\n",
        {
            "stock.csv": "id,resistance.a_kn,tractive_effort\nemu,3,effort.csv\n",
            "effort.csv": "speed_kmh,force_kn\n0,200\n50,100\n",
            "t/tracks.csv": "from,tracks\nA,1\n",
            "t/s.tsv": "id\tposition_m\tplatforms\nA\t0\tp.csv\nB\t900\t\n",
            "t/p.csv": "id,loop\n1,no\n\n2,YES\n",
            "running.csv": "from,to,seconds\nA,B,60\n",
            "random.csv": "stations,distribution,values_s\nA; B,empirical,10;20\n",
        },
    )
    stock, line = scenario.rolling_stock[0], scenario.lines[0]
    assert (stock.resistance.a_kn, stock.tractive_effort[1].force_kn) == (3, 100)
    assert (line.tracks[0].from_station, line.tracks[0].tracks) == ("A", 1)
    assert [platform.loop for platform in line.stations[0].platforms] == [False, True]
    assert scenario.rules.running[0].to_station == "B"
    assert scenario.random_delays[0].stations == ("A", "B")
    assert scenario.random_delays[0].values_s == (10, 20)
    assert scenario.where("lines", 0, "stations", 0, "platforms", 1) == "t/p.csv row 4"


def test_extends_replaces_top_level_keys_and_finds_tables_beside_their_file(load):
    scenario = load(
        "extends: base/middle.yaml\nname: top\norder:\ndelays: []\n",
        {
            "base/middle.yaml": "extends: root.yaml\norder: first-come\ntimetable: t.csv\n",
            "base/root.yaml": LINE + "name: root\ndelays: [{train: X, station: NO, seconds: 1}]",
            "base/t.csv": HEADER + "T,010,,8:00\nT,NO,8:05,\n",
        },
    )
    assert (scenario.name, scenario.order, scenario.delays) == ("top", "first-come", ())
    assert scenario.where("timetable", 1, "station") == "base/t.csv row 3"
    assert scenario.where("lines", 0, "stations", 2) == "base/root.yaml line 6"
    assert scenario.where("name") == "scenario.yaml line 2"
    again = pickle.loads(pickle.dumps(scenario))
    assert (again, again.where("order")) == (scenario, "base/middle.yaml line 2")


def test_anchors_and_merges(load):
    scenario = load(LINE + "rolling_stock: [&a {id: a, mass_t: 9}, {<<: *a, id: b}]")
    assert [(stock.id, stock.mass_t) for stock in scenario.rolling_stock] == [("a", 9), ("b", 9)]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("- a", "not a scenario"),
        ("name: x", "has no lines"),
        ("a: [1\nb: 2", "line 2: this is not valid YAML"),
        ("a:\n\tb: 2", "spaces in place of tabs"),
        ("a: " + "[" * 60 + "]" * 60, "nested"),
        (BOMB, "aliases repeat"),
        ("a: &a [*a]", "no anchor"),
        (LINE + "---\nname: x", "second document"),
        ("format: 2\nnovelty: 1", "line 1: format '2' is not one that this version reads"),
        ("extends: scenario.yaml", "cycle: scenario.yaml > scenario.yaml"),
        ("extends: senario.yaml", "no file 'senario.yaml'.*such as 'scenario.yaml'"),
        ("extend: base.yaml", "nearest known key is 'extends'"),
        (LINE + "name: a\nname: b", "line 8: the key 'name' is given twice, first at .* line 7"),
        (LINE.replace("stations", "statons"), "line 3: unknown key 'statons'.* is 'stations'"),
        (LINE.replace("position_m: 0", "positon_m: 0"), "line 4: .* is 'position_m'"),
        (LINE.replace("2000", "2,000"), "line 6: unknown key '000'.*no comma"),
        (LINE.replace("2000", "nan"), "line 6: position_m 'nan' is not a finite number"),
        (LINE.replace("2000", "2 km"), "position_m '2 km' is not a number"),
        (LINE + "    tracks: 3", r"line 7: tracks: a line cannot have 3 tracks\. Write 1, 2 or 4"),
        (LINE + "    tracks: two", "'two' is not a whole number"),
        (LINE + "    tracks: [{from: NO, tracks: 3}]", "cannot have 3 tracks"),
        (LINE + "    block_length_m: -1", "more than 0"),
        (LINE + "order: any", "Write planned or first-come"),
        (LINE + "passengers: {weights: {crowding: low}}", "Write none, or give its keys"),
        (LINE + "rules: 5", "where keys and values belong"),
        (LINE + "delays: {train: T}", "delays is not a list"),
        (LINE + "rolling_stock: [{mass_t: 1}]", "line 7: id is missing"),
        (LINE + "timetable: t.csv\ndelays: [{train: T, station: NO, seconds: 1}]", "no file"),
        (LINE + "timetable: scenario.yaml/t.csv", "no file"),
    ],
    ids=lambda value: value[-30:],
)
def test_one_fault_gives_one_message(load, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(text)
    assert len(refusal.value.problems) == 1


def test_schema_and_meaning_faults_come_together_with_their_own_rows(faults):
    rows = "T,010,,8x00\nT,NO,8:05,\nU,,,9:00\nU,NO,9:05,\nV,N0,,9:00\nV,010,8:59,\n"
    found = faults(LINE + "timetable: t.csv\nordr: planned", {"t.csv": HEADER + rows})
    assert [fault.split(". ")[0] for fault in found] == [
        "t.csv row 2: departure: '8x00' is not a time",
        "t.csv row 4: station is missing",
        "scenario.yaml line 8: unknown key 'ordr'",
        "t.csv row 6: unknown station 'N0'",
        "t.csv row 7: the times of train 'V' run backwards: its arrival at '010' at 08:59:00 "
        "is before its departure from 'N0' at 09:00:00",
    ]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("train,staton,arrival,departure", "nearest known column is 'station'"),
        ("train,station,arrival,departur", "nearest known column is 'departure'"),
        ("train,service,arrival,departure", "the column 'station' is missing"),
    ],
)
def test_a_bad_heading_is_reported_once(faults, header, message):
    table = f"{header}\nT,010,,8:00\nT,NO,8:05,\n"
    (fault,) = faults(LINE + "timetable: t.csv", {"t.csv": table})
    assert fault.startswith("t.csv row 1") and message in fault


def test_repeats_are_capped_without_hiding_a_different_fault(faults):
    rows = "".join(f"T{n},X,,8:00\nT{n},NO,8:05,\n" for n in range(500)) + "T0,Y,9:00,\n"
    found = faults(LINE + "timetable: t.csv", {"t.csv": HEADER + rows})
    assert len(found) == 7
    assert "'Y'" in found[5] and "494 more" in found[6]


def test_a_checked_scenario_is_returned_but_a_changed_copy_is_checked(cases, monkeypatch):
    scenario = load_scenario(cases / "overtake")
    delay = {"train": "L9", "station": "B", "seconds": 5}
    for delays in ((Delay(**delay),), [delay]):
        with pytest.raises(InputError, match=r"^delays\.0\.train: unknown train 'L9'"):
            load_scenario(scenario.model_copy(update={"delays": delays}))
    with pytest.raises(InputError, match="order 'any'"):
        load_scenario(scenario.model_copy(update={"order": "any"}))
    renamed = load_scenario(scenario.model_copy(update={"name": "x"}))
    assert renamed.where("timetable", 0) == "timetable.csv row 2"
    monkeypatch.setattr("scenarios.reading.load.check_meaning", None)
    assert load_scenario(scenario) is scenario
    assert load_scenario(renamed) is renamed


def test_mappings_and_built_scenarios_load(cases):
    scenario = load_scenario(cases / "overtake")
    assert load_scenario(scenario.model_dump()) == scenario
    assert load_scenario(Scenario(**scenario.model_dump(by_alias=True))) == scenario


def test_an_absent_source_is_named(tmp_path):
    with pytest.raises(InputError, match=r"has no scenario\.yaml"):
        load_scenario(tmp_path)
    with pytest.raises(InputError, match="no such file, folder or bundled example"):
        load_scenario("nothing-of-the-kind")


PIECES = st.sampled_from([*(bytes([b]) for b in b"\n,:\"'[]{}-*&#0a \t\0\xff"), b"", b"[]", b"{}"])


@settings(max_examples=300)
@given(
    case=st.sampled_from(["overtake", "two-trains", "uniform-blocks"]),
    name=st.sampled_from(["scenario.yaml", "scenario.yaml", "timetable.csv"]),
    cuts=st.lists(st.tuples(st.integers(0, 3000), st.integers(0, 12), PIECES), max_size=3),
)
def test_a_damaged_file_loads_or_is_refused(cases, tmp_path, case, name, cuts):
    for file in (cases / case).iterdir():
        data = file.read_bytes()
        for start, length, piece in cuts if file.name == name else ():
            start %= len(data)
            data = data[:start] + piece + data[start + length :]
        (tmp_path / file.name).write_bytes(data)
    with contextlib.suppress(InputError):
        assert load_scenario(tmp_path).lines


def test_the_manual_names_every_key_and_its_example_loads(cases, load):
    page = (cases.parent.parent / "docs" / "scenario.md").read_text(encoding="utf-8")
    page += (cases.parent.parent / "docs" / "track.md").read_text(encoding="utf-8")
    models = [Scenario]
    for model in models:
        assert [key for key in shapes(model) if f"`{key}`" not in page] == []
        models += [shape.record for shape in shapes(model).values() if shape.record]
    assert len(load(page.split("```yaml\n")[1].split("```")[0]).timetable) == 2
