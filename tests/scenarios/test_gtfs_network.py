"""The railway that a feed implies: its links, its misplaced stops and its buses."""

import math
from itertools import pairwise
from pathlib import Path

import pytest

import railmicro
from scenarios.formats.gtfs.network import Run, find_network
from scenarios.plan import make_plan
from simulator.cli import main
from tests.scenarios.gtfs_feeds import Feed
from tests.scenarios.retracing import stations_passed_twice
from tests.scenarios.test_gtfs import EIGHT, gaps, refusal, says, trains

FAULTS = Path(__file__).parents[1] / "faults" / "import"


def fault(name, **options):
    return railmicro.import_timetable(FAULTS / name, **options)


def imported(feed, folder, **options):
    return railmicro.import_timetable(feed.write(folder), **options)


def links(scenario):
    pairs = (pair for line in scenario.lines for pair in pairwise(line.stations))
    return sorted("-".join(sorted((a.id, b.id))) for a, b in pairs)


def ways(scenario):
    return {t.id: [visit.station for visit in t.visits] for t in make_plan(scenario).trains}


def kilometres(scenario, train):
    return next(t for t in make_plan(scenario).trains if t.id == train).visits[-1].distance / 1000


def doubts(scenario):
    return " ".join(each for each in scenario.assumptions if each.startswith("Doubtful: "))


def test_a_long_last_hop_goes_on_from_the_end_of_the_line():
    (line,) = fault("long-hop-walks-backwards").lines
    assert [s.id for s in line.stations] == ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Faraway"]
    assert sum(gaps(line)) == pytest.approx(108_000, abs=50)


def test_a_train_does_not_go_back_to_reach_a_parallel_line():
    scenario = fault("phantom-reversal")
    assert ways(scenario)["C"] == ["Hub", "Side", "Join", "Far"]
    assert stations_passed_twice(scenario) == {}


def test_an_express_too_fast_for_the_winding_line_has_its_own():
    scenario = fault("direct-line-deleted")
    assert ways(scenario)["X0"] == ["Alder", "Elm"]
    assert kilometres(scenario, "X0") == pytest.approx(100, abs=0.5)
    assert kilometres(scenario, "L0") == pytest.approx(119, abs=0.5)
    assert "Alder – Elm" in doubts(scenario)


def test_of_two_non_stop_trains_the_slow_one_goes_round_by_the_old_line(tmp_path):
    feed = Feed(A=0, B=(30_000, 25_000), C=(70_000, 25_000), D=100_000)
    feed.run("local", "ABCD", "8:00", 1700).run("fast", "AD", "12:00", 1500)
    found = ways(imported(feed.run("slow", "AD", "14:00", 4700), tmp_path))
    assert (found["fast"], found["slow"]) == (list("AD"), list("ABCD"))


def test_two_shapes_between_the_same_stops_are_two_lines(tmp_path):
    feed = Feed(A=0, B=8000).shape("north", (0, 0), (4000, 3000), (8000, 0))
    feed.shape("south", (0, 0), (4000, -900), (8000, 0))
    feed.shape("south again", (8000, 10), (4000, -880), (0, 10))
    for hour, (shape, stops) in enumerate(
        (("north", "AB"), ("south", "AB"), ("south again", "BA"))
    ):
        feed.run(shape, stops, EIGHT + 3600 * hour, 600, shape_id=shape)
    scenario = imported(feed, tmp_path)
    assert links(scenario) == ["A-B", "A-B"]
    assert [kilometres(scenario, t) for t in ("north", "south", "south again")] == pytest.approx(
        [10, 8.2, 8.2], abs=0.02
    )


def test_an_express_keeps_to_its_shape_where_a_short_cut_exists(tmp_path):
    feed = Feed(A=0, B=4000, C=(7000, 4000), D=10_000, E=14_000)
    out = (0, 0), (2000, 50), (4000, 0), (5500, 2100)
    feed.shape("round", *out, (7000, 4000), *((14_000 - x, y) for x, y in out[::-1]))
    feed.run("local", "ABCDE", "8:00", 300, shape_id="round").run("cut", "ABDE", "9:00", 200)
    feed.run("express", "AE", "10:00", 900, shape_id="round")
    found = ways(imported(feed, tmp_path))
    assert (found["express"], found["cut"]) == (list("ABCDE"), list("ABDE"))


