"""Choosing holds: against the crossing's closed forms, and against trying every set."""

import random
from contextlib import suppress
from itertools import combinations

import pytest
from pytest import approx

from scenarios.plan import make_plan
from scenarios.schema.demand import Connection
from simulator import InputError, OperationError, improve_connections, load_scenario, predict, run
from simulator.engines.travel import Travel
from simulator.studies.experiments.quadruple_track import CASES, plans
from simulator.studies.holding.programme import programmed
from simulator.studies.holding.trials import Day
from tests.railways import DOWN_LOOP, EIGHT, at, line, railway, train

METHODS = pytest.mark.parametrize("method", ["greedy", "optimal"])


def late_feeder(cases, minutes, **keys):
    delay = {"train": "N6", "station": "X", "event": "arrival", "seconds": 60 * minutes}
    return {"extends": cases / "crossing", "delays": [delay], **keys}


def total(scenario, edits=()):
    return predict(scenario, edits=edits).summary["passengers"]["total_disutility_min"]


@METHODS
def test_a_short_wait_at_the_crossing_pays(cases, method):
    scenario = late_feeder(cases, 2, connections=[])
    summary = improve_connections(scenario, method=method).summary
    assert summary["held"] == [{"station": "X", "feeder": "N6", "connecting": "W6", "hold_s": 120}]
    saved = summary["disutility_before_min"] - summary["disutility_after_min"]
    assert saved == approx(2000 - 400 * 2 - 30 * 2**2)
    lost = summary["disutility_before_min"] - 12_800 * 15.0625
    assert summary["improvement_rate"] == approx(saved / lost)
    assert summary["advice"][0].startswith("Hold W6 at X for 120 s, for N6: ")
    assert summary["advice"][0].endswith(" 1,080 min saved")
    assert summary["proved_best"] == (method == "optimal")
    assert total(scenario, summary["edits"]) == approx(summary["disutility_after_min"])


@METHODS
def test_a_planned_connection_is_released_beyond_the_break_even(cases, method):
    summary = improve_connections(late_feeder(cases, 6), method=method).summary
    assert summary["held"] == []
    saved = summary["disutility_before_min"] - summary["disutility_after_min"]
    assert saved == approx(30 * 6**2 + 400 * 6 - 2000)
    assert total(late_feeder(cases, 6), summary["edits"]) == approx(summary["disutility_after_min"])


