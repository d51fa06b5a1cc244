"""Run a scenario in the microsimulation."""

from infrastructure.base.units import KWH
from scenarios.plan import make_plan
from scenarios.plan.connections import HoldingRule, with_threshold
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.engines.editing import edited
from simulator.engines.operating import operate
from simulator.micro import Progress
from simulator.micro.record import Record
from simulator.results import Result
from simulator.results.columns import Tables
from simulator.results.events import delay_summary, event_columns, stations_table, visits_table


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
    scenario = with_threshold(load_scenario(scenario), hold)
    scenario = edited(scenario, read_edits(edits or ())).scenario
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
        "events": event_columns(plan, times),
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
    result = Result("run", summary, Tables(tables), details, scenario)
    return travel.added_to(result) if travel else result
