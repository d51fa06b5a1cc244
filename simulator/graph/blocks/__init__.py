"""The block-level graph: a node for each train's claim on each block, timed in one pass.

An arc leads from the place at which one train frees a section to the block in which the next train
needs it. The longest path to an event is its predicted time. A train that a signal checks brakes
and gathers speed again, as it does in the microsimulation.

Building the graph takes three steps. `trains` and `itineraries` tabulate the runs of trains that no
signal checks, `wiring` adds the arcs between trains, and `order` sorts the graph. Then `sweep`
times one day, and calls on `off_table` and `hindrance` wherever the tables do not hold. `arrays`
explains the words and the data that they all share. `speed_limits` swaps the tables of the trains
that a timed speed limit binds.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from infrastructure.base.errors import DeadlockError, StallError
from infrastructure.base.kernels import Floats
from rollingstock.driving.obstacles import NO_OBSTACLES, OBSTACLE
from rollingstock.dynamics.course import Course
from scenarios.plan.carried import CarriedEvents
from scenarios.plan.connections import waits_of
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import DEPARTURES, event_count, visit_index
from scenarios.plan.incidents import Incident
from scenarios.railway import Railway, timed_limits_met, under_limits
from scenarios.railway.obstacles import ObstacleLayer
from scenarios.railway.queues import planned_queues
from scenarios.railway.speed_limits import TimedLimit
from scenarios.railway.windows import Bound, settle
from simulator.graph.blocks.arrays import TURN, Delays, Obstacles
from simulator.graph.blocks.itineraries import Itinerary, RunTable, joined
from simulator.graph.blocks.order import no_progress, sort_legs
from simulator.graph.blocks.speed_limits import Tables
from simulator.graph.blocks.sweep import sweep
from simulator.graph.blocks.trains import packed_trains, waits_for_units
from simulator.graph.blocks.variation import sweep_varied
from simulator.graph.blocks.wiring import block_arcs, deadlock, waypoint_table

__all__ = ["BlockGraph"]


class BlockGraph:
    """Predicts the microsimulation with `timed` driving and the planned order."""

    def __init__(self, railway: Railway) -> None:
        self._visits = railway.plan.visits
        if timed_limits_met(railway):
            railway = under_limits(railway, {})
        shared: dict[Course, Itinerary] = {}
        for movement in railway.movements:
            if movement.course not in shared:
                shared[movement.course] = Itinerary(len(shared), movement)
        itineraries = [shared[movement.course] for movement in railway.movements]
        waits = [*waits_of(railway.plan), *waits_for_units(railway)]
        waits.sort(key=lambda wait: wait.connecting.index)
        self._carried = CarriedEvents(railway.plan.trains)
        queues = planned_queues(railway)
        table = RunTable()
        trains = packed_trains(railway, itineraries, waits, table)
        arcs = block_arcs(queues, itineraries, trains)

        movements, legs, connections = trains.movements, trains.legs, trains.connections
        feeding, first_waypoints = legs[connections["feeder"]], movements["first_waypoint"]
        feeders = first_waypoints[feeding["movement"]] + feeding["to_waypoint"] - 1
        waypoints, planned = waypoint_table(railway, itineraries, trains)
        by_time = np.argsort(planned[first_waypoints[:-1]])
        limits, progress = connections["limit"].copy(), no_progress(movements)
        turns, dropped = sort_legs(
            movements, legs, waypoints, planned, by_time, arcs, feeders, limits, progress
        )
        if (progress["next_leg"] < movements["first_leg"][1:]).any():
            raise DeadlockError(deadlock(queues, itineraries, trains, waits, waypoints, progress))
        connections["limit"][dropped > 0] = -inf
        self._turns, self._arcs = turns.view(TURN), arcs
        self._tables = Tables(railway, shared, table, trains)
        self._layer = ObstacleLayer(railway)
        self._no_obstacles = Obstacles(np.zeros(len(movements), np.int64), NO_OBSTACLES)

        # Events, blocks and waypoints. Each has an arc from the one before it in its unit's day.
        blocks = int(movements[-1]["first_block"])
        self.nodes: int = event_count(self._visits) + blocks + len(waypoints)
        units = int((movements["previous"][:-1] < 0).sum())
        self.arcs: int = self.nodes - units + len(arcs.waypoints) + int((dropped == 0).sum())

    def run(
        self, disturbance: Disturbance, flows: Floats | float = 0.0, payloads: Floats | float = 0.0
    ) -> Floats:
        """The time of every event, numbered as in `scenarios.plan.events`.

        `flows` and `payloads` are, by visit, the dwell that passengers take and their mass.
        """
        delays = Delays(*np.full((len(Delays._fields), event_count(self._visits)), -inf))
        delays.extra[:], delays.flow[DEPARTURES], delays.payload[DEPARTURES] = 0.0, flows, payloads
        for by_event, given in (
            (delays.not_before, disturbance.not_before | disturbance.observed),
            (delays.extra, disturbance.extra),
            (delays.observed, disturbance.observed),
        ):
            by_event[list(given)] = list(given.values())
        obstacles = self._obstacles(disturbance.incidents)
        times = self._event_times(delays, disturbance.variation.times, obstacles)
        self._carried.fill(times, unplanned=True)
        if not np.isfinite(times).all():
            visit = self._visits[visit_index(int(np.argmin(np.isfinite(times))))]
            raise StallError(
                f"Train {visit.train.label} never gets past {visit.station_name}: it, or a train"
                " that it waits for, stalls after a check or an incident. Give the trains more"
                " force or less mass, or correct the gradient."
            )
        return times

    def _obstacles(self, incidents: Sequence[Incident]) -> Obstacles:
        if not incidents:
            return self._no_obstacles
        laid, counts = self._layer.on_day(incidents), self._no_obstacles.first.copy()
        for number, own in laid.items():
            counts[number + 1] = len(own)
        return Obstacles(counts.cumsum(), joined(list(laid.values()), OBSTACLE))

    def _event_times(self, delays: Delays, least: dict[int, float], obstacles: Obstacles) -> Floats:
        """One pass, or with timed speed limits as many as it takes to settle whom they bind."""
        tables, events = self._tables, np.empty(0)

        def rehearse(bound: Bound[TimedLimit]) -> list[list[float]]:
            nonlocal events
            itineraries, runs, trains = tables.under(bound)
            events, times = sweep_varied(
                lambda own: sweep(
                    self._turns, itineraries, runs, own, self._arcs, delays, obstacles
                ),
                trains,
                least,
            )
            return list(times[tables.waypoints].tolist())

        settle(tables.meetings, rehearse)
        return events
