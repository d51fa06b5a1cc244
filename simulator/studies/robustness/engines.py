"""Each engine as a function from one day's random delays to the times that they change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KWH
from scenarios.plan import Plan
from scenarios.plan.disturbances import Disturbance, given_delays
from scenarios.railway import build_railway
from simulator.engines.rules import derived_rules, unruled_warnings
from simulator.engines.travel import Travel
from simulator.graph.blocks import BlockGraph
from simulator.graph.longest_path.packed import Packed
from simulator.graph.longest_path.sparse import Events, Sparse
from simulator.graph.stations.live import LiveGraph
from simulator.micro import simulate
from simulator.micro.record import Record
from simulator.passengers.population import has_demand

Figures = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    engine: str
    seed: int
    strategy: str
    order: str
    signalling: str | None


@dataclass(frozen=True)
class Engine:
    """`day` gives the events that may differ from `base`, their times, and any further figures.

    `facts` are for the summary, and the same on every day.
    """

    base: Floats
    day: Callable[[Events, Floats], tuple[Events, Floats, Figures]]
    facts: Figures


def by_stations(plan: Plan, settings: Settings) -> Engine:
    graph = LiveGraph(plan, derived_rules(plan))
    facts = {"level": "station", "nodes": 2 * len(plan.visits), "arcs": graph.dag.arc_count}
    if warnings := unruled_warnings(plan, graph):
        facts["warnings"] = warnings
    if has_demand(plan.scenario):
        travel = Travel(plan, settings.seed, graph)
        return _whole_days(plan, travel, facts, lambda _, random: (travel.predict(random), {}))
    sparse = Sparse(Packed.of(graph.dag))
    return Engine(sparse.base, lambda events, seconds: (*sparse.run(events, seconds), {}), facts)


def by_blocks(plan: Plan, settings: Settings) -> Engine:
    graph, travel = BlockGraph(build_railway(plan)), _travel(plan, settings)

    def day(delays: Disturbance, random: dict[int, float]) -> tuple[Floats, Figures]:
        return travel.by_blocks(graph, delays, random) if travel else graph.run(delays), {}

    facts = {"level": "block", "nodes": graph.nodes, "arcs": graph.arcs}
    return _whole_days(plan, travel, facts, day)


def microsimulated(plan: Plan, settings: Settings) -> Engine:
    railway, travel = build_railway(plan, settings.signalling), _travel(plan, settings)

    def day(delays: Disturbance, random: dict[int, float]) -> tuple[Floats, Figures]:
        operation = simulate(
            railway,
            delays,
            strategy=settings.strategy,
            order=settings.order,
            crowd=travel.begin(delays, random) if travel else None,
        )
        record = Record(operation)
        return record.event_times().ravel(), {"traction_energy_kwh": record.traction() / KWH}

    signalling = settings.signalling or plan.scenario.signalling.system
    facts = {"strategy": settings.strategy, "order": settings.order, "signalling": signalling}
    return _whole_days(plan, travel, facts, day)


ENGINES = {"station": by_stations, "block": by_blocks, "micro": microsimulated}


def _travel(plan: Plan, settings: Settings) -> Travel | None:
    return Travel(plan, settings.seed) if has_demand(plan.scenario) else None


def _whole_days(
    plan: Plan,
    travel: Travel | None,
    facts: Figures,
    run: Callable[[Disturbance, dict[int, float]], tuple[Floats, Figures]],
) -> Engine:
    """For an engine that times every event afresh, and so has no use for a base."""
    given, every = given_delays(plan), np.arange(2 * len(plan.visits))

    def day(events: Events, seconds: Floats) -> tuple[Events, Floats, Figures]:
        times, figures = run(given.plus(events, seconds), Disturbance().plus(events, seconds).extra)
        people = {"passengers": travel.crowd.totals()} if travel else {}
        return every, times.copy(), figures | people

    return Engine(np.zeros(len(every)), day, facts)
