"""What an import supplies must let the trains run, and keep their times."""

from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmicro import import_timetable, load_scenario, run, save_scenario
from tests.scenarios.gtfs_feeds import Feed

EIGHT = 8 * 3600


def delays(scenario):
    """Run it, see that all arrive and no section is shared, and give how far each call is out.

    A stop's one time is its departure. Any other call is judged by its arrival.
    """
    result = run(scenario)
    events = result.tables["events"]
    arrivals = events[events.planned_arrival_s.notna()]
    assert len(events) == len(scenario.timetable)
    assert arrivals.arrival_s.notna().all()
    held = result.tables["occupation"].sort_values(["section", "enter_s"])
    before = held.groupby("section", observed=True)[["train", "leave_s"]].shift()
    assert not ((held.enter_s < before.leave_s - 1e-6) & (held.train != before.train)).any()
    one_time = arrivals.planned_arrival_s == arrivals.planned_departure_s
    actual = arrivals.departure_s.where(one_time, arrivals.arrival_s)
    return (actual - arrivals.planned_arrival_s).abs()


def straight(count, gap):
    return Feed(**{name: n * gap for n, name in enumerate("ABCDEFGH"[:count])})


def station(scenario, id_):
    return next(s for line in scenario.lines for s in line.stations if s.id == id_)


def test_an_easy_timetable_gets_plain_double_track(tmp_path):
    feed = straight(4, 3000)
    for n in range(4):
        feed.run(f"d{n}", "ABCD", EIGHT + 900 * n, 240).run(f"u{n}", "DCBA", EIGHT + 900 * n, 240)
    scenario = import_timetable(feed.write(tmp_path))
    (line,) = scenario.lines
    assert line.tracks == 2
    assert not any(platform.loop for s in line.stations for platform in s.platforms)
    assert delays(scenario).max() < 5


def test_each_service_gets_a_train_that_is_just_fast_enough(tmp_path):
    feed = straight(2, 60_000).run("slow", "AB", "8:00", 3000)
    scenario = import_timetable(feed.run("fast", "AB", "9:00", 1140, route="X").write(tmp_path))
    # They average 72 and 189 km/h.
    assert sorted(stock.max_speed_kmh for stock in scenario.rolling_stock) == [100, 250]
    assert delays(scenario).max() < 5


def test_a_train_that_waits_to_be_overtaken_gets_a_loop(tmp_path):
    feed = straight(3, 6000).trip("local", "A 8:00, B 8:06 8:13, C 8:19")
    scenario = import_timetable(feed.trip("fast", "A 8:05, C 8:14", route="X").write(tmp_path))
    assert scenario.lines[0].tracks == 2
    assert [platform.loop for platform in station(scenario, "B").platforms].count(True) == 1
    assert delays(scenario).max() < 30


def test_overtaking_on_the_move_gets_four_tracks_only_there(tmp_path):
    feed = straight(8, 5000).run("local", "ABCDEFGH", "8:00", 420)
    scenario = import_timetable(feed.trip("fast", "A 8:14, H 8:35", route="X").write(tmp_path))
    assert [step.tracks for step in scenario.lines[0].tracks] == [2, 4, 2]
    assert delays(scenario).max() < 30


def test_three_speeds_of_train_in_one_place_still_run(tmp_path):
    feed = straight(2, 30_000).trip("1", "A 8:00, B 8:50").trip("2", "A 8:05, B 8:40")
    scenario = import_timetable(feed.trip("3", "A 8:10, B 8:30").write(tmp_path))
    assert len(delays(scenario)) == 3


def test_a_terminus_has_a_platform_for_each_train_laying_over(tmp_path):
    feed = straight(3, 3000)
    for n in range(8):
        feed.run(f"in{n}", "ABC", EIGHT + 420 * n, 240, block_id=n)
        feed.run(f"out{n}", "CBA", EIGHT + 420 * n + 480 + 1380, 240, block_id=n)
    scenario = import_timetable(feed.write(tmp_path))
    assert len(station(scenario, "C").platforms) == 4  # 23 minutes each, and one every 7
    assert delays(scenario).max() < 30


def test_trams_with_close_stops_a_ring_and_a_one_way_loop_run(tmp_path):
    feed = Feed(A=0, B=400, C=460, D=900, E=(1300, 300), F=(1300, -300), G=(450, 700))
    for n in range(6):
        start = EIGHT + 360 * n
        feed.run(f"loop{n}", "ABCDEFDCBA", start, 90, kind=0)
        feed.run(f"ring{n}", "BCDGB", start + 270, 120, kind=0, route="O", block_id=n % 2)
    scenario = import_timetable(feed.write(tmp_path))
    assert delays(scenario).quantile(0.9) < 60


def test_times_that_no_train_could_keep_are_owned_up_to(tmp_path):
    scenario = import_timetable(
        straight(3, 5000).run("t", "ABC", "8:00", 60, kind=0).write(tmp_path)
    )
    assert any("cannot keep" in assumption for assumption in scenario.assumptions)
    assert delays(scenario).max() > 60


def test_an_import_is_the_same_when_saved_and_read_back(tmp_path):
    feed = straight(8, 5000).run("local", "ABCDEFGH", "8:00", 420)
    scenario = import_timetable(feed.trip("010", "A 8:14, H 8:35", route="X").write(tmp_path))
    save_scenario(scenario, tmp_path / "out")
    assert load_scenario(tmp_path / "out").model_dump() == scenario.model_dump()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "date", "trains", "calls", "within_s"),
    [("caltrain_2017", "2017-07-25", 92, 1481, 120), ("bart_2018", "2018-06-05", 1113, 16061, 180)],
)
def test_real_feeds_run_to_time(shared, name, date, trains, calls, within_s):
    scenario = import_timetable(shared / "data" / "gtfs" / f"{name}.zip", date=date)
    assert len({call.train for call in scenario.timetable}) == trains
    assert len(scenario.timetable) == calls
    assert scenario.order == "planned"
    assert (delays(scenario) <= within_s).mean() >= 0.9


def test_sao_paulo_runs_from_its_frequencies(shared):
    feed = shared / "data" / "gtfs" / "sao_paulo_frequencies.zip"
    scenario = import_timetable(feed, routes=["CPTM L13", "METRÔ 15"])
    assert len(scenario.lines) == 2
    assert delays(scenario).max() < 60


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["ABCD", "ABCE", "FBCD"]), st.lists(st.integers(1, 2), min_size=6)
        ),
        min_size=3,
        max_size=6,
    )
)
def test_trams_that_tie_in_whole_minutes_never_deadlock(tmp_path_factory, trips):
    feed = Feed(A=0, B=400, C=800, D=1200, E=(1000, 400), F=(200, -400))
    for n, (stops, minutes) in enumerate(trips):
        wait = minutes[5] - 1
        times = [0, 0, minutes[1], minutes[4] - 1, minutes[2], wait, minutes[3], 0]
        clock = [f"8:{minute + minutes[0]:02d}" for minute in accumulate(times)]
        calls = (f"{stop} {clock[2 * k]} {clock[2 * k + 1]}" for k, stop in enumerate(stops))
        feed.trip(str(n), ",".join(calls), kind=0)
    scenario = import_timetable(feed.write(tmp_path_factory.mktemp("feed")))
    assert len(delays(scenario)) == 3 * len(trips)


def test_two_stations_in_one_place_are_moved_apart(tmp_path):
    scenario = import_timetable(Feed(A=0, B=0, C=2000).run("t", "ABC", "8:00", 200).write(tmp_path))
    assert any("moved apart" in assumption for assumption in scenario.assumptions)
    assert delays(scenario).max() < 5
