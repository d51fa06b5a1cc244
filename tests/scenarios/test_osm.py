"""OpenStreetMap, alone and with a timetable: invented maps, and real ones against their counts."""

from itertools import groupby, pairwise

import osmium
import pytest
from pytest import approx

import railmicro
from simulator.cli import main
from tests.scenarios.gtfs_feeds import NORTH_M, Feed
from tests.scenarios.osm_maps import Map, double_line
from tests.scenarios.railjson_files import stock, write

STOP = {"public_transport": "stop_position"}


def run(scenario, found, a, b):
    """The summary of a run between two ends, or None if there is no way."""
    try:
        return railmicro.curve(scenario, from_station=found.id(*a), to_station=found.id(*b)).summary
    except railmicro.InputError:
        return None


def norths(scenario):
    """How far north each platform's track lies at its southernmost, in metres."""
    edges = groupby(scenario.track.geometry, key=lambda point: point.edge)
    lat = {edge: min(point.lat for point in points) for edge, points in edges}
    return {(p.station, p.id): round(lat[p.edge] * NORTH_M) for p in scenario.track.platforms}


def tracks_taken(scenario):
    """By train, how far north it stands at its stops."""
    events, north = railmicro.run(scenario)["events"], norths(scenario)
    stops = events[events.stop].groupby("train")
    return {t: {north[key] for key in zip(e.station, e.platform, strict=True)} for t, e in stops}


def shared_sections(result):
    table = result["occupation"].sort_values("enter_s")
    return [
        section
        for section, rows in table.groupby("section")
        for a, b in pairwise(rows.itertuples())
        if a.train != b.train and b.enter_s < a.leave_s - 1e-6
    ]


@pytest.mark.parametrize(
    ("tags", "offset", "slips"),
    [
        ({"railway": "railway_crossing"}, 50, False),
        ({"railway": "switch", "railway:switch": "double_slip"}, 50, True),
        ({}, 50, True),  # 6°
        ({}, 250, False),  # 27°
    ],
)
def test_four_legs(tmp_path, tags, offset, slips):
    west, east, low, high = (-500, 0), (500, 0), (-500, -offset), (500, offset)
    found = Map().way(west, (0, 0), east).way(high, (0, 0), low).node(0, 0, tags)
    result = railmicro.import_files(found.write(tmp_path))
    assert result.summary["switches"] == slips
    assert run(result.scenario, found, west, east)["distance_m"] == approx(1000, abs=0.1)
    assert run(result.scenario, found, low, high)
    assert bool(run(result.scenario, found, west, high)) == slips
    assert not run(result.scenario, found, west, low)


def test_trains_cannot_turn_a_sharp_corner(tmp_path):
    found = Map().way((-500, 0), (0, 0), (500, 0)).way((0, 0), (500, 50))  # an untagged fork
    found.way((500, 1000), (0, 1000)).way((0, 1000), (500, 1050))  # points with no toe
    found.way((-500, 2000), (0, 2000), (500, 2000)).way((0, 2000), (0, 2500))  # a T
    found.way((-500, 0), (-900, 0), railway="abandoned")
    result = railmicro.import_files(found.write(tmp_path))
    assert result.summary["switches"] == 1
    assert result.summary["track_m"] == approx(3000 + 2 * 502.49, abs=0.2)
    assert run(result.scenario, found, (500, 50), (-500, 0))
    for a, b in (((500, 0), (500, 50)), ((500, 1000), (500, 1050)), ((500, 2000), (0, 2500))):
        assert not run(result.scenario, found, a, b)


def test_limits_and_signals_follow_their_way(tmp_path):
    """The second way is drawn westwards, so its `forward` is the first's `backward`."""
    found = Map().way((0, 0), (1000, 0), (2000, 0), maxspeed="50 mph")
    limits = {"maxspeed:forward": "40", "maxspeed:backward": "60"}
    found.way((4000, 0), (3000, 0), (2000, 0), tags=limits)
    main_signal = {"railway": "signal", "railway:signal:main": "x"}
    for x in (1000, 3000):
        found.node(x, 0, main_signal | {"railway:signal:direction": "forward"})
    found.node(2000, 0, {"railway": "signal", "railway:signal:speed_limit": "x"})
    result = railmicro.import_files(found.write(tmp_path))
    track = result.scenario.track
    assert result.summary["signals"] == 2
    mapped = [s for s in track.signals if not s.id.startswith("added")]
    assert [(round(s.offset_m), s.direction) for s in mapped] == [
        (1000, "down"),
        (3000, "up"),
    ]
    rows = {(round(row.from_m), row.direction, row.speed_kmh) for row in track.speed_limits}
    assert rows == {(0, None, 80.5), (2000, "down", 60), (2000, "up", 40)}


