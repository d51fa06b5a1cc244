"""The engines that `validate` compares, with a naive baseline for the predictor to beat."""

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.connections import HoldingRule
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import departure_event, visit_index
from simulator.engines.choice import make_engine
from simulator.engines.graphs import LEVELS
from simulator.engines.interface import Draw, Engine, Figures, Outcome
from simulator.engines.travel import Travel

__all__ = ["BASELINE", "LEVELS", "SIMULATED", "carried_forward", "engines_of"]

SIMULATED = "simulated"
BASELINE = "baseline"


def engines_of(plan: Plan, travel: Travel | None = None) -> dict[str, Engine]:
    """The graphs are built, and their rules derived, without sight of the delays that score them.

    Every engine but the baseline carries the passengers of `travel`.
    """
    return {
        SIMULATED: make_engine("micro", plan, travel),
        **{level: make_engine(level, plan, travel) for level in LEVELS},
        BASELINE: _Baseline(plan),
    }


class _Baseline(Engine):
    def run(self, draw: Draw, rule: HoldingRule | None = None) -> Outcome:
        return Outcome(carried_forward(self.plan, draw.disturbance))

    def facts(self) -> Figures:
        return {}


def carried_forward(plan: Plan, disturbance: Disturbance) -> Floats:
    """Each train keeps its own delay to its journey's end, makes none up and holds no other."""
    planned = np.array([(visit.arrival, visit.departure) for visit in plan.visits]).ravel()
    times = planned.copy()
    for event in sorted({*disturbance.not_before, *disturbance.extra}):
        time = max(times[event], disturbance.not_before.get(event, 0.0))
        time = disturbance.observed.get(event, time + disturbance.extra.get(event, 0.0))
        last = plan.visits[visit_index(event)].train.visits[-1]
        onwards = slice(event, departure_event(last) + 1)
        times[onwards] = planned[onwards] + time - planned[event]
    return times
