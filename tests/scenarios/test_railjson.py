"""RailJSON: invented files against closed forms, and OSRD's files against its own results."""

import csv
import json
import re

import pytest
from pytest import approx

import railmicro
from simulator.cli import main
from tests.scenarios.railjson_files import (
    DOWN,
    at,
    effort,
    infra,
    stock,
    switch,
    tracks,
    train,
    write,
)

EIGHT = 8 * 3600
COUNTS = ("track_m", "switches", "signals", "routes")


def imported(folder, *trains, layout=None, vehicle=None):
    files = write(folder, c=list(trains), a=layout or infra(), b=vehicle or stock())
    return railmicro.import_files(files)


def arrivals(result, name="t"):
    events = railmicro.run(result.scenario)["events"]
    return (events[events.train == name].arrival_s.dropna() - EIGHT).tolist()


def test_a_layout_and_a_vehicle_give_a_scenario_for_curve(tmp_path, capsys):
    files = write(tmp_path, a=infra(), b=stock())
    assert main(["import", *map(str, files), "--out", str(tmp_path / "out"), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert [summary[key] for key in COUNTS] == [6100, 2, 3, 5]
    run = railmicro.curve(tmp_path / "out", from_station="W", to_station="Birch", stock="unit")
    assert run.summary["distance_m"] == approx(2500)
    assert run.summary["running_time_s"] == approx(2500 / 20 + 40, abs=0.1)


def stop(seconds, **more):
    return {"middle": {"uic": 7}, "schedule": [{"at": "p1", "stop_for": seconds, **more}]}


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        # From rest to rest takes 40 s more than the distance at 20 m/s.
        ({}, [240]),
        ({"middle": {"track": "loop", "offset": 100_000}}, [100, 245]),
        ({"middle": {"location": {"operational_point": {"trigram": "BI"}}}}, [120, 240]),
        (stop("PT1M30S"), [140, 370]),
        (stop("P0D", arrival="PT3M"), [180, 320]),
        ({"margins": {"values": ["10%"]}}, [264]),
        (
            stop("PT0S") | {"margins": {"boundaries": ["p1"], "values": ["0%", "50min/100km"]}},
            [140, 340],
        ),
        ({"initial_speed": 10}, [225]),  # gaining 10 m/s loses 5 s, and stopping 20 s
    ],
)
def test_a_schedule_is_timed_and_run(tmp_path, more, expected):
    assert arrivals(imported(tmp_path, train(**more)))[-len(expected) :] == approx(
        expected, abs=0.3
    )


def test_a_tag_takes_the_place_of_its_sections_limit(tmp_path):
    ranges = [{"track": t["id"], "begin": 0, "end": t["length"]} for t in infra()["track_sections"]]
    section = {
        "id": "s",
        "speed_limit": 10,
        "speed_limit_by_tag": {"V": 16},
        "track_ranges": ranges,
    }
    later = train("v", speed_limit_tag="V", start_time="2024-03-04T10:00:00+01:00")
    result = imported(tmp_path, train(), later, layout=infra() | {"speed_sections": [section]})
    assert arrivals(result)[-1] == approx(4000 / 10 + 20, abs=0.3)
    assert arrivals(result, "v")[-1] == approx(3600 + 4000 / 16 + 32, abs=0.3)


def test_an_electric_train_keeps_under_the_wires_and_has_their_effort(tmp_path):
    ranges = [{"track": id_, "begin": 0, "end": 1000} for id_ in ("west", "loop", "east")]
    layout = infra() | {"electrifications": [{"id": "e", "voltage": "b", "track_ranges": ranges}]}
    vehicle = stock(a=effort(50_000, True), b=effort(25_000, True))
    result = imported(tmp_path, train(), layout=layout, vehicle=vehicle)
    assert arrivals(result)[-1] == approx(4100 / 20 + 40 + 20, abs=0.3)


def test_invalid_schedules_are_named_and_the_rest_run(tmp_path):
    backwards = train("back") | {"path": train()["path"][::-1]}  # no route leads that way
    faulty = backwards, train("bare", rolling_stock_name=None), train("lost", {"uic": 8})
    paced = train(paced={"time_window": "PT1H", "interval": "PT30M"})
    summary = imported(tmp_path, paced, *faulty).summary
    assert (summary["trains"], summary["invalid_trains"]) == (2, ["back", "bare", "lost"])
    said = "\n".join(summary["assumptions"])
    assert re.search("no way.*back", said) and re.search("uic 8.*lost", said)


