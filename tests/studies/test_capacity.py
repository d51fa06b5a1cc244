import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import simulator
from scenarios.schema.infrastructure import Station
from tests.feasible import feasible_scenario
from tests.railways import DOWN_LOOP, EIGHT, LOOP, line, railway, train

PASSES = {"stop": False}
STATIONS = {"A": 500, "B": 4500, "C": 8500}


def capacity(scenario, first="A", last="B", **options):
    return simulator.capacity(scenario, first, last, **{"strategy": "fastest"} | options)


def uniform(cases, *departures):
    scenario = simulator.load_scenario(cases / "uniform-blocks")
    leaves, arrives = scenario.timetable
    calls = []
    for n, time in enumerate(departures):
        calls.append(leaves.model_copy(update={"train": f"T{n}", "departure": EIGHT + time}))
        calls.append(arrives.model_copy(update={"train": f"T{n}", "arrival": EIGHT + time + 360}))
    # Between X and Y, which they pass, the trains and their followers are at full speed.
    main = scenario.lines[0]
    passed = (Station(id="X", position_m=3300), Station(id="Y", position_m=5700))
    main = main.model_copy(update={"stations": (*main.stations, *passed)})
    return scenario.model_copy(update={"timetable": tuple(calls), "lines": (main,)})


def assert_apart(blocking):
    """On each section the rows are in the planned order."""
    following = blocking.groupby("section").start_s.shift(-1)
    assert not (following < blocking.end_s - 1e-4).any()


@pytest.mark.parametrize("departures", [(0,), (0, 100, 900, 2000), (0, 30, 60)])
def test_like_trains_each_occupy_one_headway(cases, departures):
    summary = capacity(uniform(cases, *departures), "X", "Y").summary
    assert summary["occupation_s"] == approx(74.525 * len(departures), abs=0.01)
    assert summary["occupation_rate"] == approx(summary["occupation_s"] / 3600)
    assert summary["planned_conflicts"] == (2 if 30 in departures else 0)
    assert summary["critical_block"].startswith("main down")


@pytest.mark.parametrize("system", ["fixed", "moving"])
def test_compression_agrees_with_the_headway_study(cases, system):
    scenario = uniform(cases, 0, 600)
    headway = simulator.headway(scenario, "T0", signalling=system).summary["minimum_headway_s"]
    assert capacity(scenario, signalling=system).summary["occupation_s"] == approx(2 * headway)


def test_the_period_is_the_busiest_hour_unless_given(cases):
    scenario = uniform(cases, 0, 5000, 5600, 6200, 8600)
    periods = [{}, {"start": "8:00"}, {"end": "10:30"}, {"start": EIGHT, "end": "20:00"}]
    found = [capacity(scenario, **period).summary for period in periods]
    assert [(s["start_s"] - EIGHT, s["trains"]) for s in found] == [
        (5000, 3),
        (0, 1),
        (5400, 3),
        (0, 5),
    ]
    assert [s["limits"]["mixed"] for s in found] == [0.75, 0.75, 0.75, 0.6]


def test_a_slower_train_costs_its_extra_running_time():
    # Each follows the other once. The fast one meets the slow one at the far end, whose distance
    # therefore adds the difference of their paces.
    def occupation(length):
        fast = train("F", ("A", None, 0), ("B", 900, None), rolling_stock="emu")
        slow = train("S", ("A", None, 1200), ("B", 2400, None), rolling_stock="slow")
        signals = range(700, length + 500, 1000)
        scenario = railway(line({"A": 500, "B": 500 + length}, signals=signals), fast, slow)
        scenario["rolling_stock"].append(
            scenario["rolling_stock"][0] | {"id": "slow", "max_speed_kmh": 54}
        )
        return capacity(scenario).summary["occupation_s"]

    assert occupation(9000) - occupation(6000) == approx(3000 / 15 - 3000 / 25, abs=0.01)


@pytest.mark.parametrize(("tracks", "trains"), [(1, 2), (2, 1)])
def test_single_track_carries_both_directions(tracks, trains):
    down, up = (
        train("D", ("A", None, 0), ("B", 300, None)),
        train("U", ("B", None, 900), ("A", 1200, None)),
    )
    described = line({"A": 500, "B": 4500}, tracks=tracks, platforms={"A": LOOP, "B": LOOP})
    summary = capacity(railway(described, down, up)).summary
    assert summary["trains"] == trains
    if tracks == 1:
        # Each has the line from the lag before it starts until its tail is off the far points.
        held = simulator.run(railway(described, down), strategy="fastest")["occupation"]
        clear = held[held.section.str.contains("B single points")].leave_s.max() - EIGHT
        assert summary["occupation_s"] == approx(2 * (clear + 2.5), abs=0.01)


