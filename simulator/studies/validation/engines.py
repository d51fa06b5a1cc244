"""The engines that `validate` compares, with a naive baseline for the predictor to beat."""

from time import process_time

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

__all__ = [
    "BASELINE",
    "LEVELS",
    "MEANINGS",
    "SIMULATED",
    "carried_forward",
    "engines_of",
    "timed_engines",
]

SIMULATED = "simulated"
BASELINE = "baseline"
MEANINGS = (
    "Station level has only arrivals and departures, with least times between them. Its"
    " agreement shows how much is lost by that, on these delays.",
    "Block level follows the microsimulation's own rules on the same running curves. Its agreement"
    " shows that the two are consistent, and cannot show a fault that they share.",
    "Both take their physics and signals from the scenario, so neither shows that it matches the"
    " real railway. For that, use backtest with a log of real running.",
)


def engines_of(plan: Plan, travel: Travel | None = None) -> dict[str, Engine]:
    """The graphs are built, and their rules derived, without sight of the delays that score them.

    Every engine but the baseline carries the passengers of `travel`.
    """
    return timed_engines(plan, travel, None)[0]


def timed_engines(
    plan: Plan, travel: Travel | None, draw: Draw | None
) -> tuple[dict[str, Engine], dict[str, float]]:
    """The engines, and the processor time that each took to build and to run a first day."""
    if draw:
        make_engine("micro", plan).run(draw)  # loads the kernels that all of them use
    engines, seconds = dict[str, Engine](), dict[str, float]()
    for name in (*LEVELS, SIMULATED):  # station level first, as passengers borrow its graph
        start = process_time()
        engines[name] = make_engine("micro" if name == SIMULATED else name, plan, travel)
        if draw:
            engines[name].run(draw)
        seconds[name] = process_time() - start
    return {SIMULATED: engines[SIMULATED], **engines, BASELINE: _Baseline(plan)}, seconds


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
