"""Passengers joined to the engines: the crowd, its announcements, and its part of a result."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from infrastructure.base.kernels import Floats
from rollingstock.driving.strategies import Stall, fastest
from scenarios.plan import Plan
from scenarios.plan.connections import HoldingRule
from scenarios.plan.disturbances import Disturbance, Seed
from scenarios.plan.orders import arrival_event
from scenarios.railway import Railway, build_railway, has_physics
from simulator.passengers.crowd import Crowd
from simulator.passengers.population import populate
from simulator.passengers.tables import legs_table, loads_by_visit, people_table
from simulator.results import Result
from simulator.results.columns import Tables, as_held

if TYPE_CHECKING:  # a day with no news to announce starts sooner without the predictor
    from simulator.graph.blocks import BlockGraph
    from simulator.graph.stations.announcer import GraphAnnouncer
    from simulator.graph.stations.live import LiveGraph
    from simulator.graph.stations.timeline import Timeline

_USUAL_LOAD = 1000  # passengers, for stock that states no capacity


class Travel:
    """One population on one plan. It can travel any number of days, in either engine."""

    def __init__(self, plan: Plan, seed: Seed = 0, graph: LiveGraph | None = None) -> None:
        self.plan, self._graph = plan, graph
        self.crowd = Crowd(plan, populate(plan.scenario, list(plan.network.places), seed))

    @cached_property
    def graph(self) -> LiveGraph:
        from simulator.engines.rules import derived_rules
        from simulator.graph.stations.live import LiveGraph

        return self._graph or LiveGraph(self.plan, derived_rules(self.plan))

    @cached_property
    def announcer(self) -> GraphAnnouncer:
        from simulator.graph.stations.announcer import GraphAnnouncer

        return GraphAnnouncer(self.graph, self.crowd.calls_by_event)

    @cached_property
    def _timeline(self) -> Timeline:
        from simulator.graph.stations.timeline import Timeline

        slowing = np.zeros(2 * len(self.plan.visits))
        if has_physics(self.plan.scenario) and self.crowd.given.mass_kg:
            _add_slowing(build_railway(self.plan), slowing)
        return Timeline(self.announcer, self.crowd, slowing)

    def predict(self, random: dict[int, float], rule: HoldingRule | None = None) -> Floats:
        """A day in the station-level graph, with these delays on top of its own."""
        return self._timeline.run(self._by_event(random), rule)

    def by_blocks(
        self, blocks: BlockGraph, disturbance: Disturbance, random: dict[int, float]
    ) -> Floats:
        """A day in the block-level graph, whose pass is not in order of time.

        The flows and loads are taken from a day at station level; people then ride the new times.
        """
        self.predict(random)
        times = blocks.run(disturbance, *self.crowd.burdens())
        self.begin(disturbance, random).follow(times)
        return times

    def begin(self, disturbance: Disturbance, random: dict[int, float]) -> Crowd:
        """A day for another engine to drive. The graph is built only if there is news to announce.

        `random` is the part of the disturbance that the scenario does not give.
        """
        visits, fresh = self.plan.visits, [True]

        def announce(now: float, so_far: Floats) -> tuple[Floats, float]:
            if fresh and fresh.pop():
                self.announcer.expect(self._by_event(random))
            return self.announcer(now, so_far)

        struck = (*disturbance.not_before, *disturbance.extra)
        # A train may be early, so news is looked for from when it sets out.
        first = min((visits[event // 2].train.visits[0].arrival for event in struck), default=inf)
        self.crowd.begin(announce, -inf if self.plan.scenario.connections else first)
        return self.crowd

    def _by_event(self, random: dict[int, float]) -> Floats:
        added = np.zeros(2 * len(self.plan.visits))
        for event, seconds in random.items():
            added[event] = seconds
        return added

    def added_to(self, result: Result) -> Result:
        """The result of the day just run, with its passengers. The crowd is then spent."""
        crowd = self.crowd
        summary = result.summary | {"passengers": crowd.totals()}
        loads, legs, people = loads_by_visit(crowd), legs_table(crowd), people_table(crowd)
        crowd.follow_plan()
        people["delay_s"] = people["arrival_s"] - crowd.by_number(crowd.state.people["arrived"])
        listed = np.array([visit.row is not None for visit in self.plan.visits])
        held = as_held(result.tables)
        events = {**held["events"], **{name: column[listed] for name, column in loads.items()}}
        tables = Tables({**held, "events": events, "passengers": people, "legs": legs})
        visits = result.details["visits"]
        details = {**result.details, "visits": lambda: visits().assign(**loads)}
        return replace(result, summary=summary, tables=tables, details=details)


def _add_slowing(railway: Railway, slowing: Floats) -> None:
    """What each passenger's mass adds to the fastest run to each stop, at a usual load."""
    scenario = railway.plan.scenario
    loads = {stock.id: stock.capacity or _USUAL_LOAD for stock in scenario.rolling_stock}
    known: dict[object, float] = {}
    for movement in railway.movements:
        course, stations = movement.course, movement.blocks.stations
        load = loads[course.vehicle.id]
        for here, there in pairwise(n for n, visit in enumerate(movement.visits) if visit.stop):
            leg = course, stations[here], stations[there]
            if leg not in known:
                try:
                    loaded = fastest(*leg, payload=load * scenario.passengers.mass_kg)
                    known[leg] = (loaded.duration - fastest(*leg).duration) / load
                except Stall:  # only the microsimulation can say whether a real load does that
                    known[leg] = 0.0
            slowing[arrival_event(movement.visits[there])] = known[leg]