@pytest.mark.parametrize(("dwell", "lengthened"), [(500, 0), (50, 1)])
def test_an_overtake_is_kept(dwell, lengthened):
    passing = 200 + dwell / 2
    local = train(
        "L", ("A", None, 0), ("B", 200, 200 + dwell, {"platform": "3"}), ("C", 1200, None)
    )
    express = train(
        "E", ("A", None, passing - 176), ("B", passing, passing, PASSES), ("C", passing + 180, None)
    )
    result = capacity(railway(line(STATIONS, platforms={"B": DOWN_LOOP}), local, express), "A", "C")
    blocking = result["blocking"].sort_values("start_s")
    assert blocking[blocking.to_m.between(1500, 3000)].train.iloc[0] == "L"
    assert blocking[blocking.from_m > 5000].train.iloc[0] == "E"
    assert result.summary["lengthened_stops"] == lengthened
    assert_apart(result["blocking"])


def test_trains_that_cross_in_a_loop_need_no_more_time_there():
    down = train("D", ("A", None, 0), ("B", 200, 260), ("C", 500, None))
    up = train("U", ("C", None, 0), ("B", 200, 260), ("A", 500, None))
    described = line(STATIONS, tracks=1, platforms=dict.fromkeys(STATIONS, LOOP))
    result = capacity(railway(described, down, up), "A", "C")
    assert (result.summary["planned_conflicts"], result.summary["lengthened_stops"]) == (0, 0)
    assert_apart(result["blocking"])


def test_a_block_that_spans_the_whole_line_section_counts():
    described = line(STATIONS | {"D": 12500}, signals=[12000])
    scenario = railway(described, train("T", ("A", None, 0), ("D", 600, None)))
    # From the lag before the start until the tail is past the signal, at 25 m/s after 31.25 s.
    held = 2.5 + 31.25 / 2 + (12000 + 160 - 580) / 25
    assert capacity(scenario, "B", "C").summary["occupation_s"] == approx(held, abs=0.01)


def test_a_train_that_joins_counts_only_where_it_runs():
    through = train("T", ("A", None, 0), ("B", 200, 230), ("C", 500, None))
    scenario = railway(line(STATIONS), through, train("J", ("B", None, 900), ("C", 1200, None)))
    result = capacity(scenario, "A", "C")
    assert result.summary["trains"] == 2
    assert result["blocking"].query("train == 'J'").to_m.min() > 3900
    assert capacity(scenario, "A", "B").summary["trains"] == 1


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.booleans())
def test_random_railways_agree_with_a_linear_programme(seed, backwards):
    scenario = feasible_scenario(seed, trains=10, delays=False)
    ends = [scenario["lines"][0]["stations"][n]["id"] for n in ((-1, 0) if backwards else (0, -1))]
    try:
        result = capacity(scenario, *ends, start="7:00", end="12:00", strategy="timed")
    except simulator.InputError:
        assume(False)
    blocking, occupation = result["blocking"], result.summary["occupation_s"]
    turns_back = any(call.get("next_train") for call in scenario["timetable"])
    rigid = blocking.assign(shift=blocking.start_s - blocking.planned_start_s).groupby("train")
    passages = result.summary["trains"] + result.summary["crossing_moves"]
    if not turns_back and len(rigid) == passages:
        assert_apart(blocking)
    spans = blocking.groupby("section").agg(start=("start_s", "min"), end=("end_s", "max"))
    assert (spans.end - spans.start).max() <= occupation + 1e-4
    # With whole trains as the unknowns, the programme is the same problem only in this case.
    if len(rigid) == passages and not result.summary["planned_conflicts"]:
        assert occupation == approx(_shortest_cycle(blocking), abs=1e-3)


def _shortest_cycle(blocking):
    """Minimise T over the trains' shifts, with the first on each section again after T."""
    trains = list(dict.fromkeys(blocking.train))
    rows, gaps = [], []
    for _, uses in blocking.groupby("section"):
        uses = list(uses.itertuples())
        for leader, follower in zip(uses, [*uses[1:], uses[0]], strict=True):
            row = np.zeros(len(trains) + 1)
            row[trains.index(leader.train)] += 1
            row[trains.index(follower.train)] -= 1
            row[-1] = -(follower is uses[0])
            gap = follower.planned_start_s - leader.planned_end_s
            rows.append(row)
            gaps.append(gap if row[-1] else max(gap, 0))
    return linprog([0] * len(trains) + [1], rows, gaps, bounds=(None, None)).fun


@pytest.mark.parametrize(
    ("ends", "options", "words"),
    [
        ("Ab", {}, "nearest known station is 'B'"),
        ("AA", {}, "has no length"),
        ("BA", {}, "no train runs"),
        ("AB", {"start": "noon"}, "not a time"),
        ("AB", {"start": "9:00", "end": "8:00"}, "has no length"),
        ("AB", {"start": "9:00"}, "no train enters"),
    ],
)
def test_bad_requests_are_refused(cases, ends, options, words):
    with pytest.raises(simulator.InputError, match=words):
        capacity(cases / "uniform-blocks", *ends, **options)
