"""The block-level graph, against the microsimulation and against times worked out by rule."""

import numpy as np
import pytest

from infrastructure.base.errors import DeadlockError
from scenarios.plan import make_plan
from scenarios.plan.disturbances import Disturbance, disturbance_of
from scenarios.railway import build_railway
from scenarios.reading.load import load_scenario
from simulator.graph.blocks import BlockGraph
from simulator.micro import simulate
from tests.feasible import feasible_scenario
from tests.railways import DOWN_LOOP, EIGHT, line, railway, train

STATIONS = {"A": 0, "B": 4000, "C": 8000}
# Events of the first and the second train, where each visits A, B and C.
LEAVES_A, REACHES_B, LEAVES_B, REACHES_C = 1, 2, 3, 4
SECOND = 6


def built(described, system=None):
    return build_railway(make_plan(load_scenario(described)), system)


def stopper(name, start):
    calls = ("A", None, start), ("B", start + 260, start + 300), ("C", start + 560, None)
    return train(name, *calls)


def errors(laid, disturbance):
    predicted = BlockGraph(laid).run(disturbance)
    simulated = np.array(simulate(laid, disturbance).times)
    assert np.isfinite(predicted).all()
    return np.abs(predicted - simulated)[np.isfinite(simulated)]


def test_a_feasible_plan_is_kept():
    laid = built(railway(line(STATIONS), stopper("1", 0), stopper("2", 300)))
    planned = [time for visit in laid.plan.visits for time in (visit.arrival, visit.departure)]
    assert BlockGraph(laid).run(Disturbance()) == pytest.approx(planned, abs=0.05)


@pytest.mark.parametrize("system", ["fixed", "moving"])
@pytest.mark.parametrize("delay", [240.0, 300.0, 600.0])
def test_a_checked_train_loses_what_it_does_in_the_microsimulation(system, delay):
    laid = built(railway(line(STATIONS), stopper("1", 0), stopper("2", 240)), system)
    disturbance = Disturbance(extra={LEAVES_B: delay})
    assert BlockGraph(laid).run(disturbance)[SECOND + REACHES_B] > EIGHT + 510
    assert errors(laid, disturbance).max() < 1.5


@pytest.mark.parametrize("seed", range(12))
def test_random_railways_agree_with_the_microsimulation(seed):
    laid = built(feasible_scenario(seed))
    assert errors(laid, disturbance_of(laid.plan, seed)).mean() < 1.0


def test_both_delay_modes_add_up_and_an_observed_time_is_fixed():
    graph = BlockGraph(built(railway(line(STATIONS), stopper("1", 0))))
    both = Disturbance(not_before={LEAVES_A: EIGHT + 50.0}, extra={LEAVES_A: 20.0})
    assert graph.run(both)[LEAVES_A] == EIGHT + 70
    for event, time in ((REACHES_B, 100.0), (LEAVES_B, 290.0), (REACHES_C, 900.0)):
        assert graph.run(Disturbance(observed={event: EIGHT + time}))[event] == EIGHT + time


@pytest.mark.parametrize(("limit", "leaves"), [(None, 420), (121, 420), (119, 300)])
def test_a_connection_is_kept_if_it_costs_less_than_its_limit(limit, leaves):
    feeder = train("2", ("C", None, 0), ("B", 360, 400), ("A", 700, None))
    link = {"station": "B", "feeder": "2", "connecting": "1", "transfer_s": 60, "max_wait_s": limit}
    laid = built(railway(line(STATIONS), stopper("1", 0), feeder, connections=[link]))
    assert BlockGraph(laid).run(Disturbance())[LEAVES_B] == pytest.approx(EIGHT + leaves, abs=0.1)


def test_a_connection_from_a_train_that_is_stuck_behind_is_a_deadlock_unless_it_has_a_limit():
    link = {"station": "B", "feeder": "2", "connecting": "1"}
    trains = line(STATIONS), stopper("1", 0), stopper("2", 300)
    with pytest.raises(DeadlockError, match="1 waits at B for its connection from 2"):
        BlockGraph(built(railway(*trains, connections=[link])))
    graph = BlockGraph(built(railway(*trains, connections=[link | {"max_wait_s": 60}])))
    assert graph.run(Disturbance())[LEAVES_B] == pytest.approx(EIGHT + 300)


def test_an_overtake_needs_a_loop():
    slow = train("slow", ("A", None, 0), ("B", 260, 800), ("C", 1060, None))
    with pytest.raises(DeadlockError, match=r"fast waits for section .* which slow has"):
        BlockGraph(built(railway(line(STATIONS), slow, stopper("fast", 200))))
    looped = line(STATIONS, platforms={"B": DOWN_LOOP})
    laid = built(railway(looped, slow, stopper("fast", 200)))
    assert errors(laid, Disturbance(extra={SECOND + LEAVES_A: 400.0})).max() < 1.0
