import numpy as np
import pytest
from pytest import approx

from infrastructure.base.errors import InputError
from scenarios.plan import make_plan
from scenarios.plan.conflicts import conflicts
from scenarios.plan.disturbances import RandomDelays
from scenarios.plan.rules import RuleTable
from scenarios.railway import build_railway
from scenarios.reading.load import load_scenario
from scenarios.schema.operation import StationRule
from tests.railways import DOWN_LOOP, EIGHT, LOOP, line, railway, train

FIVE = {name: 2000 * n + 300 for n, name in enumerate("ABCDE")}


def plan_of(*parts, **keys):
    return make_plan(load_scenario(railway(*parts, **keys)))


@pytest.mark.parametrize("loop", "BCD")
@pytest.mark.parametrize("dwell", [0, 60])
def test_an_untimed_express_overtakes_where_the_loop_is(loop, dwell):
    calls = [(s, 300 * n, 300 * n + dwell) for n, s in enumerate(FIVE)]
    express = train("X", ("A", None, 250), ("E", 1000, None))
    plan = plan_of(line(FIVE, platforms={loop: DOWN_LOOP}), train("L", *calls), express)
    assert conflicts(plan) == []
    local, passing = (t.visits["ABCDE".index(loop)] for t in plan.trains)
    assert local.arrival <= passing.arrival <= local.departure
    assert (local.platform.id, passing.platform.id) == ("3", "1")


def test_untimed_trains_cross_where_the_loop_is():
    down, up = (
        train("D", ("A", None, 0), ("E", 900, None)),
        train("U", ("E", None, 0), ("A", 900, None)),
    )
    plan = plan_of(line(FIVE, tracks=1, platforms={"B": LOOP}), down, up)
    assert conflicts(plan) == []
    assert plan.trains[0].visits[1].platform is not plan.trains[1].visits[3].platform


def test_conflicts_are_named():
    down, up = (
        train("D", ("A", None, 0), ("B", 200, None)),
        train("U", ("B", None, 60), ("A", 260, None)),
    )
    (found,) = conflicts(plan_of(line(FIVE, tracks=1, platforms={"A": LOOP, "B": LOOP}), down, up))
    assert str(found) == "U would meet D on the single track between A and B after 08:01:00"


def test_equal_times_take_the_order_in_which_they_next_differ():
    slow = train("S", ("A", None, 0), ("B", 200, 200), ("C", 460, None))
    quick = train("Q", ("A", None, 0), ("B", 200, 200), ("C", 400, None))
    plan = plan_of(line(FIVE), slow, quick)
    assert {tuple(v.train.id for v in order) for order in plan.links.values()} == {("Q", "S")}
    assert conflicts(plan) == []


def test_the_most_specific_rule_wins():
    rows = [
        StationRule(station="B", service="local", seconds=4),
        StationRule(station="B", seconds=3),
        StationRule(service="local", seconds=2),
        StationRule(seconds=1),
    ]
    table = RuleTable(rows, "station", "service")
    cases = [("B", "local"), ("B", "express"), ("A", "local"), ("A", "express")]
    assert [table.get(*case) for case in cases] == [4, 3, 2, 1]
    assert RuleTable(rows[:1], "station", "service").get("A", "local") is None


def test_stations_too_close_for_points_are_refused():
    plant = line({"A": 0, "B": 150}, platforms={"A": LOOP}, tracks=1)
    with pytest.raises(InputError, match="A needs points, but B is only 150 m away"):
        build_railway(plan_of(plant, train("T", ("A", None, 0), ("B", 60, None))))


@pytest.mark.parametrize(
    ("keys", "mean", "deviation"),
    [
        ({"distribution": "uniform", "min_s": 60, "max_s": 180}, 120, 120 / 12**0.5),
        ({"distribution": "exponential", "mean_s": 90}, 90, 90),
        ({"distribution": "lognormal", "mean_s": 100, "sd_s": 50}, 100, 50),
        ({"distribution": "empirical", "values_s": [10, 30]}, 20, 10),
    ],
)
def test_random_delays_have_their_distribution(keys, mean, deviation):
    calls = train("T", *((s, 200 * n, 200 * n + 30) for n, s in enumerate(FIVE)))
    rule = {"probability": 0.5, "stations": ["B", "C", "D"], **keys}
    delays = RandomDelays(plan_of(line(FIVE), calls, random_delays=[rule]))
    events, seconds = map(np.concatenate, zip(*map(delays.draw, range(6000)), strict=True))
    assert set(events) == {3, 5, 7}
    assert len(events) == approx(9000, rel=0.04)
    assert (seconds.mean(), seconds.std()) == approx((mean, deviation), rel=0.06)


def test_a_geometry_gives_positions_and_radii():
    radius, metres = 800.0, 111_320.0  # a quarter circle on the equator
    angles = np.linspace(0, np.pi / 2, 200)
    points = [
        {"lon": radius * np.sin(a) / metres, "lat": radius * (1 - np.cos(a)) / 110_574}
        for a in angles
    ]
    stations = [{"id": "A", **points[0]}, {"id": "B", **points[-1]}]
    plant = {"id": "arc", "stations": stations, "geometry": points}
    plan = plan_of(plant, train("T", ("A", None, 0), ("B", 200, None)))
    arc = plan.network.lines["arc"]
    assert arc.stations[1].position == approx(radius * np.pi / 2, rel=0.001)
    assert 1 / arc.profile.curvatures.at(600) == approx(radius, rel=0.01)
    assert plan.visits[0].departure == EIGHT
