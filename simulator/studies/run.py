"""Run a scenario in the microsimulation."""

from infrastructure.errors import InputError, Problem
from infrastructure.units import KWH
from scenarios.disturbances import disturbance_of
from scenarios.load import load_scenario
from scenarios.plan import make_plan
from scenarios.railway import build_railway
from scenarios.source import Source
from simulator.events import delay_summary, events_table, stations_table, visits_table
from simulator.micro import Progress, simulate
from simulator.micro.record import Record
from simulator.results import Result

ORDERS = ("planned", "first-come")


def run(
    scenario: Source,
    *,
    strategy: str = "timed",
    order: str | None = None,
    signalling: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Move every train under the signals, with the scenario's delays.

    `strategy` is for the trains to which the scenario's `driving` gives none. `order` and
    `signalling` override the scenario's. `progress` is called with the trains finished and their
    number. The tables are events, occupation and holds; the details are visits, stations,
    trajectory, limits, signals and blocking.
    """
    scenario = load_scenario(scenario)
    order = order or scenario.order
    if order not in ORDERS:
        raise InputError(Problem("order", f"{order!r} is unknown", f"Use {' or '.join(ORDERS)}"))
    plan = make_plan(scenario)
    operation = simulate(
        build_railway(plan, signalling),
        disturbance_of(plan, seed),
        strategy=strategy,
        first_come=order == "first-come",
        progress=progress,
    )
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
    return Result("run", summary, tables, details, scenario)