@pytest.mark.parametrize(("seconds", "length"), [(900, 11_000), (90, 1000)])
def test_a_horseshoe_is_believed_if_there_is_time_to_run_it(tmp_path, seconds, length):
    feed = Feed(A=0, B=1000).shape("s", (0, 0), (0, 5000), (1000, 5000), (1000, 0))
    (line,) = imported(feed.run("t", "AB", "8:00", seconds, shape_id="s"), tmp_path).lines
    assert gaps(line) == pytest.approx([length], abs=2)


def test_a_shape_that_only_joins_stations_gives_their_order(tmp_path):
    feed = Feed(A=0, B=(3000, 3000), C=(6000, 0)).shape("s", (0, 0), (3000, 3000), (6000, 0))
    feed.run("1", "AB", "8:00", 300).run("2", "BC", "9:00", 300)
    assert links(imported(feed.run("t", "AC", "10:00", 400, shape_id="s"), tmp_path)) == [
        "A-B",
        "B-C",
    ]


@pytest.mark.parametrize(("back", "count"), [("CA", 3), ("CBA", 2)])
def test_trains_that_only_go_one_way_round_show_a_loop(tmp_path, back, count):
    feed = Feed(A=0, B=(1000, 700), C=2000)
    for n in range(3):
        feed.run(f"out {n}", "ABC", EIGHT + 3600 * n, 150)
        feed.run(f"back {n}", back if n == 0 else "CA", EIGHT + 3600 * n + 1800, 280)
    assert len(links(imported(feed, tmp_path))) == count


def test_a_terminus_beside_the_line_is_not_passed_through(tmp_path):
    feed = Feed(A=0, B=5000, C=(11_000, 550), D=12_500)
    feed.run("1", "ABC", "8:00", 400).run("2", "ABD", "9:00", 450)
    assert links(imported(feed, tmp_path)) == ["A-B", "B-C", "B-D"]


def test_a_trip_that_doubles_back_is_measured_and_named(tmp_path):
    feed = Feed(A=0, B=5000, C=9000).run("local", "ABC", "8:00", 300)
    feed.run("there and back", "ACA", "9:00", 500).run("odd", "ACB", "11:00", 500)
    scenario = imported(feed, tmp_path)
    assert links(scenario) == ["A-B", "B-C"]
    assert stations_passed_twice(scenario) == {"there and back": ["B"], "odd": ["B"]}
    assert "odd at B Road" in doubts(scenario)


def test_the_order_of_stops_and_the_times_are_enough():
    local = Run(tuple("ABCDE"), (600, 600, 600, 600))
    semi_fast, direct = Run(tuple("ACE"), (1000, 1000)), Run(tuple("AE"), (500,))
    network = find_network({local: 4, semi_fast: 2, direct: 1})
    assert network.stations(semi_fast) == tuple("ABCDE")
    assert network.stations(direct) == tuple("AE")


def test_two_route_types_at_the_same_stops_are_one_railway():
    scenario = fault("shared-track-two-route-types")
    assert len(scenario.lines) == 1 and len(links(scenario)) == 4
    assert not any(call.coupled_to for call in scenario.timetable)


def test_rail_routes_with_their_own_platforms_stay_apart_despite_one_common_stop(tmp_path):
    feed = Feed(A=0, B=3000, C=6000).stop("B2", 3000, 20, "B Road").stop("D", 5000, 2000)
    feed.run("1", "ABC", "8:00", 240).run("2", ["A", "B2", "D"], "8:00", 240, route="S")
    assert links(imported(feed, tmp_path)) == ["A-B", "A-B", "B-C", "B-D"]


def test_workings_are_linked_round_a_turning_loop():
    scenario = fault("turning-loop")
    linked = {call.train: call.next_train for call in scenario.timetable if call.next_train}
    assert linked == {"A0": "B0", "A1": "B1", "A2": "B2"}
    assert ways(scenario)["A0"] == ["Alder", "Birch", "Mill In", "Mill Out"]
    assert ways(scenario)["B0"] == ["Mill Out", "Birch", "Alder"]


@pytest.mark.parametrize(
    ("name", "lengths"),
    [("wrong-position", [5000] * 4), ("refusal-one-stop-at-zero", [5000, 5000, 6000])],
)
def test_a_lost_stop_is_named_and_placed_from_its_running_times(name, lengths):
    scenario = fault(name)
    (line,) = scenario.lines
    assert gaps(line) == pytest.approx(lengths, abs=10)
    assert "The stop Lost (stops.txt, row 5)" in doubts(scenario)
    assert doubts(scenario).count("The stop") == 1


