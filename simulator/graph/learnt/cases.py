"""What is still to come at some moments of a day.

A *case* is one event, as seen from one moment `now`. Its train's *anchor* is the last event that is
known by then, and the cases of one train at one moment follow each other in order. The *carried*
time is the planned one plus the delay at the anchor: the forecast that needs no model.
"""

from collections.abc import Iterator

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.graph.learnt.day import Flags, Indices, LoggedDay

NEAR_S = 2700.0  # trains are kept apart, and see each other, up to this far ahead


class Cases:
    def __init__(self, day: LoggedDay, nows: Floats, reach_s: float | Floats = np.inf) -> None:
        """The events whose carried times are within `reach_s` of each moment, and all near ones."""
        reaches = np.broadcast_to(np.maximum(reach_s, NEAR_S), nows.shape)
        numbers, before_first = np.arange(len(day.planned)), day.first[day.train] - 1
        # The earliest that is planned for the rest of the train, so that no case is skipped.
        soonest = day.events["planned_s"][::-1].groupby(day.train[::-1]).cummin()[::-1].to_numpy()
        found = []
        for now, reach in zip(nows, reaches, strict=True):
            known = np.where(day.actual <= now, numbers, before_first)
            anchors = np.maximum.reduceat(known, day.first)
            delays = np.where(anchors >= day.first, day.delay[anchors], 0.0)
            ahead = soonest + delays[day.train] - now
            # Nobody knows of a train that is not in the plan until it has set out.
            heard_of = ~day.added | (anchors >= day.first)[day.train]
            events = np.flatnonzero((numbers > anchors[day.train]) & (ahead <= reach) & heard_of)
            found.append((events, anchors[day.train[events]], ahead[events] <= NEAR_S))
        self.day = day
        self.moment: Indices = np.repeat(np.arange(len(nows)), [len(each[0]) for each in found])
        self.now: Floats = nows[self.moment]
        self.event, self.anchor, self.near = (np.concatenate(c) for c in zip(*found, strict=True))
        self.started = self.anchor >= day.first[day.train[self.event]]
        self.depth: Indices = self.event - self.anchor - 1  # 0 for the train's next event
        self.next_case: Indices = np.arange(len(self.event)) - self.depth  # that of depth 0
        self.planned = day.planned[self.event]
        self.delay = self.at_anchor(day.delay)
        self.carried = self.planned + self.delay
        order = np.argsort(self.depth, kind="stable")
        self._by_depth = np.split(order, np.cumsum(np.bincount(self.depth))[:-1])

    def __len__(self) -> int:
        return len(self.event)

    def at_anchor(self, values: Floats, otherwise: float | Floats = 0.0) -> Floats:
        """A value by event, at each case's anchor. A train that has not started has none."""
        return np.where(self.started, values[self.anchor], otherwise)

    def later_steps(self) -> Iterator[Indices]:
        """The cases one step after a train's next event, then those two steps after, and so on."""
        return iter(self._by_depth[1:])

    def accumulated(self, values: Floats, how: np.ufunc = np.add) -> Floats:
        """A value by case, added up (or its running maximum) from the train's next event on."""
        totals = values.astype(float)
        for cases in self.later_steps():
            totals[cases] = how(totals[cases - 1], totals[cases])
        return totals

    def neighbours(self, times: Floats, among: Flags) -> tuple[Indices, Indices]:
        """The case just before each and just after it, on its step and at its moment, or -1."""
        chosen = np.flatnonzero(among)
        group = self.moment * len(self.day.step_names) + self.day.step[self.event]
        order = chosen[np.lexsort((times[chosen], group[chosen]))]
        pairs = np.flatnonzero(np.diff(group[order]) == 0)
        before, after = np.full((2, len(self)), -1)
        before[order[pairs + 1]], after[order[pairs]] = order[pairs], order[pairs + 1]
        return before, after
