"""Run a scenario in the microsimulation."""

from rollingstock.driving.table import StrategyChoice
from scenarios.plan import make_plan
from scenarios.plan.connections import HoldingRule, with_threshold
from scenarios.plan.events import by_visit
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.engines.editing import edited
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation
from simulator.micro import Progress
from simulator.results import Result
from simulator.results.events import delay_summary, event_columns, stations_table, visits_table


def run(
    scenario: Source,
    *,
    strategy: StrategyChoice = "timed",
    order: str | None = None,
    signalling: str | None = None,
    edits: Edits | None = None,
    hold: float | HoldingRule | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Move every train under the signals, with the scenario's delays.

    `strategy` drives the trains that no `driving` rule of the scenario covers. It is a name, or a
    function from a run between two stops to the driver's operations on it. `order` and
    `signalling` override the scenario's. `progress` is called with the trains finished and their
    number. The tables are events, occupation and holds, and with demand passengers and legs; the
    details are visits, stations, trajectory, limits, signals and blocking. A dispatcher's `edits`
    are made first, and `result.scenario` is the plan as edited.
    """
    scenario = with_threshold(load_scenario(scenario), hold)
    scenario = edited(scenario, read_edits(edits or ())).scenario
    plan = make_plan(scenario)
    engine = Microsimulation(plan, travel_of(plan, seed), strategy, order, signalling)
    day = engine.run(Draw.of(plan, seed), hold if callable(hold) else None, progress)
    record, times = day.record, by_visit(day.times)
    summary = delay_summary(plan, times) | day.figures() | engine.facts() | {"seed": seed}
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
    result = Result("run", summary, tables, details, scenario)
    return engine.travel.added_to(result) if engine.travel else result