def test_pbf_gives_what_xml_gives(tmp_path):
    xml = double_line(maxspeed="100").node(1500, 0, STOP | {"name": "Ås"}).write(tmp_path)
    with osmium.SimpleWriter(str(tmp_path / "made.pbf")) as writer:
        for thing in osmium.FileProcessor(str(xml)):
            writer.add(thing)
    pbf = (tmp_path / "made.pbf").rename(tmp_path / "map.dat")
    assert railmicro.import_timetable(pbf) == railmicro.import_timetable(xml)
    pbf.write_bytes(pbf.read_bytes()[:-40])
    with pytest.raises(railmicro.InputError, match="PBF file cannot be read"):
        railmicro.import_timetable(pbf)


def test_a_drawn_platform_serves_the_tracks_beside_it(tmp_path):
    found = Map().node(1200, 60, {"railway": "station", "name": "Birch"})
    for y, number in ((0, "1"), (10, "2"), (15, "3")):
        found.way((0, y), (3000, y), tags={"railway:track_ref": number})
    found.way((1000, 2), (1200, 2), (1200, 8), (1000, 8), (1000, 2), railway="platform")
    platforms = railmicro.import_timetable(found.write(tmp_path)).track.platforms
    assert [(p.station, p.id, round(p.offset_m)) for p in platforms] == [
        ("Birch", "1", 1100),
        ("Birch", "2", 1100),
    ]


def feed():
    """The stops lie 30 m north of the line, and W and E are off the map."""
    found = Feed(W=-9000, A=(500, 30), B=(4500, 30), C=(8500, 30), E=30_000)
    found.trip("east", "W 7:50, A 8:00, B 8:04 8:05, C 8:09, E 8:30")
    found.trip("west", "E 7:40, C 8:00, B 8:04 8:05, A 8:09")
    return found.trip("away", "C 9:00, E 9:20").trip("zone", "E 9:30, W 9:00, A 10:00, B 10:05")


@pytest.mark.parametrize(("side", "east", "west"), [(None, 0, 4), ("left", 4, 0)])
def test_a_feed_is_clipped_and_keeps_to_one_side(tmp_path, side, east, west):
    files = [feed().write(tmp_path), double_line().write(tmp_path)]
    scenario = railmicro.import_timetable(files, side=side)
    assert [call.station for call in scenario.timetable if call.train == "east"] == list("ABC")
    assert tracks_taken(scenario) == {"east": {east}, "west": {west}, "zone": {east}}
    result = railmicro.run(scenario)
    assert result.summary["max_arrival_delay_s"] < 1 and not shared_sections(result)


def test_trips_with_the_same_times_run_coupled(tmp_path):
    trips = feed().trip("twin", "W 7:45, A 8:00, B 8:04 8:05, C 8:09 8:15, E 8:40")
    scenario = railmicro.import_timetable([trips.write(tmp_path), double_line().write(tmp_path)])
    result = railmicro.run(scenario)
    assert tracks_taken(scenario)["twin"] == {0} and result.summary["max_arrival_delay_s"] < 1


def test_a_vehicle_turns_back_in_a_terminal_platform(tmp_path):
    trips = Feed(A=200, B=8800).trip("out", "A 8:00, B 8:08", block_id="x")
    trips.trip("back", "B 8:15, A 8:23", block_id="x")
    scenario = railmicro.import_timetable([trips.write(tmp_path), double_line().write(tmp_path)])
    events = railmicro.run(scenario)["events"]
    assert scenario.timetable[1].next_train == "back"
    assert events[events.station == "B"].platform.nunique() == 1