def test_the_older_schedules(tmp_path):
    places = [[{"track_section": t, "offset": m}] for t, m in (("west", 500), ("east", 1500))]
    stops = [{"position": 1000, "duration": 30}, {"position": -1, "duration": 1}]
    schedule = {"id": "t", "rolling_stock": "unit", "departure_time": EIGHT, "stops": stops}
    groups = [{"waypoints": places, "schedules": [schedule]}]
    old = {"train_schedule_groups": groups, "rolling_stocks": [stock()]}
    write(tmp_path, a=infra(), b=old)
    assert arrivals(railmicro.import_files(tmp_path))[-1] == approx(90 + 30 + 190, abs=0.3)


@pytest.mark.parametrize(
    ("kind", "ways"),
    [
        ("crossing", {"ac", "bd"}),
        ("single_slip_switch", {"ac", "bd", "ad"}),
        ("double_slip_switch", {"ac", "bd", "ad", "bc"}),
        ("own", {"ad", "bc"}),
    ],
)
def test_the_ways_over_a_switch(tmp_path, kind, ways):
    groups = {"x": [{"src": "A1", "dst": "B2"}], "y": [{"src": "A2", "dst": "B1"}]}
    layout = {
        "track_sections": tracks(a=500, b=500, c=500, d=500),
        "switches": [switch("X", kind, A1="a END", A2="b END", B1="c BEGIN", B2="d BEGIN")],
        "extended_switch_types": [
            {"id": "own", "ports": ["A1", "A2", "B1", "B2"], "groups": groups}
        ],
    }
    scenario = railmicro.import_timetable(write(tmp_path, a=layout))
    for a, b in ("ac", "ad", "bc", "bd"):
        ends = {"from_station": f"{a}.BEGIN", "to_station": f"{b}.END"}
        if a + b in ways:
            assert railmicro.curve(scenario, **ends).summary["distance_m"] == approx(1000)
        else:
            with pytest.raises(railmicro.InputError, match="no track leads"):
                railmicro.curve(scenario, **ends)


def test_a_ring_with_no_signals_gets_some_and_is_saved_as_tables(tmp_path):
    ring = switch("L", "link", A="r END", B="r BEGIN")
    result = railmicro.import_files(
        write(tmp_path, a={"track_sections": tracks(r=30_000), "switches": [ring]})
    )
    assert result.summary["signals"] == 0 and len(result.scenario.track.signals) > 20
    railmicro.save_scenario(result.scenario, tmp_path / "out")
    assert (tmp_path / "out" / "signals.csv").exists()
    assert railmicro.load_scenario(tmp_path / "out") == result.scenario


@pytest.mark.parametrize(
    ("key", "row", "words"),
    [
        ("track_sections", {"id": "main", "length": 5}, "track section 'main' is listed 2 times"),
        ("track_sections", {"id": "x", "length": -5}, "length (of 'x'): -5 does not fit"),
        ("signals", at("S9", "gone", 1, direction=DOWN), "'S9' is on the unknown track 'gone'"),
        ("detectors", at("D9", "main", 1001), "'D9' is at 1001 m on track 'main'"),
        ("switches", switch("L", "link", A="west END", B="east END"), "switch 'P1' has already"),
        ("switches", switch("L", "link", A="west BEGIN"), "switch 'L' has the ports A"),
        ("switches", switch("L", "turntable"), "unknown type 'turntable'"),
        ("routes", infra()["routes"][1] | {"id": "r", "switches_directions": {}}, "'r' cannot get"),
    ],
)
def test_a_broken_layout_exits_2_and_names_the_element(tmp_path, capsys, key, row, words):
    layout = infra()
    layout[key].append(row)
    (file,) = write(tmp_path, broken=layout)
    assert main(["import", str(file), "--out", str(tmp_path / "out")]) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert words in said and "broken.json" in said and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("documents", "words"),
    [
        ({"a": stock()}, "only vehicles"),
        ({"a": [train()], "b": stock()}, "infrastructure that is not among the files"),
        ({"a": infra(), "b": infra()}, "one layout at a time"),
        ({"a": {"colour": "red"}}, "not a RailJSON"),
    ],
)
def test_files_that_make_no_scenario(tmp_path, documents, words):
    with pytest.raises(railmicro.InputError, match=words):
        railmicro.import_files(write(tmp_path, **documents))


