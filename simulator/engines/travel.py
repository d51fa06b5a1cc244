"""Passengers riding in any of the engines.

Passengers and trains affect each other: a crowd lengthens a dwell and slows a train, and news of a
delay makes people change their plans. A `Travel` holds the crowd and ties it to the engine that
times the trains. The news always comes from the station-level graph, which predicts the rest of the
day from what has happened so far.
"""

from __future__ import annotations

from collections.abc import Sequence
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
from scenarios.plan.events import arrival_event, event_count, visit_index
from scenarios.plan.incidents import Incident
from scenarios.plan.portions import formation
from scenarios.railway import Railway, build_railway, has_physics
from simulator.passengers.crowd import Crowd
from simulator.passengers.population import populate
from simulator.passengers.tables import legs_table, loads_by_visit, people_table
from simulator.results import Result
from simulator.results.tables import with_columns, with_tables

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
        from simulator.engines.rules import station_graph

        return self._graph or station_graph(self.plan)

    @cached_property
    def announcer(self) -> GraphAnnouncer:
        from simulator.graph.stations.announcer import GraphAnnouncer

        return GraphAnnouncer(self.graph, self.crowd.calls_by_event)

    @cached_property
    def _timeline(self) -> Timeline:
        from simulator.graph.stations.timeline import Timeline

        slowing = np.zeros(event_count(self.plan.visits))
        if has_physics(self.plan.scenario) and self.crowd.given.mass_kg:
            _add_slowing(build_railway(self.plan), slowing)
        return Timeline(self.announcer, self.crowd, slowing)

    def predict(
        self,
        random: dict[int, float],
        rule: HoldingRule | None = None,
        incidents: Sequence[Incident] = (),
    ) -> Floats:
        """A day in the station-level graph, with these delays and incidents on top of its own."""
        return self._timeline.run(self._by_event(random), rule, incidents)

    def by_blocks(
        self, blocks: BlockGraph, disturbance: Disturbance, random: dict[int, float]
    ) -> Floats:
        """A day in the block-level graph.

        That graph does not take events in order of time, so passengers cannot ride along with it.
        The day is first run at station level to find the boarding times and loads. The block level
        times the trains with those, and the passengers then travel again on its times.
        """
        with self.graph.varied(disturbance.variation.times):
            self.predict(random, incidents=disturbance.variation.incidents)
        times = blocks.run(disturbance, *self.crowd.burdens())
        self.begin(disturbance, random).follow(times)
        return times

    def begin(self, disturbance: Disturbance, random: dict[int, float]) -> Crowd:
        """Start the passengers' day, and return the crowd for an engine to carry.

        `random` is the random part of the disturbance. The station-level graph is built only when
        there is a delay to announce.
        """
        visits, fresh = self.plan.visits, [True]

        def announce(now: float, so_far: Floats) -> tuple[Floats, float]:
            if fresh and fresh.pop():
                self.announcer.expect(self._by_event(random), disturbance.incidents)
            return self.announcer(now, so_far)

        struck = (*disturbance.not_before, *disturbance.extra)
        # A train may be early, so news is looked for from when it sets out.
        first = min(
            (visits[visit_index(event)].train.visits[0].arrival for event in struck), default=inf
        )
        first = min([first, *(incident.start for incident in disturbance.incidents)])
        at_once = self.plan.scenario.connections or disturbance.variation
        self.crowd.begin(announce, -inf if at_once else first)
        return self.crowd

    def _by_event(self, random: dict[int, float]) -> Floats:
        added = np.zeros(event_count(self.plan.visits))
        for event, seconds in random.items():
            added[event] = seconds
        return added

    def added_to(self, result: Result) -> Result:
        """The result with the passengers of the day just run. Their journeys are overwritten."""
        crowd = self.crowd
        summary = result.summary | {"passengers": crowd.totals()}
        loads, legs, people = loads_by_visit(crowd), legs_table(crowd), people_table(crowd)
        crowd.follow_plan()
        people["delay_s"] = people["arrival_s"] - crowd.by_number(crowd.state.people["arrived"])
        listed = np.array([visit.row is not None for visit in self.plan.visits])
        result = with_columns(result, "events", {name: at[listed] for name, at in loads.items()})
        result = with_tables(result, passengers=people, legs=legs)
        visits = result.details["visits"]
        details = {**result.details, "visits": lambda: visits().assign(**loads)}
        return replace(result, summary=summary, details=details)


def _add_slowing(railway: Railway, slowing: Floats) -> None:
    """Fill `slowing` with the seconds that one passenger's mass adds to the run to each stop."""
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
            # The graph counts the driven portion's load, and the others are taken to be as full.
            units = len(formation(movement.visits[0]))
            slowing[arrival_event(movement.visits[there])] = known[leg] * units