def test_a_train_keeps_to_its_own_line_where_the_map_is_cut(tmp_path):
    """Its westbound track starts only beyond D, and another line runs on from there to E."""
    found = Map().way((0, 0), (1500, 0), (6500, 0), oneway="yes")
    found.way((5000, 4), (1560, 4), (0, 4), oneway="yes").way((1500, 0), (1560, 4))
    found.way((5800, 20), (9000, 20))
    trips = Feed(A=500, B=2500, C=4000, D=6000, E=8000, F=30_000)
    trips.run("east", "ABCDEF", "8:00", 200).run("west", "FEDCBA", "8:00", 200)
    scenario = railmicro.import_timetable([trips.write(tmp_path), found.write(tmp_path)])
    calls = {
        t: "".join(c.station for c in scenario.timetable if c.train == t) for t in ("east", "west")
    }
    assert calls == {"east": "ABCD", "west": "CBA"}
    assert tracks_taken(scenario) == {"east": {0}, "west": {4}}


@pytest.mark.parametrize(("code", "north"), [("3", -10), ("1", 0), ("2", 0), ("9", 0)])
def test_a_platform_code_is_kept_if_the_train_can_use_it(tmp_path, code, north):
    """Platform 3 is on a loop beside 1, and 2 is on the westbound track."""
    found = Map().way((0, 0), (4000, 0), (4500, 0), (5000, 0), (9000, 0), oneway="yes")
    found.way((9000, 4), (4500, 4), (0, 4), oneway="yes")
    found.way((4000, 0), (4100, -10), (4500, -10), (4900, -10), (5000, 0), service="siding")
    for y, ref in ((0, "1"), (4, "2"), (-10, "3")):
        found.node(4500, y, STOP | {"name": "Birch", "local_ref": ref})
    trips = Feed(A=500).stop("B", 4500, platform_code=code).trip("t", "A 8:00, B 8:05")
    scenario = railmicro.import_timetable([found.write(tmp_path), trips.write(tmp_path)])
    assert tracks_taken(scenario)["t"] == {0, north}


def test_the_side_is_learnt_from_another_line(tmp_path):
    found = double_line().way(
        (0, 900), (900, 900), tags={"railway:preferred_direction": "backward"}
    )
    found.way((0, 904), (900, 904))
    scenario = railmicro.import_timetable([found.write(tmp_path), feed().write(tmp_path)])
    assert tracks_taken(scenario)["east"] == {4}


def test_a_metro_keeps_off_the_main_line_beside_it(tmp_path):
    found = double_line(railway="subway", y=60, found=double_line())
    trips = feed().trip("metro", "A 8:00, B 8:05, C 8:10", route="M", kind=1)
    taken = tracks_taken(railmicro.import_timetable([found.write(tmp_path), trips.write(tmp_path)]))
    assert (taken["east"], taken["metro"]) == ({0}, {60})


def test_tramways_are_read_for_trams(tmp_path):
    file = double_line(railway="tram", y=60, found=double_line()).write(tmp_path)
    rail = railmicro.import_files(file).summary["track_m"]
    trams = feed().trip("tram", "A 8:00, B 8:08", route="T", kind=0).write(tmp_path)
    result = railmicro.import_files([file, trams])
    assert result.summary["track_m"] == approx(2 * rail, abs=1)
    assert tracks_taken(result.scenario)["tram"] == {60}


def test_a_track_with_no_stop_position_gets_a_platform_if_trains_need_one(tmp_path):
    """The two tracks are too far apart to be taken for one station's, until trains call."""
    found = Map().way((0, 0), (500, 0), (4500, 0), (9000, 0), oneway="yes")
    found.way((9000, 40), (0, 40), oneway="yes").way((0, 80), (9000, 80), service="yard")
    found.node(500, 0, STOP | {"name": "Alder"}).node(4500, 0, STOP | {"name": "Birch"})
    trips = Feed(A=500, B=4500).trip("east", "A 8:00, B 8:05")
    one_way = railmicro.import_timetable([found.write(tmp_path), trips.write(tmp_path)])
    assert set(norths(one_way).values()) == {0}
    trips.trip("west", "B 8:00, A 8:05")
    both = railmicro.import_timetable([found.write(tmp_path), trips.write(tmp_path)])
    assert tracks_taken(both) == {"east": {0}, "west": {40}}


