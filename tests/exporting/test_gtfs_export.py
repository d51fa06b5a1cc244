"""Feeds that we write: valid by the reference, and the same timetable when read again."""

import csv
import io
import re
import zipfile
from itertools import groupby, pairwise

import pytest
from pyproj import Geod

import simulator
from scenarios import examples
from scenarios.clock import parse_clock, run_on
from tests import damage
from tests.feasible import feasible_scenario
from tests.railways import line, railway, train

EARTH = Geod(ellps="WGS84")
KEYS = {
    "stops": ["stop_id"],
    "routes": ["route_id"],
    "trips": ["trip_id"],
    "stop_times": ["trip_id", "stop_sequence"],
    "shapes": ["shape_id", "shape_pt_sequence"],
    "calendar": ["service_id"],
}


def tables(path):
    with zipfile.ZipFile(path) as archive:
        texts = {name[:-4]: archive.read(name).decode() for name in archive.namelist()}
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()}


def place(row, kind):
    return float(row[f"{kind}_lon"]), float(row[f"{kind}_lat"])


def valid(path):
    """The feed, once it has been held to the reference's rules."""
    feed = tables(path)
    for name, key in KEYS.items():
        keys = [tuple(row[column] for column in key) for row in feed[name]]
        assert len(set(keys)) == len(keys) and all(map(all, keys))
    cells = {cell for rows in feed.values() for row in rows for cell in row.values()}
    assert not [cell for cell in cells if re.search(r"[\t\r\n]|^ | $", cell)]
    assert all(feed["agency"][0].values())
    stops = {row["stop_id"]: row for row in feed["stops"]}
    for stop in stops.values():
        lon, lat = place(stop, "stop")
        assert stop["stop_name"] and abs(lon) <= 180 and abs(lat) <= 90
        parent = stops.get(stop["parent_station"], {}).get("location_type")
        assert (stop["location_type"], parent) in (("0", "1"), ("1", None))
    routes = {r["route_id"] for r in feed["routes"] if r["route_short_name"] + r["route_long_name"]}
    shapes = {
        shape: {float(row["shape_dist_traveled"]): place(row, "shape_pt") for row in rows}
        for shape, rows in groupby(feed["shapes"], lambda row: row["shape_id"])
    }
    assert sum(map(len, shapes.values())) == len(feed["shapes"])
    assert all(list(points) == sorted(points) for points in shapes.values())
    calls = {trip: list(rows) for trip, rows in groupby(feed["stop_times"], lambda r: r["trip_id"])}
    assert list(calls) == [trip["trip_id"] for trip in feed["trips"]]
    for trip in feed["trips"]:
        assert trip["route_id"] in routes
        assert trip["service_id"] == feed["calendar"][0]["service_id"]
        own = calls[trip["trip_id"]]
        times = [call[f"{event}_time"] for call in own for event in ("arrival", "departure")]
        assert all(re.fullmatch(r"\d\d:[0-5]\d:[0-5]\d", time) for time in times)
        assert len(own) > 1 and times == sorted(times)
        for column in ("stop_sequence", "shape_dist_traveled"):
            assert all(float(a[column]) < float(b[column]) for a, b in pairwise(own))
        for call in own:
            stop = stops[call["stop_id"]]
            on_shape = shapes[trip["shape_id"]][float(call["shape_dist_traveled"])]
            assert stop["location_type"] == "0"
            assert EARTH.inv(*on_shape, *place(stop, "stop"))[2] < 150
    for row in feed.get("transfers", ()):
        assert {row["from_stop_id"], row["to_stop_id"]} <= stops.keys()
        if row["transfer_type"] == "5":
            assert calls[row["from_trip_id"]][-1]["stop_id"] == row["from_stop_id"]
            assert calls[row["to_trip_id"]][0]["stop_id"] == row["to_stop_id"]
    return feed


def timetable(scenario):
    """By train, its next working and its calls. A call with one time has it twice."""
    rows = {}
    for call in scenario.timetable:
        rows.setdefault(call.train, []).append(call)
    found = {}
    for name, calls in rows.items():
        times = run_on([time for call in calls for time in (call.arrival, call.departure)])
        given = [
            [round(t) for t in pair if t is not None]
            for pair in zip(*[iter(times)] * 2, strict=True)
        ]
        found[name] = (
            {call.next_train for call in calls} - {None},
            [(c.station, c.stop, t[:1], t[-1:]) for c, t in zip(calls, given, strict=True)],
        )
    return found


def comes_back(source, folder):
    scenario = simulator.load_scenario(source)
    simulator.export(scenario, folder / "feed.zip", overwrite=True)
    valid(folder / "feed.zip")
    again = simulator.import_timetable(folder / "feed.zip")
    # The import may add untimed passes, to show the way of a train that turns back.
    listed = {(call.train, call.station) for call in scenario.timetable}
    kept = tuple(
        call
        for call in again.timetable
        if (call.train, call.station) in listed or call.stop or call.arrival or call.departure
    )
    assert timetable(again.model_copy(update={"timetable": kept})) == timetable(scenario)
    return again


@pytest.mark.parametrize("seed", range(12))
def test_a_random_railway_comes_back(seed, tmp_path):
    comes_back(feasible_scenario(seed, trains=8), tmp_path)


@pytest.mark.parametrize("name", examples.names())
def test_an_example_comes_back(name, tmp_path):
    comes_back(name, tmp_path)


