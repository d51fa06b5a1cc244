"""The block-level graph: a node for each train's claim on each block, timed in one pass.

An arc leads from the waypoint at which one train frees a section to the block in which the next
needs it. `itineraries` tabulates the fixed weights, `hindrance` gives those of a train that is
checked, `order` sorts the graph and `sweep` finds the longest paths.
"""

from math import inf

import numpy as np

from infrastructure.base.errors import DeadlockError, StallError
from infrastructure.base.kernels import Floats
from rollingstock.dynamics.course import Course
from scenarios.plan.connections import waits_of
from scenarios.plan.disturbances import Disturbance
from scenarios.railway import Railway
from scenarios.railway.queues import planned_queues
from simulator.graph.blocks import columns as c
from simulator.graph.blocks.itineraries import Itinerary, packed_itineraries
from simulator.graph.blocks.order import NEXT, sort_legs
from simulator.graph.blocks.sweep import sweep
from simulator.graph.blocks.trains import packed_trains
from simulator.graph.blocks.wiring import block_arcs, deadlock, waypoint_table

__all__ = ["BlockGraph"]


class BlockGraph:
    """Predicts the microsimulation with `timed` driving and the planned order."""

    def __init__(self, railway: Railway) -> None:
        self._visits, signalling = railway.plan.visits, railway.signalling
        shared: dict[Course, Itinerary] = {}
        for movement in railway.movements:
            if movement.course not in shared:
                shared[movement.course] = Itinerary(len(shared), movement, signalling)
        itineraries = [shared[movement.course] for movement in railway.movements]
        waits = sorted(waits_of(railway.plan), key=lambda wait: wait.connecting.index)
        queues = planned_queues(railway)
        trains, runs = packed_trains(railway, itineraries, waits)
        arcs = block_arcs(queues, itineraries, trains)

        movements, feeding = trains.movements, trains.legs[trains.feeders]
        feeders = movements[feeding[:, c.MOVEMENT], c.WAYPOINT] + feeding[:, c.LAST] - 1
        waypoints, planned = waypoint_table(railway, itineraries, trains)
        limits = trains.transfers[:, 1].copy()
        by_time = np.argsort(planned[movements[:-1, c.WAYPOINT]])
        turns, progress, dropped = sort_legs(
            movements, trains.legs, waypoints, planned, by_time, *arcs, feeders, limits
        )
        if (progress[:, NEXT] < movements[1:, c.LEG]).any():
            raise DeadlockError(deadlock(queues, itineraries, trains, waits, waypoints, progress))
        trains.transfers[dropped > 0, 1] = -inf
        self._arrays = (
            turns,
            packed_itineraries(list(shared.values()), signalling),
            runs,
            trains,
            arcs,
        )

        # Events, blocks and waypoints. Each has an arc from the one before it in its unit's day.
        self.nodes: int = 2 * len(self._visits) + int(movements[-1, c.BLOCK]) + len(waypoints)
        units = int((movements[:-1, c.PREVIOUS] < 0).sum())
        self.arcs: int = self.nodes - units + len(arcs.waypoints) + int((dropped == 0).sum())

    def run(
        self, disturbance: Disturbance, flows: Floats | float = 0.0, payloads: Floats | float = 0.0
    ) -> Floats:
        """The time of every event, numbered as `arrival_event` and `departure_event` do.

        `flows` and `payloads` are, by visit, the dwell that passengers take and their mass.
        """
        delays = np.full((c.PAYLOAD + 1, 2 * len(self._visits)), -inf)
        delays[c.EXTRA], delays[c.FLOW, 1::2], delays[c.PAYLOAD, 1::2] = 0.0, flows, payloads
        for row, given in (
            (c.NOT_BEFORE, disturbance.not_before | disturbance.observed),
            (c.EXTRA, disturbance.extra),
            (c.OBSERVED, disturbance.observed),
        ):
            delays[row, list(given)] = list(given.values())
        times = sweep(*self._arrays, delays)
        if not np.isfinite(times).all():
            visit = self._visits[int(np.argmin(np.isfinite(times))) // 2]
            raise StallError(
                f"Train {visit.train.id} never gets past {visit.station}: it, or a train that it"
                " waits for, stalls after a check at a signal. Give the trains more force or less"
                " mass, or correct the gradient."
            )
        return times
