"""The three engines answer the same call."""

import numpy as np
import pytest

from scenarios.plan import make_plan
from scenarios.plan.disturbances import given_delays
from scenarios.plan.events import departure_event, event_count
from simulator import load_scenario
from simulator.engines.choice import ENGINES, make_engine
from simulator.engines.interface import Draw


@pytest.mark.parametrize("name", ENGINES)
def test_a_late_start_is_as_late_in_every_engine_and_by_either_call(name):
    plan = make_plan(load_scenario({"extends": "single-track", "delays": []}))
    first = min((train.visits[0] for train in plan.trains), key=lambda visit: visit.departure)
    delay = np.array([departure_event(first)]), np.array([200.0])
    engine = make_engine(name, plan)
    times = engine.run(Draw(given_delays(plan), *delay)).times[: event_count(plan.visits)].copy()
    assert times[departure_event(first)] == pytest.approx(first.departure + 200)
    events, changed, _ = engine.changes(*delay)
    whole = engine.base[: len(times)].copy()
    whole[events] = changed
    np.testing.assert_allclose(whole, times, rtol=0, atol=1e-6)
