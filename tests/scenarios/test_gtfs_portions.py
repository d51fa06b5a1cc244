"""Trips that are one train, and what a feed says of a train's number and its doors."""

import pytest

import railmicro
from scenarios.plan import make_plan
from tests.scenarios.gtfs_feeds import Feed
from tests.scenarios.test_gtfs import calls, says, trains
from tests.scenarios.test_gtfs_network import fault, imported

TRUNK = ["Alder", "Birch", "Cedar", "Dogwood"]


def coupled(scenario):
    """For each pair of trains, the stations that they leave together."""
    found = {}
    for call in scenario.timetable:
        if call.coupled_to:
            found.setdefault(frozenset((call.train, call.coupled_to)), []).append(call.station)
    return found


def fork():
    return Feed(A=0, B=4000, C=8000, D=12_000, N=(15_000, 3000), S=(15_000, -3000))


def test_portions_are_one_train_as_far_as_the_fork():
    pairs = {frozenset((f"N{n}", f"S{n}")): TRUNK for n in range(4)}
    assert coupled(fault("coupled-portions")) == pairs


def test_portions_may_differ_by_a_minute_on_the_way():
    scenario = fault("coupled-portions-four-tracks")
    assert coupled(scenario) == {frozenset("NS"): TRUNK}
    assert calls(scenario, "N")[:4] == calls(scenario, "S")[:4]
    assert calls(scenario, "S")[4] == ("Fork", 13 * 3600, 13.5 * 3600)


def test_portions_join_and_each_keeps_its_own_calls(tmp_path):
    feed = fork().trip("n", "N 8:00, D 8:05 8:12, C 8:17 8:18, A 8:30")
    feed.trip("s", "S 8:04, D 8:09 8:12, B 8:23 8:24, A 8:30")
    scenario = imported(feed, tmp_path)
    assert coupled(scenario) == {frozenset("ns"): ["D", "B"]}
    served = {(c.train, c.station) for c in scenario.timetable if c.boarding and c.alighting}
    assert served == {*(("n", s) for s in "NDCA"), *(("s", s) for s in "SDBA")}


@pytest.mark.parametrize(
    ("other", "kind"),
    [
        ("A 8:01, B 8:05, C 8:09, D 8:13, S 8:18", 2),  # a minute behind
        ("A 8:00, B 8:04, C 8:10, D 8:15, S 8:20", 2),  # level for one short hop
        ("A 8:00, B 8:04, C 8:08, D 8:12, S 8:17", 0),  # trams
    ],
)
def test_trains_that_only_run_close_are_not_coupled(tmp_path, other, kind):
    feed = fork().trip("n", "A 8:00, B 8:04, C 8:08, D 8:12, N 8:17", kind=kind)
    scenario = imported(feed.trip("s", other, kind=kind), tmp_path)
    assert len(trains(scenario)) == 2 and not coupled(scenario)


@pytest.mark.parametrize("kind", [1, 2])
def test_a_trip_listed_twice_is_one_train_and_keeps_its_working(tmp_path, kind):
    feed = Feed(A=0, B=3000).run("t", "AB", "8:00", 200, kind=kind)
    feed.run("twin", "AB", "8:00", 200, route="other", kind=kind)
    feed.run("back", "BA", "8:10", 200, kind=kind)
    feed.add("transfers", from_trip_id="twin", to_trip_id="back", transfer_type=5)
    scenario = imported(feed, tmp_path)
    assert trains(scenario) == ["t", "back"] and says(scenario, "twin as t")
    assert [(c.train, c.next_train) for c in scenario.timetable if c.next_train] == [("t", "back")]


def test_a_part_of_a_trip_under_the_same_number_is_that_train(tmp_path):
    feed = fork().run("whole", "ABCD", "8:00", 240, trip_short_name="41")
    feed.run("part", "ABC", "8:00", 240, trip_short_name="41")
    feed.run("coaches", "BCD", "8:04", 240, trip_short_name="441")
    scenario = imported(feed, tmp_path)
    assert trains(scenario) == ["whole", "coaches"]
    assert coupled(scenario) == {frozenset(("whole", "coaches")): ["B", "C"]}


def test_the_number_and_a_call_only_to_set_down_are_kept():
    timetable = fault("set-down-only").timetable
    assert {call.train_name for call in timetable} == {"501"}
    doors = [(call.stop, call.boarding, call.alighting) for call in timetable]
    assert doors == [(True, True, True), (True, False, True), (True, True, True)]


@pytest.mark.parametrize("name", ["set-down-only", "coupled-portions"])
def test_numbers_doors_and_portions_survive_an_export(tmp_path, name):
    def facts(scenario):
        rows = scenario.timetable
        return [(c.train, c.train_name, c.boarding, c.alighting, c.coupled_to) for c in rows]

    railmicro.export(scenario := fault(name), tmp_path / "feed.zip")
    assert facts(railmicro.import_timetable(tmp_path / "feed.zip")) == facts(scenario)


@pytest.mark.parametrize("name", ["coupled-portions", "coupled-portions-four-tracks"])
def test_portions_need_no_track_to_pass_each_other(name):
    plan = make_plan(fault(name))
    assert max(max(line.tracks) for line in plan.network.lines.values()) <= 2
    assert not any(
        p.loop
        for line in plan.scenario.lines
        for s in line.stations
        if s.id in TRUNK
        for p in s.platforms
    )
