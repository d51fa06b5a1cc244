"""Rules derived from the physics, and temporary speed limits in both engines."""

import numpy as np
import pytest

from infrastructure.base.errors import InputError
from scenarios.plan import make_plan
from scenarios.plan.disturbances import given_delays
from scenarios.plan.restrictions import affects, links_under
from scenarios.railway import build_railway
from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario
from scenarios.schema.operation import Rules, SpeedRestriction
from simulator.engines.derived_rules import derive_rules, rule_tables
from simulator.graph.stations.live import LiveGraph
from simulator.graph.weights import Weights
from simulator.micro import simulate
from simulator.micro.record import Record
from tests.feasible import feasible_scenario
from tests.railways import EIGHT, LOOP, line, railway, train

STATIONS = {"A": 500, "B": 3500, "C": 6500, "D": 9500}
SLOW = {"from_m": 4500, "to_m": 5500, "speed_kmh": 36}


def plan_of(described):
    return make_plan(load_scenario(described))


def simulated(plan):
    return Record(simulate(build_railway(plan), given_delays(plan))).event_times().ravel()


def predicted(plan, derived=None):
    return np.array(LiveGraph(plan, derived).dag.times[: 2 * len(plan.visits)])


def stopping(name, start, run=200, **keys):
    calls = [
        (s, start + n * (run + 30) - 30, start + n * (run + 30)) for n, s in enumerate("BC", 1)
    ]
    return train(name, ("A", None, start), *calls, ("D", start + 3 * run + 60, None), **keys)


def two_trains(**keys):
    main = line(STATIONS, signals=range(100, 9900, 700), end_m=10_000)
    return railway(main, stopping("1", 0), stopping("2", 300), **keys)


def test_a_late_train_alone_is_predicted_exactly_through_passes():
    calls = ("A", None, 0), ("C", 300, 330), ("D", 500, None)
    delay = {"train": "1", "station": "A", "seconds": 600}
    plan = plan_of(railway(line(STATIONS), train("1", *calls), delays=[delay]))
    assert predicted(plan, derive_rules(plan))[1:-1] == pytest.approx(
        simulated(plan)[1:-1], abs=0.01
    )


def test_a_train_behind_one_held_in_a_platform_arrives_as_simulated():
    plan = plan_of(two_trains(delays=[{"train": "1", "station": "B", "seconds": 500}]))
    event = 2 * plan.trains[1].visits[1].index
    assert simulated(plan)[event] > EIGHT + 730
    assert predicted(plan, derive_rules(plan))[event] == pytest.approx(
        simulated(plan)[event], abs=8
    )


def test_a_crossing_on_single_track_is_predicted():
    main = line({"A": 500, "B": 3500, "C": 6500}, tracks=1, platforms=dict.fromkeys("ABC", LOOP))
    down = train("down", ("A", None, 0), ("B", 200, 260), ("C", 420, None))
    up = train("up", ("C", None, 0), ("B", 200, 260), ("A", 420, None))
    delays = [{"train": "up", "station": "C", "seconds": 400}]
    plan = plan_of(railway(main, down, up, delays=delays))
    end = 2 * plan.trains[0].visits[-1].index
    assert simulated(plan)[end] > EIGHT + 600
    assert predicted(plan, derive_rules(plan))[end] == pytest.approx(simulated(plan)[end], abs=1)


def test_calibration_sees_neither_delays_nor_temporary_limits():
    disturbed = two_trains(
        delays=[{"train": "1", "station": "B", "seconds": 500}],
        random_delays=[{"distribution": "exponential", "mean_s": 100}],
        speed_restrictions=[SLOW],
    )
    assert derive_rules(plan_of(disturbed)) == derive_rules(plan_of(two_trains()))


@pytest.mark.parametrize("seed", range(8))
def test_a_punctual_plan_gets_no_delay_that_the_simulation_lacks(seed):
    # A checked train may hurry and arrive early, which the graph does not allow. With no least
    # dwell that cannot make the graph's departure the later one.
    plan = plan_of(feasible_scenario(seed, delays=False) | {"rules": {}})
    planned = np.array([(v.planned_arrival, v.planned_departure) for v in plan.visits], float)
    excess = predicted(plan, derive_rules(plan)) - np.maximum(simulated(plan), planned.ravel())
    assert np.nanmax(excess) < 0.05