@pytest.fixture
def osrd(shared):
    return shared / "data" / "layouts" / "osrd"


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("small_infra.json", [120_253, 15, 106, 70]),  # and two plain crossings
        ("e2e/infra.json", [124_022, 17, 107, 79]),
        ("passing_loop/infra.json", [6000, 2, 6, 10]),
    ],
)
def test_osrds_layouts(osrd, file, counts):
    summary = railmicro.import_files(osrd / file).summary
    assert [summary[key] for key in COUNTS] == approx(counts)


@pytest.mark.parametrize("case", ["no tag", "tag HLP"])
def test_osrds_running_times(osrd, tmp_path, case):
    with (osrd / "e2e" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"] == case]
    places = [("TA1", 500), *((row["track"], int(row["offset_m"])) for row in rows)]
    schedule = train(
        rolling_stock_name="IMPROBABLE_RS_E2E",
        path=[{"id": track, "track": track, "offset": 1000 * m} for track, m in places],
        schedule=[{"at": "TD0", "stop_for": "PT124S"}],
        speed_limit_tag="HLP" if "HLP" in case else None,
    )
    files = [osrd / "e2e" / name for name in ("infra.json", "IMPROBABLE_RS_E2E.json")]
    ours = arrivals(railmicro.import_files([*files, *write(tmp_path, t=schedule)]))
    theirs = [float(row["osrd_arrival_s"]) for row in rows]
    assert ours == (approx(theirs, rel=0.01) if "HLP" in case else approx(theirs, abs=2))


def test_curve_takes_the_quicker_of_osrds_two_equal_tracks(osrd):
    files = [osrd / "e2e" / name for name in ("infra.json", "IMPROBABLE_RS_E2E.json")]
    ends = {"from_station": "Mid_East_station", "to_station": "South_East_station"}
    run = railmicro.curve(railmicro.import_timetable(files), **ends)
    assert run.summary["running_time_s"] == approx(1772 - 1036 - 124, abs=2)


def test_osrds_schedules(osrd):
    """Its own tests expect 17 valid trains, of which 3 cannot keep their times."""
    result = railmicro.import_files(osrd / "e2e")
    assert (result.summary["trains"], len(result.summary["invalid_trains"])) == (17, 4)
    assert " ".join(result.summary["assumptions"]).count(" s short") == 3
    assert railmicro.run(result.scenario).summary["trains_completed"] == 17


def test_osrds_zone_times(osrd):
    results = json.loads((osrd / "passing_loop" / "results.json").read_text())
    updates = results["group.0"]["base_simulations"][0]["zone_updates"]
    ours = railmicro.run(railmicro.import_timetable(osrd / "passing_loop"))["occupation"]
    ours = ours[ours.train == "train0"]
    assert ours.enter_s.tolist() == approx([u["time"] for u in updates if u["isEntry"]], abs=0.5)
    freed = [update["time"] for update in updates if not update["isEntry"]]
    assert ours.leave_s.tolist()[:-1] == approx(freed, abs=0.5)


def test_a_railtoolkit_train_runs_on_a_layout_as_on_its_own_path(shared, tmp_path):
    folder = shared / "data" / "railtoolkit"
    ranges = [{"track": "a", "begin": 0, "end": 10_000}]
    section = {"id": "s", "speed_limit": 160 / 3.6, "track_ranges": ranges}
    layout = write(tmp_path, a={"track_sections": tracks(a=10_000), "speed_sections": [section]})
    scenario = railmicro.import_timetable([*layout, folder / "train-local.yaml"])
    ours = railmicro.curve(scenario, from_station="a.BEGIN", to_station="a.END")
    own = railmicro.curve(folder / "path-const.yaml", folder / "train-local.yaml")
    assert ours.summary["running_time_s"] == approx(own.summary["running_time_s"], abs=0.1)
