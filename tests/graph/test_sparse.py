"""A sparse pass gives exactly the times of a whole one."""

import numpy as np
import pytest

from scenarios.plan import make_plan
from scenarios.reading.load import load_scenario
from simulator.engines.rules import derived_rules
from simulator.graph.longest_path.packed import Packed
from simulator.graph.longest_path.sparse import Sparse
from simulator.graph.stations.live import LiveGraph
from tests.feasible import feasible_scenario

HOLD = {"station": "X", "feeder": "N1", "connecting": "W1", "transfer_s": 60, "max_wait_s": 200}
SEEN = {"train": "N2", "station": "X", "event": "arrival", "time": "9:00"}


def crossing_with_a_limited_hold():
    crossing = load_scenario("crossing").model_dump(by_alias=True, exclude_unset=True)
    return crossing | {"connections": [HOLD], "observed": [SEEN]}


@pytest.mark.parametrize("source", [0, 1, 2, "commuter", "single-track", "crossing"])
def test_equals_the_whole_pass_day_after_day(source):
    if source == "crossing":
        source = crossing_with_a_limited_hold()
    plan = make_plan(
        load_scenario(feasible_scenario(source) if isinstance(source, int) else source)
    )
    packed = Packed.of(LiveGraph(plan, derived_rules(plan)).dag)
    sparse, rng = Sparse(packed), np.random.default_rng(0)
    for count in [0, 1, 2, 5, 50] * 40:
        events, seconds = rng.integers(len(sparse.base), size=count), rng.exponential(200, count)
        changed, new = sparse.run(events, seconds)
        times = sparse.base.copy()
        times[changed] = new
        assert np.array_equal(times, packed.run(events, seconds))
        assert len(changed) == (times != sparse.base).sum()
