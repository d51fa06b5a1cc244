"""The signal box: who has each section next, and from when.

Every section has a queue of the movements that will use it. A block is clear for a train once all
those before it in its sections' queues have freed them. So routes that share a switch lock each
other, a single track is locked against opposing trains up to the next loop, and an aspect never
drops in front of a train.

Trains publish the time at each mark as soon as it is certain, often before it comes. A follower
who finds it there need not wake to look.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from scenarios.railway import Movement
from scenarios.railway.queues import Queues
from simulator.micro.runs import Road


class SignalBox:
    def __init__(self, queues: Queues) -> None:
        self.queues = queues
        self.railway = railway = queues.railway
        self.lag = railway.signalling.lag
        movements = railway.movements
        courses = {movement.course: movement.blocks for movement in movements}
        roads = {c: Road(blocks, c, railway.signalling) for c, blocks in courses.items()}
        self.roads = [roads[movement.course] for movement in movements]
        sizes = [len(road.marks.positions) for road in self.roads]
        self.first_mark: list[int] = [0, *np.cumsum(sizes).tolist()]
        # One time for each mark of each movement; inf until it is published. The last entry of
        # `times` and of `release` stands for the nobody who is before the first in a queue.
        self.times = [inf] * self.first_mark[-1] + [-inf]
        releases = (
            r.marks.releases + at for r, at in zip(self.roads, self.first_mark, strict=False)
        )
        self.release: list[int] = np.concatenate([*releases, [-1]]).tolist()
        self._watchers: list[list[tuple[int, Callable[[], None]]]] = [[] for _ in movements]

    def freed(self, movement: Movement, block: int) -> tuple[float, int]:
        """When the last train before it frees a block, and that train's use of the section."""
        times, release, before = self.times, self.release, self.queues.before
        latest, holder = -inf, -1
        for use in self.queues.of_block(movement, block):
            time = times[release[before[use]]]
            if time > latest:
                latest, holder = time, before[use]
        return latest, holder

    def publish(self, movement: Movement, mark: int, times: list[float]) -> None:
        """Record a movement's times from `mark` on, and wake whoever waits for one of them."""
        start = self.first_mark[movement.number] + mark
        end = start + len(times)
        self.times[start:end] = times
        if watchers := self._watchers[movement.number]:
            self._watchers[movement.number] = [w for w in watchers if w[0] >= end]
            for awaited, wake in watchers:
                if awaited < end:
                    wake()

    def watch(self, use: int, wake: Callable[[], None]) -> None:
        self._watchers[self.queues.owner[use]].append((self.release[use], wake))

    def unwatch(self, use: int, wake: Callable[[], None]) -> None:
        watchers = self._watchers[self.queues.owner[use]]
        watchers[:] = [watcher for watcher in watchers if watcher[1] != wake]

    def describe(self, use: int) -> tuple[Movement, str]:
        """Whose a use is, and of which section."""
        return self.queues.locate(use)[0], self.queues.piece(use).section.name
