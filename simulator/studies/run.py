"""Run a scenario in the microsimulation."""

from infrastructure.units import KWH
from scenarios.disturbances import disturbance_of, random_extras
from scenarios.edits import Edits, read_edits
from scenarios.load import load_scenario
from scenarios.plan import Plan, make_plan
from scenarios.plan.connections import HoldingRule, with_threshold
from scenarios.railway import build_railway
from scenarios.schema import Scenario
from scenarios.source import Source
from simulator.events import delay_summary, events_table, stations_table, visits_table
from simulator.graph.live import LiveGraph
from simulator.micro import Progress, simulate
from simulator.micro.operation import Operation
from simulator.micro.record import Record
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.studies.common.refusals import refuse_unknown
from simulator.studies.common.travel import Travel

ORDERS = ("planned", "first-come")


def run(
    scenario: Source,
    *,
    strategy: str = "timed",
    order: str | None = None,
    signalling: str | None = None,
    edits: Edits | None = None,
    hold: float | HoldingRule | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Move every train under the signals, with the scenario's delays.

    `strategy` is for the trains to which the scenario's `driving` gives none. `order` and
    `signalling` override the scenario's. `progress` is called with the trains finished and their
    number. The tables are events, occupation and holds, and with demand passengers and legs; the
    details are visits, stations, trajectory, limits, signals and blocking. A dispatcher's `edits`
    are made first, and `result.scenario` is the plan as edited.
    """
    scenario = edited(with_threshold(load_scenario(scenario), hold), edits)
    order, plan = order or scenario.order, make_plan(scenario)
    rule = hold if callable(hold) else None
    operation, travel = operate(plan, strategy, order, signalling, seed, progress, rule)
    record = Record(operation)
    times = record.event_times()
    summary = delay_summary(plan, times) | {
        "traction_energy_kwh": record.traction() / KWH,
        "strategy": strategy,
        "order": order,
        "signalling": signalling or scenario.signalling.system,
        "seed": seed,
    }
    tables = {
        "events": events_table(plan, times),
        "occupation": record.occupation(),
        "holds": record.holds(),
    }
    details = {
        "visits": lambda: visits_table(plan, times),
        "stations": lambda: stations_table(plan),
        "trajectory": record.trajectory,
        "limits": record.limits,
        "signals": record.signals,
        "blocking": record.blocking,
    }
    result = Result("run", summary, tables, details, scenario)
    return travel.added_to(result) if travel else result


def edited(scenario: Scenario, edits: Edits | None) -> Scenario:
    if not (changes := read_edits(edits or ())):
        return scenario
    graph = LiveGraph(make_plan(scenario))
    graph.apply(changes)
    return graph.scenario()


def operate(
    plan: Plan,
    strategy: str,
    order: str,
    signalling: str | None,
    seed: int,
    progress: Progress | None,
    rule: HoldingRule | None = None,
) -> tuple[Operation, Travel | None]:
    """One day in the microsimulation, with its passengers if there is demand."""
    refuse_unknown("order", order, ORDERS)
    railway, disturbance = build_railway(plan, signalling), disturbance_of(plan, seed)
    travel = Travel(plan, seed) if has_demand(plan.scenario) else None
    operation = simulate(
        railway,
        disturbance,
        strategy=strategy,
        first_come=order == "first-come",
        crowd=travel.begin(disturbance, random_extras(plan, seed)) if travel else None,
        rule=rule,
        progress=progress,
    )
    return operation, travel
