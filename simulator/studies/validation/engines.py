"""The ways of finding every event's time from one set of delays, each behind the same call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.orders import departure_event
from scenarios.railway import build_railway
from simulator.engines.derived_rules import derive_rules
from simulator.engines.travel import Travel
from simulator.graph.blocks import BlockGraph
from simulator.graph.longest_path.packed import Packed
from simulator.graph.stations.live import LiveGraph
from simulator.micro import simulate
from simulator.micro.record import Record

SIMULATED = "simulated"
LEVELS = ("station", "block")
BASELINE = "baseline"


@dataclass(frozen=True)
class Draw:
    """One replication's random delays, and the same with the scenario's given delays added."""

    events: NDArray[np.int64]
    seconds: Floats
    disturbance: Disturbance

    @property
    def by_event(self) -> dict[int, float]:
        return Disturbance().plus(self.events, self.seconds).extra


@dataclass(frozen=True)
class Engine:
    """`work` is the part that is timed, and `times` gives a time for each event number."""

    work: Callable[[Draw], Any]
    times: Callable[[Any], Floats] = np.asarray


def engines_of(plan: Plan, travel: Travel | None = None) -> dict[str, Engine]:
    """Neither graph is shown a draw until it is built and calibrated.

    Every engine but the baseline carries the passengers of `travel`, and leaves their day in it.
    """
    railway = build_railway(plan)
    # With a railway of its own, so that the graph can borrow no curve from the runs that score it.
    blocks = BlockGraph(build_railway(plan))

    def simulated(draw: Draw) -> Any:
        crowd = travel.begin(draw.disturbance, draw.by_event) if travel else None
        return simulate(railway, draw.disturbance, order=plan.scenario.order, crowd=crowd)

    if travel:
        station = Engine(lambda draw: travel.predict(draw.by_event))
        block = Engine(lambda draw: travel.by_blocks(blocks, draw.disturbance, draw.by_event))
    else:
        packed = Packed.of(LiveGraph(plan, derive_rules(plan)).dag)
        station = Engine(lambda draw: packed.run(draw.events, draw.seconds))
        block = Engine(lambda draw: blocks.run(draw.disturbance))
    return {
        SIMULATED: Engine(simulated, lambda operation: Record(operation).event_times().ravel()),
        "station": station,
        "block": block,
        BASELINE: Engine(lambda draw: carried_forward(plan, draw.disturbance)),
    }


def carried_forward(plan: Plan, disturbance: Disturbance) -> Floats:
    """Each train keeps its own delay to its journey's end, makes none up and holds no other."""
    planned = np.array([(visit.arrival, visit.departure) for visit in plan.visits]).ravel()
    times = planned.copy()
    for event in sorted({*disturbance.not_before, *disturbance.extra}):
        time = max(times[event], disturbance.not_before.get(event, 0.0))
        time = disturbance.observed.get(event, time + disturbance.extra.get(event, 0.0))
        onwards = slice(event, departure_event(plan.visits[event // 2].train.visits[-1]) + 1)
        times[onwards] = planned[onwards] + time - planned[event]
    return times