@pytest.mark.parametrize("on_map", [True, False])
def test_imported_vehicles_work_a_feed(tmp_path, on_map):
    trips = Feed(A=500, B=4500).trip("t", "A 8:00, B 8:02").write(tmp_path)
    files = [trips, *write(tmp_path, unit=stock()), *[double_line().write(tmp_path)] * on_map]
    result = railmicro.run(railmicro.import_timetable(files))
    assert result.summary["max_arrival_delay_s"] == approx(4000 / 20 + 40 - 120, abs=1)


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (("<osm ", '<!DOCTYPE osm [<!ENTITY e "x">]><osm '), [], "XML entity 'e'"),
        ((' lat="0.0000000"', ' lat="north"'), [], "line 3: this node cannot be read"),
        ((' lat="0.0000000"', ""), [], "line 3: this node has no lat"),
        (("</osm>", ""), [], "not valid XML"),
        (('v="rail"', 'v="razed"'), [], "no track tagged"),
        (("", ""), ["--railway", "canal"], "--railway: 'canal' is not a kind"),
        (("", ""), ["--date", "2024-03-04"], "--date does not apply to an OpenStreetMap file"),
    ],
)
def test_bad_input_exits_2(tmp_path, capsys, change, flags, words):
    file = double_line().write(tmp_path)
    file.write_text(file.read_text().replace(*change))
    assert main(["import", str(file), "--out", str(tmp_path / "out"), *flags]) == 2
    assert words in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("name", "words"),
    [("osm.extract.MAP_POINTS", "points on railways"), ("xml_file.FILE_BYTES", "the file holds")],
)
def test_the_limits_hold(tmp_path, monkeypatch, name, words):
    monkeypatch.setattr(f"scenarios.formats.{name}", 10)
    with pytest.raises(railmicro.InputError, match=f"{words}.*the limit is"):
        railmicro.import_files(double_line().write(tmp_path))


def test_a_feed_of_another_place_is_refused(tmp_path):
    trips = Feed(A=(0, 50_000), B=(4000, 50_000)).trip("t", "A 8:00, B 8:05").write(tmp_path)
    with pytest.raises(railmicro.InputError, match="calls at two stations on this track"):
        railmicro.import_files([trips, double_line().write(tmp_path)])


def test_the_report_has_the_map_and_keeps_names_as_text(tmp_path):
    file = double_line().node(1500, 0, STOP | {"name": "<script>x"}).write(tmp_path)
    assert main(["import", str(file), "--out", str(tmp_path / "out")]) == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "The layout" in page and "&lt;script&gt;x" in page and "<script>x" not in page


@pytest.fixture
def maps(shared):
    return shared / "data" / "layouts" / "osm"


def test_helsinki(maps):
    summary = railmicro.import_files(maps / "helsinki.osm.pbf", railways=["rail"]).summary
    assert summary["track_m"] == approx(16_200, abs=50)
    assert (summary["switches"], summary["signals"]) == (approx(64, abs=2), 28)


@pytest.mark.thorough
def test_erfurt_to_halle(maps):
    files = [maps / "erfurt_halle.osm.pbf", maps / "db_long_distance_2019_gtfs.zip"]
    imported = railmicro.import_files(files, date="2019-03-12")
    assert imported.summary["track_m"] == approx(697_000, abs=50)
    assert (imported.summary["trains"], imported.summary["signals"]) == (40, 461)
    result = railmicro.run(imported.scenario)
    assert result.summary["trains_completed"] == 40 and result.summary["punctuality"] >= 0.9
    assert not shared_sections(result)
    ends = {"from_station": "Erfurt Hbf", "to_station": "Halle(Saale)Hbf", "stock": "rail-250"}
    assert railmicro.curve(imported.scenario, **ends).summary["distance_m"] == approx(
        91_900, rel=0.01
    )


@pytest.mark.thorough
def test_sao_paulo(maps):
    feed = maps.parent.parent / "gtfs" / "sao_paulo_frequencies.zip"
    scenario = railmicro.import_timetable([maps / "sao_paulo.osm.pbf", feed], routes=["METRÔ L4"])
    assert len({call.station for call in scenario.timetable}) == 9
    result = railmicro.run(scenario)
    assert result.summary["punctuality"] == 1 and not shared_sections(result)