def test_the_cases_come_back(cases, tmp_path):
    for case in sorted(cases.glob("*/scenario.yaml")):
        comes_back(case, tmp_path)


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "routes"), [("caltrain_2017", ()), ("bart_2018", ["19", "11"])])
def test_a_real_feed_comes_back_at_its_length(name, routes, shared, tmp_path):
    first = simulator.import_timetable(shared / "data" / "gtfs" / f"{name}.zip", routes=routes)
    again = comes_back(first, tmp_path)
    lengths = [sum(each.stations[-1].position_m for each in s.lines) for s in (first, again)]
    assert lengths[1] == pytest.approx(lengths[0], rel=0.002)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("times", "study"), [("simulated", "run"), ("predicted", "predict")])
def test_operated_times_come_back_in_whole_seconds(times, study, seed, tmp_path):
    scenario = simulator.load_scenario(feasible_scenario(seed, trains=8))
    simulator.export(scenario, tmp_path / "feed.zip", times=times, seed=seed)
    valid(tmp_path / "feed.zip")
    again = timetable(simulator.import_timetable(tmp_path / "feed.zip"))
    events = getattr(simulator, study)(scenario, seed=seed)["events"]
    for name, rows in events.groupby("train"):
        operated = [
            row.dropna().round().tolist()
            for _, row in rows[["arrival_s", "departure_s"]].iterrows()
        ]
        assert [call[2:] for call in again[name][1]] == [(t[:1], t[-1:]) for t in operated]


def night():
    out = train("N", ("A", 57300, 57420), ("B", None, 57600, {"stop": False}))
    out += train("N", ("C", None, None, {"stop": False}), ("D", 57900, 57960, {"next_train": "M"}))
    back = train("M", ("D", None, 66000), ("B", 66300, 66330), ("A", 66500, None))
    stations = {"A": 0, "B": 3000, "C": 5000, "D": 8000}
    return railway(line(stations), out, back, transfers=[{"station": "B", "seconds": 90}])


def test_passes_midnight_workings_and_a_long_layover(tmp_path):
    again = comes_back(night(), tmp_path)
    feed = tables(tmp_path / "feed.zip")
    columns = ("departure_time", "pickup_type", "drop_off_type", "timepoint", "shape_dist_traveled")
    rows = [[row[column] for column in columns] for row in feed["stop_times"]]
    assert rows[1] == ["24:00:00", "1", "1", "1", "3000.0"]
    assert rows[2][1:] == ["1", "1", "0", "5000.0"]
    assert 86_400 < parse_clock(rows[2][0]) < 86_700
    assert [(t["block_id"], t["direction_id"]) for t in feed["trips"]] == [("N", "0"), ("N", "1")]
    assert [(t.station, t.seconds) for t in again.transfers] == [("B", 90)]


def test_places_are_invented_only_where_none_is_given(tmp_path):
    scenario = night()
    notes = simulator.export(scenario, tmp_path / "none.zip").summary["notes"]
    assert "4 of the 4 stations are invented" in notes[0]
    stations = scenario["lines"][0]["stations"]
    stations[0] |= {"lon": 135.0, "lat": 35.0}
    stations[2] |= {"lon": 135.0, "lat": 35.05}
    notes = simulator.export(scenario, tmp_path / "some.zip").summary["notes"]
    assert "invented (B, D)" in notes[0]
    stops = {row["stop_id"]: place(row, "stop") for row in valid(tmp_path / "some.zip")["stops"]}
    assert stops["A"] == (135, 35) and stops["B"] == pytest.approx((135, 35.03), abs=1e-5)
    assert EARTH.inv(*stops["C"], *stops["D"])[2] == pytest.approx(3000, abs=1)


def test_a_ring_of_invented_lines_comes_back(tmp_path):
    lines = [line({"A": 0, "B": 2000, "C": 4000}), line({"C": 0, "D": 3000, "A": 5000}, id="back")]
    junctions = [{"station": station, "lines": ["main", "back"]} for station in "AC"]
    calls = [(station, None, 300 * n) for n, station in enumerate("ABCDA")]
    comes_back(railway(lines, train("R", *calls), junctions=junctions), tmp_path)


def test_odd_names_stay_as_typed_but_for_control_characters(tmp_path):
    scenario = damage.renamed(damage.parsed(damage.SCENARIO))
    notes = simulator.export(scenario, tmp_path / "feed.zip").summary["notes"]
    valid(tmp_path / "feed.zip")
    assert any("Control characters" in note for note in notes)
    again = simulator.import_timetable(tmp_path / "feed.zip")
    expected = {damage.NAMES[station].replace("\n", " ") for station in "ABCD"}
    assert {call.station for call in again.timetable} == expected


def test_ids_that_would_clash_are_kept_apart(tmp_path):
    stations = {"A": 0, "A:1": 2000, "x\ty": 4000, "x y": 6000}
    calls = [(station, None, 200 * n) for n, station in enumerate(stations)]
    simulator.export(railway(line(stations), train("T", *calls)), tmp_path / "feed.zip")
    assert len(valid(tmp_path / "feed.zip")["stops"]) == 8


def test_the_publisher_is_as_given(tmp_path):
    given = {"timezone": "Asia/Tokyo", "url": "https://example.org/", "mode": "tram"}
    simulator.export(night(), tmp_path / "a.zip", start="2025-04-01", end="2025-04-30", **given)
    feed = tables(tmp_path / "a.zip")
    assert list(feed["agency"][0].values())[2:] == ["https://example.org/", "Asia/Tokyo"]
    assert list(feed["calendar"][0].values())[1:] == [*"1111111", "20250401", "20250430"]
    assert feed["routes"][0]["route_type"] == "0"
    wrong = {"timezone": "Tokyo", "url": "example.org", "mode": "bus", "end": "2025-03-01"}
    with pytest.raises(simulator.InputError) as caught:
        simulator.export(night(), tmp_path / "b.zip", start="2025-04-01", **wrong)
    assert len(caught.value.problems) == 4
