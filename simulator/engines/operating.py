"""One day in the microsimulation, for the studies that read it in different ways."""

from typing import TYPE_CHECKING

from scenarios.plan import Plan
from scenarios.plan.connections import HoldingRule
from scenarios.plan.disturbances import disturbance_of, random_extras
from scenarios.railway import build_railway
from simulator.micro import Progress, simulate
from simulator.micro.operation import Operation
from simulator.passengers.population import has_demand

if TYPE_CHECKING:
    from simulator.engines.travel import Travel


def operate(
    plan: Plan,
    strategy: str,
    order: str,
    signalling: str | None,
    seed: int,
    progress: Progress | None,
    rule: HoldingRule | None = None,
) -> tuple[Operation, "Travel | None"]:
    """One day in the microsimulation, with its passengers if there is demand."""
    railway, disturbance = build_railway(plan, signalling), disturbance_of(plan, seed)
    travel = None
    if has_demand(plan.scenario):
        from simulator.engines.travel import Travel  # it brings in the whole predictor

        travel = Travel(plan, seed)
    operation = simulate(
        railway,
        disturbance,
        strategy=strategy,
        order=order,
        crowd=travel.begin(disturbance, random_extras(plan, seed)) if travel else None,
        rule=rule,
        progress=progress,
    )
    return operation, travel
