"""Reading a feed, and finding its stations and lines."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from infrastructure.base.errors import InputError
from scenarios.formats.importing import import_timetable
from tests.scenarios.gtfs_feeds import Feed

EIGHT = 8 * 3600


def simple():
    return Feed(A=0, B=2000, C=5000).trip("t", "A 8:00, B 8:03, C 8:07")


def calls(scenario, train="t"):
    return [(c.station, c.arrival, c.departure) for c in scenario.timetable if c.train == train]


def trains(scenario):
    return list(dict.fromkeys(call.train for call in scenario.timetable))


def chains(scenario):
    read = ("".join(station.id for station in line.stations) for line in scenario.lines)
    return sorted(min(chain, chain[::-1]) for chain in read)


def gaps(line):
    return [b.position_m - a.position_m for a, b in pairwise(line.stations)]


def says(scenario, words):
    return any(words in assumption for assumption in scenario.assumptions)


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        import_timetable(source, **options)
    return caught.value


def test_a_trip_keeps_its_id_stops_and_times(tmp_path):
    scenario = import_timetable(simple().write(tmp_path))
    assert calls(scenario) == [
        ("A", None, EIGHT),
        ("B", EIGHT + 180, EIGHT + 180),
        ("C", EIGHT + 420, None),
    ]
    assert gaps(scenario.lines[0]) == [2000, 3000]
    assert scenario.lines[0].stations[1].name == "B Road"
    assert says(scenario, "straight lines")


@pytest.mark.parametrize(
    ("prefix", "encode"),
    [
        ("gtfs/2024/", str.encode),
        ("", lambda text: text.encode("utf-8-sig")),
        ("", lambda text: text.encode("utf-16")),
        ("", lambda text: text.encode("utf-16-le")),
        ("", lambda text: text.encode("cp1252")),
        ("", lambda text: text.replace(",", " , ").encode()),
        ("", lambda text: text.replace(",", ";").encode()),
        ("", lambda text: text.replace("\r\n", "\r").encode()),
        ("", lambda text: ("\n" + text.replace("\r\n", "\n\n")).encode()),
        ("", lambda text: text.replace("\r\n", ",\n").replace(",\n", "\n", 1).encode()),
    ],
)
def test_the_way_a_feed_is_saved_makes_no_difference(tmp_path, prefix, encode):
    feed = simple().stop("D", 7000, name="Estación").trip("u", "D 9:00, C 9:03")
    plain = import_timetable(feed.write(tmp_path))
    assert import_timetable(feed.write(tmp_path, prefix, encode)) == plain


def test_a_folder_reads_as_its_zip_does(tmp_path):
    (tmp_path / "feed").mkdir()
    for name, text in simple().texts():
        (tmp_path / "feed" / name).write_text(text)
    assert import_timetable(tmp_path / "feed") == import_timetable(simple().write(tmp_path))


def test_only_railways_are_kept_and_routes_can_be_chosen(tmp_path):
    feed = Feed(A=0, B=2000)
    for kind in (0, 1, 2, 3, 4, 12, 109, 200, 401, 700, 900, 1000):
        feed.trip(str(kind), "A 8:00, B 8:04", route=f"r{kind}", kind=kind)
    path = feed.write(tmp_path)
    assert set(trains(import_timetable(path))) == {"0", "1", "2", "12", "109", "401", "900"}
    assert trains(import_timetable(path, routes=["R109"])) == ["109"]
    assert "r401" in str(refusal(path, routes=["r3"]))


def test_the_default_day_is_the_busiest_weekday(tmp_path):
    feed = simple().trip("extra", "A 9:00, C 9:07", service="X")
    feed.add("calendar_dates", service_id="X", date="20240313", exception_type=1)
    feed.add("calendar_dates", service_id="W", date="20240314", exception_type=2)
    feed.add("calendar_dates", service_id="S", date="20240316", exception_type=1)
    for hour in range(10, 15):
        feed.run(f"saturday {hour}", "AC", hour * 3600, 400, service="S")
    path = feed.write(tmp_path)
    assert trains(import_timetable(path)) == ["t", "extra"]
    assert trains(import_timetable(path, date="2024-03-12")) == ["t"]
    assert "2024-03-01 to 2024-03-31" in str(refusal(path, date="2024-03-14"))
    assert "YYYY-MM-DD" in str(refusal(path, date="12/03/2024"))


def test_only_calendar_dates_blank_times_equal_times_and_a_last_stop_twice(tmp_path):
    feed = Feed(A=0, B=1000, C=4000, D=4500, E=7000)
    feed.trip("t", "A 8:00, B, C 8:08, D 8:08, E 8:12, E 8:13")
    del feed.tables["calendar"]
    feed.add("calendar_dates", service_id="W", date="20240309", exception_type=1)
    scenario = import_timetable(feed.write(tmp_path))
    arrivals = [arrival - EIGHT for _, arrival, _ in calls(scenario)[1:]]
    assert arrivals == [120, 480, 480, 720]
    for words in ("Saturday 2024-03-09", "Blank times", "Equal times", "listed twice"):
        assert says(scenario, words)


@pytest.mark.parametrize("after", ["0:05", "24:05"])
def test_time_runs_on_past_midnight(tmp_path, after):
    feed = Feed(A=0, B=5000).trip("t", f"A 23:59, B {after}")
    assert calls(import_timetable(feed.write(tmp_path)))[1][1] == 86_700


def test_frequencies_are_expanded_up_to_their_end_time(tmp_path):
    feed = simple()
    for start, end, headway in (("06:00:00", "06:30:00", 900), ("06:30:00", "06:45:00", 600)):
        feed.add("frequencies", trip_id="t", start_time=start, end_time=end, headway_secs=headway)
    scenario = import_timetable(feed.write(tmp_path))
    assert trains(scenario) == ["t@06:00:00", "t@06:15:00", "t@06:30:00", "t@06:40:00"]
    assert calls(scenario, "t@06:15:00")[-1] == ("C", 6 * 3600 + 900 + 420, None)


def test_every_fault_is_listed_with_its_file_and_row(tmp_path):
    feed = simple().trip("u", "A 9:00, Z 9:03, C 8:50").trip("v", "A 10:00, C 10:09")
    feed.tables["stop_times"][-1]["arrival_time"] = "soon"
    problems = refusal(feed.write(tmp_path)).problems
    assert [problem.where.split("/")[-1] for problem in problems] == [
        f"stop_times.txt, row {row}" for row in (6, 7, 9)
    ]


def test_what_is_not_a_whole_feed_is_refused(tmp_path):
    feed = simple()
    del feed.tables["stops"], feed.tables["calendar"]
    assert len(refusal(feed.write(tmp_path)).problems) == 2
    assert "no such" in str(refusal(tmp_path / "absent.zip"))
    (tmp_path / "notes.txt").write_text("no timetable")
    assert "GTFS" in str(refusal(tmp_path / "notes.txt"))


def test_platforms_merge_by_parent_or_by_name_and_nearness(tmp_path):
    feed = Feed().stop("P", 0, name="Park", location_type=1)
    feed.stop("p1", 0, 5, parent_station="P").stop("p2", 0, -5, parent_station="P")
    feed.stop("q1", 1950, name="Quay - Platform 1").stop("q2", 2050, name="Quay - Platform 2")
    feed.stop("far", 5000, name="Quay")
    feed.run("t", ["p1", "q1", "far"], "8:00", 240).run("u", ["far", "q2", "p2"], "8:00", 240)
    (line,) = import_timetable(feed.write(tmp_path)).lines
    assert [(s.id, s.name) for s in line.stations] == [
        ("P", "Park"),
        ("q1", "Quay"),
        ("far", "Quay"),
    ]
    assert gaps(line) == [2000, 3000]


@pytest.mark.parametrize("backwards", [False, True])
def test_distance_is_measured_along_the_shape(tmp_path, backwards):
    points = [(-500, 0), (0, 0), (1500, 2000), (3000, 0), (4000, 0), (4000, 1000)]
    feed = Feed(A=0, B=3000, C=(4000, 600)).shape("s", *(points[::-1] if backwards else points))
    (line,) = import_timetable(
        feed.run("t", "ABC", "8:00", 400, shape_id="s").write(tmp_path)
    ).lines
    assert gaps(line) == pytest.approx([5000, 1600], abs=1)


def test_a_shape_of_somewhere_else_is_ignored(tmp_path):
    feed = Feed(A=0, B=3000).shape("s", (0, 9000), (2000, 12000), (3000, 9000))
    scenario = import_timetable(feed.run("t", "AB", "8:00", 400, shape_id="s").write(tmp_path))
    assert gaps(scenario.lines[0]) == [3000]


def test_routes_share_a_trunk_and_branch_at_a_junction(tmp_path):
    feed = Feed(A=0, B=2000, C=4000, D=6000, E=(5000, 2000))
    feed.run("1", "ABCD", "8:00", 180).run("2", "ABCD", "8:20", 180)
    scenario = import_timetable(feed.run("3", "ABCE", "8:10", 180, route="S").write(tmp_path))
    assert chains(scenario) == ["ABCD", "CE"]
    assert [junction.station for junction in scenario.junctions] == ["C"]


def test_an_express_follows_a_winding_line_that_has_no_shape(tmp_path):
    feed = Feed(A=0, B=(2000, 2000), C=4000).run("local", "ABC", "8:00", 240)
    scenario = import_timetable(feed.run("t", "AC", "9:00", 400, route="X").write(tmp_path))
    assert chains(scenario) == ["ABC"]
    assert len(calls(scenario)) == 2


def test_a_shape_shows_a_cut_off_to_be_a_line_of_its_own(tmp_path):
    feed = Feed(A=0, B=(2000, 2000), C=4000).run("local", "ABC", "8:00", 240)
    feed.shape("s", (0, 0), (2000, -100), (4000, 0)).run("t", "AC", "9:00", 400, shape_id="s")
    scenario = import_timetable(feed.write(tmp_path))
    assert sum(len(line.stations) - 1 for line in scenario.lines) == 3


def test_other_modes_and_lines_with_their_own_platforms_keep_apart(tmp_path):
    feed = Feed(A=0, B=2000).stop("A2", 0, 20, "A Road").stop("B2", 2000, 20, "B Road")
    feed.run("rail", "AB", "8:00", 200).run("metro", "AB", "8:00", 200, route="M", kind=1)
    feed.run("other", ["A2", "B2"], "8:00", 200, route="N", kind=1)
    scenario = import_timetable(feed.write(tmp_path))
    assert chains(scenario) == ["AB"] * 3
    assert not scenario.junctions
    assert len({call.line for call in scenario.timetable if call.station == "A"}) == 3


def test_a_ring_is_two_lines_as_long_as_its_shape(tmp_path):
    def on_ring(degrees):
        return 2000 * math.cos(math.radians(degrees)), 2000 * math.sin(math.radians(degrees))

    feed = Feed(**{name: on_ring(60 * n) for n, name in enumerate("ABCDEF")})
    feed.shape("s", *map(on_ring, range(361))).run("t", "ABCDEFA", "8:00", 180, shape_id="s")
    scenario = import_timetable(feed.write(tmp_path))
    assert len(scenario.lines) == len(scenario.junctions) == 2
    assert sum(sum(gaps(line)) for line in scenario.lines) == pytest.approx(4000 * math.pi, abs=3)


def test_blocks_link_workings_that_follow_on_at_one_station(tmp_path):
    feed = Feed(A=0, B=3000)
    for id_, stops, start in (("1", "AB", "8:00"), ("2", "BA", "8:10"), ("3", "AB", "16:00")):
        feed.run(id_, stops, start, 240, block_id="b")
    feed.run("4", "AB", "16:10", 240, block_id="b")
    scenario = import_timetable(feed.write(tmp_path))
    assert [(c.train, c.next_train) for c in scenario.timetable if c.next_train] == [("1", "2")]


@settings(max_examples=25)
@given(st.lists(st.sets(st.sampled_from("BCDEFG")), min_size=1, max_size=4), st.randoms())
def test_any_skip_stop_patterns_on_a_straight_line_give_that_line(tmp_path_factory, stops, random):
    feed = Feed(**{name: 1500 * n + random.randrange(900) for n, name in enumerate("ABCDEFGH")})
    for n, between in enumerate(stops):
        feed.run(str(n), ["A", *sorted(between), "H"], 3600 * n, 450)
    scenario = import_timetable(feed.write(tmp_path_factory.mktemp("feed")))
    assert chains(scenario) == ["".join(sorted({"A", "H"}.union(*stops)))]