@pytest.mark.parametrize(
    "wrong", [{"A": 900}, {"F": 900}, {"B": 900}, {"C": 900, "D": 900}, {"C": 22}], ids=str
)
def test_any_stop_may_be_the_misplaced_one(tmp_path, wrong):
    feed = Feed(**{s: (4000 * n, 1000 * wrong.get(s, 0)) for n, s in enumerate("ABCDEF")})
    scenario = imported(feed.run("t", "ABCDEF", "8:00", 300), tmp_path)
    assert gaps(scenario.lines[0]) == pytest.approx([4000] * 5, abs=5)
    assert {s for s in "ABCDEF" if f"The stop {s} Road" in doubts(scenario)} == set(wrong)


def test_one_wrong_time_moves_no_stop(tmp_path):
    feed = Feed(A=0, B=20_000, C=40_000).run("1", "ABC", "8:00", 900).run("2", "ABC", "9:00", 900)
    scenario = imported(feed.trip("3", "A 10:00, B 10:15, C 10:16"), tmp_path)
    assert gaps(scenario.lines[0]) == [20_000, 20_000]
    assert "B Road – C Road (train 3)" in doubts(scenario)


def test_a_stop_that_nothing_places_is_refused(tmp_path):
    feed = Feed(A=0, B=3000).run("t", "AB", "8:00", 300)
    feed.tables["stops"][1]["stop_lat"] = ""
    assert "'B' has no usable position" in str(refusal(feed.write(tmp_path)))


def test_a_long_shape_is_measured_whole():
    text = (FAULTS / "slow-long-shape" / "shapes.txt").read_text().split()[1:]
    points = [tuple(map(float, row.split(",")[1:3])) for row in text]
    # Metres in a degree north and east at 10 degrees north, on the WGS 84 ellipsoid.
    length = sum(
        math.hypot((b[0] - a[0]) * 110_608, (b[1] - a[1]) * 109_639) for a, b in pairwise(points)
    )
    (line,) = fault("slow-long-shape").lines
    assert sum(gaps(line)) == pytest.approx(length, rel=1e-3)


def test_a_feed_of_nothing_but_replacement_buses_says_so():
    assert "every trip is a replacement bus" in str(refusal(FAULTS / "replacement-bus-as-train"))


@pytest.mark.parametrize(
    ("mark", "is_bus"),
    [
        ({"trip_route_type": 3}, True),
        ({"trip_headsign": "Birch (Bus)"}, True),
        ({"trip_short_name": "SEV 12"}, True),
        ({"route": "Rail replacement"}, True),
        ({"trip_headsign": "Sevenoaks Bus Station", "trip_route_type": 106}, False),
    ],
    ids=str,
)
def test_replacement_buses_are_left_out_with_a_note(tmp_path, mark, is_bus):
    feed = Feed(A=0, B=3000).run("t", "AB", "8:00", 200).run("u", "AB", "9:00", 600, **mark)
    scenario = imported(feed, tmp_path)
    assert trains(scenario) == (["t"] if is_bus else ["t", "u"])
    assert says(scenario, "replacement buses") == is_bus


def test_trips_can_be_excluded_by_id_name_or_pattern(tmp_path):
    feed = Feed(A=0, B=3000)
    for hour, id_ in enumerate(("a1", "a2", "b", "c")):
        feed.run(id_, "AB", EIGHT + 3600 * hour, 200, trip_short_name=f"No. {hour}")
    path = feed.write(tmp_path)
    assert trains(railmicro.import_timetable(path, exclude_trips=["a*", "No. 3"])) == ["b"]
    assert trains(railmicro.import_timetable(path, exclude_trips="a1")) == ["a2", "b", "c"]
    assert "is called 'z'" in str(refusal(path, exclude_trips=["z"]))
    assert "every trip" in str(refusal(path, exclude_trips=["*"]))
    out = tmp_path / "out"
    assert (
        main(["import", str(path), "--out", str(out), "--exclude-trip", "a*", "--no-report"]) == 0
    )
    assert trains(railmicro.load_scenario(out)) == ["b", "c"]
