"""Each rule against a numerical optimum of its own objective; the feeder section by enumeration."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from scenarios.schema.passengers import Crowding
from simulator import InputError, design_rules
from simulator.passengers.disutility import crowding_function
from simulator.studies.patterns.rules import advice

COSTS = [lambda r: 0.26 * r / (3.15 - r), lambda r: 0.1 * r**3]
PEOPLE, KM, KMH = np.array([900.0, 400, 1500]), np.array([5.0, 12, 8]), np.array([35.0, 90, 60])


def optimum(objective, prices, budget, least=1e-3):
    """The amounts that minimise the objective while costing exactly the budget."""
    scale = budget / prices.sum()
    start = np.ones(len(prices))
    found = minimize(
        lambda x: objective(scale * x) / objective(scale * start),
        start,
        method="SLSQP",
        bounds=[(low / scale, None) for low in least * start],
        constraints={"type": "eq", "fun": lambda x: scale * x @ prices / budget - 1},
        options={"ftol": 1e-14},
    )
    return pytest.approx(scale * found.x, rel=1e-3)


def test_rule_a_minimises_waiting():
    best = optimum(lambda trains: (PEOPLE * 60 / (2 * trains)).sum(), np.ones(3), 24)
    assert design_rules.trains_per_service(PEOPLE, 24) == best


@pytest.mark.parametrize("cost", COSTS)
def test_rule_b_minimises_crowding(cost):
    hours = KM / KMH

    def crowding(places):
        return (PEOPLE * hours * cost(PEOPLE / places)).sum()

    by_hours = design_rules.places_for_hours(PEOPLE, 3600 * hours, 300)
    assert by_hours == optimum(crowding, hours, 300, PEOPLE / 3.1)
    by_km = design_rules.places_for_km(PEOPLE, KMH, KM, 16000, cost)
    assert by_km == optimum(crowding, KM, 16000, PEOPLE / 3.1)


def test_rule_c_minimises_riding():
    def riding(lengths):
        return (lengths**2 / (2 * KMH) + lengths * (lengths.cumsum() - lengths) / 110).sum()

    assert design_rules.zone_lengths_km(KMH, 110, 40) == optimum(riding, np.ones(3), 40)


@pytest.mark.parametrize(("saved", "stations", "runs"), [(60, 24, 20), (45, 11, 8), (80, 40, 27)])
def test_rule_d_minimises_lost_time(saved, stations, runs):
    def lost(m):
        return 3600 * (m + 1) / (4 * runs) - saved * stations * (m - 1) / (2 * m)

    best = minimize_scalar(lost, bounds=(0.1, 30)).x
    assert design_rules.zone_count(saved, stations, runs * 40, 40) == pytest.approx(best, rel=1e-4)


def test_the_papers_example_has_four_equal_zones():
    assert design_rules.zone_count(60, 24, 20 * 40, 40) == pytest.approx(4)
    flows = np.zeros((25, 25))
    flows[1:, 0] = 100
    times, square = np.full(24, 120.0), crowding_function(Crowding(alpha=0.1, exponent=2))
    table = advice(np.linspace(0, 40000, 25), flows, times, times - 60, 800, square)
    expected = [[4, 4], [10, 20, 30, 40], [8] * 4, [25] * 4, [2 ** (1 / 3)]]
    assert list(table["figures"]) == [pytest.approx(row, rel=1e-4) for row in expected]
    flat = advice(np.linspace(0, 40000, 25), flows, times, times, 800, crowding_function("none"))
    assert list(flat["figures"]) == [pytest.approx(r) for r in ([1, 1], [40], [20], [100], [1])]


@pytest.mark.parametrize("seed", range(8))
def test_the_feeder_section_is_the_best_of_all_sections(seed):
    random = np.random.default_rng(seed)
    flows = random.random((8, 8)) ** 6 * 100

    def volumes(a, b):
        both = [0.0, 0.0]
        for j, i in combinations(range(8), 2):
            both[j > a] += flows[i, j] * max(min(i, b) - max(j, a), 0)
        return both

    a, b = max(combinations(range(8), 2), key=lambda ends: np.subtract(*volumes(*ends)))
    found = design_rules.feeder_section(flows)
    assert (found.inner, found.outer) == (a, b)
    assert [found.feeder_volume, found.non_feeder_volume] == pytest.approx(volumes(a, b))
    assert found.passengers == pytest.approx(flows[a + 1 :, : a + 1].sum())


@pytest.mark.parametrize("stations", [3, 9, 26])
@pytest.mark.parametrize("distance", [0.335, 0.35, 0.5, 0.65])
def test_generated_demand_gives_back_its_figures(stations, distance):
    found = design_rules.feeder_section(design_rules.feeder_demand(stations, 50000, distance))
    assert (found.inner, found.stations) == (0, stations)
    assert (found.peak_flow, found.distance) == pytest.approx((50000, distance))


@pytest.mark.parametrize(
    ("rule", "arguments", "named"),
    [
        ("feeder_section", ([[0, 5], [0, 0]],), "towards the centre"),
        ("feeder_section", ([1, 2],), "square"),
        ("feeder_demand", (26, 1000, 0.9), "distance"),
        ("trains_per_service", ([5, -1], 10), "passengers"),
        ("places_for_hours", ([5, 1], [60], 10), "running_s"),
        ("places_for_km", (PEOPLE, KMH, KM, 1000), "place_km"),
        ("zone_lengths_km", ([50, 90], 80, 40), "express_kmh"),
        ("zone_count", (60, 24, 800, 0), "line_km"),
    ],
)
def test_bad_figures_are_named(rule, arguments, named):
    with pytest.raises(InputError, match=named):
        getattr(design_rules, rule)(*arguments)
