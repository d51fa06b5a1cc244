"""The block-level graph's tables on a day when timed speed limits bind some trains.

A limit changes no arc and no turn, only how a train runs. So the graph is built for trains that no
timed limit binds, and a bound movement is pointed at another itinerary and other runs. Those are
tabulated when a day first needs them, and kept for later days.
"""

import numpy as np

from infrastructure.base.records import Records
from rollingstock.dynamics.course import Course
from scenarios.railway import Movement, Railway, timed_limits_met
from scenarios.railway.speed_limits import TimedLimit
from scenarios.railway.windows import Bound
from simulator.graph.blocks.arrays import LEG, Itineraries, Runs, Trains
from simulator.graph.blocks.itineraries import Itinerary, RunTable, packed_itineraries
from simulator.graph.blocks.trains import leg_rows


class Tables:
    """`itineraries` and `table` hold what the free `trains` need, and are added to."""

    def __init__(
        self,
        railway: Railway,
        itineraries: dict[Course, Itinerary],
        table: RunTable,
        trains: Trains,
    ) -> None:
        self._railway, self._itineraries, self._table = railway, itineraries, table
        self._trains = trains
        self._bound_legs: dict[tuple[int, frozenset[TimedLimit]], tuple[int, Records]] = {}
        self._packed = self._pack()
        self.meetings = timed_limits_met(railway)
        # For each meeting, the waypoints at which the train enters and leaves the limit.
        waypoints = [
            trains.movements["first_waypoint"][number]
            + itineraries[railway.movements[number].course].positions.searchsorted(
                [limit.enters, limit.leaves]
            )
            for number, limit in self.meetings
        ]
        self.waypoints = np.array(waypoints, np.intp)

    def under(self, bound: Bound[TimedLimit]) -> tuple[Itineraries, Runs, Trains]:
        if not bound:
            return *self._packed, self._trains
        if new := [key for key in sorted(bound.items()) if key not in self._bound_legs]:
            for number, limits in new:
                movement = self._railway.movements[number].under(limits)
                self._bound_legs[number, limits] = self._tabulate(movement)
            self._packed = self._pack()
        movements, legs = self._trains.movements.copy(), self._trains.legs.copy()
        for number, limits in bound.items():
            movements["itinerary"][number], own = self._bound_legs[number, limits]
            first = movements["first_leg"][number]
            for run in ("planned_run", "fastest_run"):
                legs[run][first : first + len(own)] = own[run]
        return *self._packed, self._trains._replace(movements=movements, legs=legs)

    def _tabulate(self, movement: Movement) -> tuple[int, Records]:
        if movement.course not in self._itineraries:
            self._itineraries[movement.course] = Itinerary(len(self._itineraries), movement)
        itinerary = self._itineraries[movement.course]
        rows = leg_rows(self._railway, movement, itinerary, self._table)
        return itinerary.number, np.array(list(rows), LEG)

    def _pack(self) -> tuple[Itineraries, Runs]:
        itineraries = list(self._itineraries.values())
        return packed_itineraries(itineraries, self._railway.signalling), self._table.packed()
