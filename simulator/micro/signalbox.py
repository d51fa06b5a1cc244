"""The signal box: who has each section next, and from when.

Every section has a queue of the movements that will use it. A block is clear for a train once all
those before it in its sections' queues have freed them. So routes that share a switch lock each
other, a single track is locked against opposing trains up to the next loop, and an aspect never
drops in front of a train. The dispatcher may reorder the queues when a train asks for a route.

Trains publish the time at each waypoint as soon as it is certain, often before it comes. A follower
who finds it there need not wake to look.
"""

from array import array
from collections.abc import Callable, MutableSequence
from math import inf

import numpy as np

from scenarios.railway import Movement
from scenarios.railway.queues import Queues, packed
from simulator.dispatching.dispatcher import Dispatcher
from simulator.micro.runs import Itinerary


class SignalBox:
    def __init__(self, queues: Queues, dispatcher: type[Dispatcher] = Dispatcher) -> None:
        self.queues, self.dispatcher = queues, dispatcher(queues)
        self.runs_ahead = not dispatcher.reorders
        self.railway = railway = queues.railway
        movements = railway.movements
        courses = {movement.course: movement.blocks for movement in movements}
        itineraries = {c: Itinerary(blocks, c) for c, blocks in courses.items()}
        self.itineraries = [itineraries[movement.course] for movement in movements]
        sizes = [len(itinerary.waypoints.positions) for itinerary in self.itineraries]
        self.first_waypoint: list[int] = [0, *np.cumsum(sizes).tolist()]
        # One time for each waypoint of each movement; inf until it is published. The last entry of
        # `times` and of `release` stands for the nobody who is before the first in a queue.
        self.times: MutableSequence[float] = array("d", [inf]) * (self.first_waypoint[-1] + 1)
        self.times[-1] = -inf
        releases = (
            r.waypoints.releases + at
            for r, at in zip(self.itineraries, self.first_waypoint, strict=False)
        )
        self.release = packed(np.concatenate([*releases, [-1]]))
        self._watchers: list[list[tuple[int, Callable[[], None]]]] = [[] for _ in movements]

    def ask(self, movement: Movement, block: int, time: float) -> float:
        """A train asks for its next route, and the dispatcher decides who goes first.

        Gives the time at which to ask again, if it is still waiting then.
        """
        again = None if self.runs_ahead else self.dispatcher.ask(movement, block, time)
        return inf if again is None else again

    def give(self, movement: Movement, block: int) -> None:
        if not self.runs_ahead:
            self.dispatcher.give(movement, block)

    def freed(self, movement: Movement, block: int) -> tuple[float, int]:
        """When the last train before it frees a block, and that train's reservation."""
        times, release, before = self.times, self.release, self.queues.before
        latest, holder = -inf, -1
        for reservation in self.queues.of_block(movement, block):
            time = times[release[before[reservation]]]
            # It does not wait for itself, at points that its own overlap has locked.
            if time > latest and self.queues.owner[before[reservation]] != movement.number:
                latest, holder = time, before[reservation]
        return latest, holder

    def shows_clear(self, movement: Movement, block: int) -> float:
        """When the signals show a block as clear for a movement, before its driver has reacted."""
        blocks = movement.blocks
        change = blocks.lags[block] - blocks.systems[block].reaction
        return self.freed(movement, block)[0] + change

    def publish(self, movement: Movement, waypoint: int, times: list[float]) -> None:
        """Record a movement's times from `waypoint` on, and wake whoever waits for one of them."""
        start = self.first_waypoint[movement.number] + waypoint
        end = start + len(times)
        if times:  # an empty slice counts as resizing, which a dispatcher's view forbids
            self.times[start:end] = array("d", times)
        if watchers := self._watchers[movement.number]:
            self._watchers[movement.number] = [w for w in watchers if w[0] >= end]
            for awaited, wake in watchers:
                if awaited < end:
                    wake()

    def watch(self, reservation: int, wake: Callable[[], None]) -> None:
        self._watchers[self.queues.owner[reservation]].append((self.release[reservation], wake))

    def unwatch(self, reservation: int, wake: Callable[[], None]) -> bool:
        """Says whether it was still watching, and so had not been woken."""
        watchers = self._watchers[self.queues.owner[reservation]]
        before = len(watchers)
        watchers[:] = [watcher for watcher in watchers if watcher[1] != wake]
        return len(watchers) < before

    def describe(self, reservation: int) -> tuple[Movement, str]:
        """Whose a reservation is, and of which section."""
        return self.queues.locate(reservation)[0], self.queues.path_section(
            reservation
        ).section.name