@pytest.mark.parametrize("seed", range(2))
def test_saved_rule_tables_predict_the_same_without_physics(seed, tmp_path):
    described = feasible_scenario(seed)
    described["rules"] = {
        "dwell": [{"seconds": 20}],
        "headway": [{"kind": "departure", "follower": "express", "seconds": 200}],
    }
    plan = plan_of(described)
    derived = derive_rules(plan)
    stock = [{"id": s["id"], "length_m": s["length_m"]} for s in described["rolling_stock"]]
    bare = load_scenario(described | {"rolling_stock": stock})
    save_scenario(
        bare.model_copy(update={"rules": rule_tables(plan, derived)}), tmp_path / "s.yaml"
    )
    assert np.array_equal(predicted(plan_of(tmp_path / "s.yaml")), predicted(plan, derived))


def test_the_scenarios_own_rows_win_however_general():
    plan = plan_of(two_trains(rules={"headway": [{"seconds": 7}], "running": [{"seconds": 9}]}))
    weights, (one, other) = Weights(plan.scenario, derive_rules(plan)), plan.trains
    assert weights.headway("platform", one.visits[1], other.visits[1]).seconds == 7
    assert weights.running(one.visits[1]) == 9


def test_general_rows_serve_a_train_that_calibration_never_saw():
    derived = derive_rules(plan_of(two_trains()))
    express = train("X", ("A", None, 900), ("D", 1000, None))
    plan = plan_of(railway(line(STATIONS), stopping("1", 0), express))
    weights, (local, extra) = Weights(plan.scenario, derived), plan.trains
    assert weights.running(extra.visits[1]) == pytest.approx(3000 / 25, abs=0.01)
    assert weights.headway("platform", local.visits[1], extra.visits[1]).seconds > 0


def test_a_limit_affects_only_its_links_direction_and_times():
    plan = plan_of(two_trains())
    limit = SpeedRestriction(**SLOW, end=EIGHT + 500)
    assert [link.low for link in links_under(limit, plan.links)] == [1]
    assert [(v.train.id, v.station) for v in plan.visits if affects(limit, v)] == [("1", "B")]
    assert not any(affects(SpeedRestriction(**SLOW, direction="up"), v) for v in plan.visits)


@pytest.mark.parametrize("ends", [(4500, 5500), (3000, 4000), (6000, 6490), (600, 9000)])
@pytest.mark.parametrize("stops", ["ABCD", "AD", "DCBA"])
def test_both_engines_lose_the_same_time_under_a_limit(ends, stops):
    calls = [(s, n or None, None if s == stops[-1] else n) for n, s in enumerate(stops)]
    limit = SLOW | {"from_m": ends[0], "to_m": ends[1]}
    free = plan_of(railway(line(STATIONS), train("1", *calls)))
    plan = plan_of(railway(line(STATIONS), train("1", *calls), speed_restrictions=[limit]))
    assert simulated(plan)[-2] > simulated(free)[-2] + 5
    assert predicted(plan, derive_rules(plan))[-2] == pytest.approx(simulated(plan)[-2], abs=0.1)


def test_a_limit_spares_a_train_on_the_same_path_at_another_time():
    slow = SLOW | {"speed_kmh": 18, "end": EIGHT + 440}
    main, trains = line(STATIONS), (stopping("1", 0), stopping("2", 3000))
    times = simulated(plan_of(railway(main, *trains, speed_restrictions=[slow]))) - EIGHT
    assert times[4] > 230 + 1000 / 5
    assert times[12] == pytest.approx(3430, abs=0.1)


def test_without_physics_a_limit_costs_its_length_over_its_speed():
    described = two_trains(rules={"running": [{"seconds": 150}]}) | {"rolling_stock": []}
    plan = plan_of(described)
    weights, visits = Weights(plan.scenario, Rules()), plan.trains[0].visits
    weights.bound[visits[1]] = (SpeedRestriction(**SLOW),) * 2
    assert [weights.running(v) for v in visits[:3]] == pytest.approx([150, 150 + 100 - 50, 150])
    weights.bound.clear()
    assert weights.running(visits[1]) == 150


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"to_m": 4500}, "both 4500"),
        ({"from_m": 20_000, "to_m": 21_000}, "500 to 9500 m on main"),
        ({"start": "09:00", "end": "08:00"}, "not after start"),
        ({"line": "mian"}, "unknown line"),
    ],
)
def test_a_bad_limit_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        load_scenario(two_trains(speed_restrictions=[SLOW | change]))