def three_lines(seed):
    """Two lines cross a third. Every train has random delays, and people change in both ways."""
    rng = random.Random(seed)
    routes = {"M": "AXYB", "P": "CXD", "Q": "EYF"}
    starts = {"M": 0, "P": 0, "Q": 360}
    trains = [
        train(
            f"{name}{n}",
            *(
                (s, start + 360 * k - 60 if k else None, start + 360 * k)
                for k, s in enumerate(route)
            ),
        )
        for name, route in routes.items()
        for n, start in enumerate(range(starts[name], starts[name] + 2700, 900))
    ]
    pairs = ["AB", "AD", "AF", "CB", "CD", "CF", "EB", "EF", "XB", "YB"]
    scenario = railway(
        [
            line({s: 5000 * k for k, s in enumerate(route)}, id=name)
            for name, route in routes.items()
        ],
        *trains,
        rolling_stock=[{"id": "emu", "capacity": 100, "max_passengers": 250}],
        rules={
            "running": [{"seconds": 290}],
            "dwell": [{"seconds": 40}],
            "headway": [{"seconds": 90}],
        },
        transfers=[{"seconds": 60}],
        demand=[
            {"origin": a, "destination": b, "start": EIGHT - 900, "end": EIGHT + 900}
            | {"passengers": rng.choice([10, 60, 150])}
            for a, b in pairs
        ],
        delays=[
            {"train": f"{name}{n}", "station": route[0], "seconds": rng.randrange(30, 400)}
            for name, route in routes.items()
            for n in (0, 1)
            if rng.random() < 0.6
        ],
    )
    meetings = (("X", "M", "P"), ("X", "P", "M"), ("Y", "M", "Q"), ("Y", "Q", "M"))
    return scenario, [
        {"station": station, "feeder": f"{one}{n}", "connecting": f"{other}{n}"}
        for station, one, other in meetings
        for n in (0, 1)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_optimal_equals_exhaustive_search(seed):
    scenario, possible = three_lines(seed)
    scenario = load_scenario(scenario)
    scores = []
    for count in range(len(possible) + 1):
        for chosen in combinations(possible, count):
            with suppress(OperationError):
                scores.append(quick_total(scenario, chosen))
    greedy, optimal = (
        improve_connections(scenario, method=method).summary for method in ("greedy", "optimal")
    )
    assert optimal["proved_best"]
    assert optimal["disutility_after_min"] == approx(min(scores))
    assert optimal["disutility_after_min"] <= greedy["disutility_after_min"] <= scores[0] + 1e-6
    assert greedy["disutility_before_min"] == approx(scores[0])


def quick_total(scenario, connections):
    update = {"connections": tuple(Connection(**each) for each in connections)}
    travel = Travel(make_plan(scenario.model_copy(update=update)))
    travel.predict({})
    return travel.crowd.totals()["total_disutility_min"]


def test_the_programme_finds_the_hold_that_pays_and_no_other(cases):
    def guess(minutes):
        day = Day(make_plan(load_scenario(late_feeder(cases, minutes))), 0)
        held = programmed(day, sorted(day.planned), 600, 10)
        return [day.edit(hold).connecting for hold in day.trial(held).holds]

    assert (guess(2), guess(6)) == (["W6"], [])


def test_a_search_that_runs_out_of_time_says_so(cases):
    summary = improve_connections(
        late_feeder(cases, 2), method="optimal", time_limit_s=1e-9
    ).summary
    assert not summary["proved_best"] and not summary["finished"]
    assert summary["disutility_after_min"] <= summary["disutility_before_min"]


def side_by_side(**keys):
    """A local and an express on four tracks, which both stop at B and C."""
    places = {"A": 0, "B": 2000, "C": 4000, "D": 12000, "E": 14000}
    return railway(
        line(places, tracks=4),
        *(
            calls
            for n, t in enumerate((0, 900))
            for calls in (
                train(f"L{n}", ("A", None, t), ("B", t + 130, t + 150), ("C", t + 280, None)),
                train(
                    f"X{n}",
                    ("B", None, t + 200),
                    ("C", t + 330, t + 500),
                    ("D", t + 900, None),
                    track="fast",
                    service="express",
                ),
            )
        ),
        **keys,
    )


def test_a_connection_moves_to_a_later_station_where_it_costs_less():
    demand = [
        {"origin": origin, "destination": end, "start": EIGHT, "end": EIGHT, "passengers": count}
        for origin, end, count in (("A", "D", 100), ("B", "C", 100))
    ]
    scenario = side_by_side(
        demand=demand,
        transfers=[{"seconds": 30}],
        delays=[{"train": "L0", "station": "A", "seconds": 260}],
        connections=[{"station": "B", "feeder": "L0", "connecting": "X0"}],
    )
    result = improve_connections(scenario)
    assert [(held["station"], held["connecting"]) for held in result.summary["held"]] == [
        ("C", "X0")
    ]
    replayed = run(result.scenario)
    assert at(replayed, "X0", "B", "departure_s") == 200
    assert at(replayed, "X0", "C", "departure_s") == approx(
        at(replayed, "L0", "C", "arrival_s") + 30
    )


def test_a_connection_that_blocks_an_edit_is_dropped():
    scenario = railway(
        line({"A": 0, "B": 2000, "C": 4000}, platforms={"B": DOWN_LOOP}),
        train("L", ("A", None, 0), ("B", 130, 500), ("C", 630, None)),
        train("X", ("A", None, 150), ("B", 280, 300), ("C", 430, None)),
        connections=[{"station": "B", "feeder": "X", "connecting": "L"}],
        demand=[{"origin": "A", "destination": "C", "start": EIGHT, "end": EIGHT, "passengers": 5}],
    )
    edits = [
        {"edit": "order", "train": "X", "behind": "L", "from": "B"},
        {"edit": "platform", "train": "L", "station": "B", "platform": "1"},
    ]
    with pytest.raises(OperationError, match="connection"):
        predict(scenario, edits=edits)
    summary = improve_connections(scenario, edits=edits).summary
    assert summary["dropped"] == scenario["connections"]
    assert total(scenario, summary["edits"]) == approx(summary["disutility_after_min"])


def test_holds_need_passengers(cases):
    with pytest.raises(InputError, match="there is no demand"):
        improve_connections(cases / "overtake")


def eventful(seed):
    """`three_lines` with dwell by flow, late news, extra delays and limited connections."""
    scenario, possible = three_lines(seed)
    rng = random.Random(seed)
    scenario["rolling_stock"][0]["doors"] = 2
    scenario["passengers"] = {"dwell": "flow", "announcements": {"lag_s": rng.choice([0, 60, 200])}}
    scenario["connections"] = [
        each | {"max_wait_s": rng.choice([None, 0, 60, 200])} for each in rng.sample(possible, 3)
    ]
    scenario["delays"].append({"train": "P0", "station": "X", "seconds": 90, "mode": "extra"})
    return load_scenario(scenario), possible


@pytest.mark.parametrize("seed", range(1, 5))
def test_with_flows_and_limits_optimal_is_unbeaten_and_the_edits_replay(seed):
    scenario, possible = eventful(seed)
    day = Day(make_plan(scenario), 0)
    visits = {(visit.train.id, visit.station): visit for visit in day.plan.visits}
    holds = [
        day.hold(*(visits[each[role], each["station"]] for role in ("feeder", "connecting")))
        for each in possible
    ]
    sets = (chosen for count in range(len(holds) + 1) for chosen in combinations(holds, count))
    least = min(total(scenario), *(day.trial(chosen).disutility for chosen in sets))
    greedy, optimal = (
        improve_connections(scenario, method=method, max_hold_s=1500).summary
        for method in ("greedy", "optimal")
    )
    assert optimal["proved_best"] and optimal["disutility_after_min"] <= least + 1e-6
    assert optimal["disutility_after_min"] <= greedy["disutility_after_min"] <= total(scenario)
    for summary in (greedy, optimal):
        assert total(scenario, summary["edits"]) == approx(summary["disutility_after_min"])


@METHODS
def test_no_train_is_held_beyond_the_longest_hold(cases, method):
    scenario = late_feeder(cases, 2, connections=[])
    assert improve_connections(scenario, method=method, max_hold_s=119).summary["held"] == []


@METHODS
def test_a_train_that_calls_twice_gets_only_holds_that_an_edit_can_name(method):
    """Of the shuttle's two arrivals at B, an edit can mean only the nearer to C1's departure."""
    shuttle = [("A", None, 0), ("B", 200, 230), ("E", 430, 500), ("B", 700, 730), ("A", 930, None)]
    scenario = railway(
        [line({"A": 0, "B": 3000, "E": 6000}), line({"B": 0, "D": 3000}, id="branch")],
        train("S", *shuttle),
        train("C1", ("B", None, 500), ("D", 700, None)),
        train("C2", ("B", None, 800), ("D", 1000, None)),
        train("C3", ("B", None, 3000), ("D", 3200, None)),
        demand=[
            {"origin": origin, "destination": "D", "start": EIGHT, "end": EIGHT, "passengers": 50}
            for origin in "AE"
        ],
        rules={"running": [{"seconds": 200}], "dwell": [{"seconds": 30}]},
        delays=[{"train": "S", "station": "A", "seconds": 300}],
    )
    summary = improve_connections(scenario, method=method).summary
    assert summary["disutility_after_min"] < summary["disutility_before_min"]
    assert total(scenario, summary["edits"]) == approx(summary["disutility_after_min"])


def test_the_quadruple_track_example_runs_to_time_without_its_delay():
    calm = {"extends": "quadruple-track", "delays": []}
    for summary in (run(calm).summary, predict(calm).summary):
        assert summary["max_arrival_delay_s"] < 3 and summary["passengers"]["stranded"] == 0


def test_a_connection_moved_from_26_to_28_needs_a_shorter_wait():
    """The timetable has 25 s to spare at 26, and 100 s at 28 if the feeder makes up no time."""
    scenario = load_scenario("quadruple-track")
    case = next(case for case in CASES if case.moved_to)
    rows = {row["plan"]: row for row in plans(scenario, None, case, 210, 0)}
    assert rows["connect"]["hold_s"] == approx(210 - 25)
    assert 0 < rows["move"]["hold_s"] <= 210 - 100
    assert rows["optimal"]["saved_min"] >= max(row["saved_min"] for row in rows.values())


@pytest.mark.thorough
def test_a_hold_that_needs_another_order_at_a_flat_junction_is_never_chosen():
    """B06 comes off the branch over points that L07 is to use first, and L07 is behind E07."""
    day = Day(make_plan(load_scenario("commuter-passengers")), 0)
    visits = {v.train.id: v for v in day.plan.visits if v.station == "Withy Junction"}
    hold = day.hold(visits["B06"], visits["E07"])
    there = run("commuter", edits=[day.edit(hold)])["events"].query("station == 'Withy Junction'")
    arrivals = there.set_index("train").arrival_s
    assert arrivals["B06"] < arrivals["L07"]
    assert day.trial({hold}).disutility == float("inf")
