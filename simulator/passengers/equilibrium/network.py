"""The time-space network of a timetable, for people who must arrive by a given time.

Each node is a place at a moment, and each arc a ride, a dwell, a wait or a transfer, with its cost
in seconds of disutility. A journey is then a path. Each call has four nodes:

- ARRIVED: on the train as it arrives.
- THERE: at that station by that time, with the journey over. Waiting on from one such node to the
  next is the cost of being early.
- WAITING: on the platform as the train is about to leave.
- ABOARD: on the train as it leaves.

Node 0 is home, from which people step onto any train at their origin without waiting. People who
instead appear at a given time pose the same problem with time running backwards, so for them the
timetable is first mirrored.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from scenarios.schema.passengers import Weights
from simulator.passengers.service import Service
from simulator.passengers.state import Ints

ARRIVED, THERE, WAITING, ABOARD = range(4)

_LEAST_RUN_S = 1e-3  # seconds; the least that a run takes, which keeps the network free of cycles
_ROUNDING = 0.05  # seconds by which a transfer may fall short, since runs are so lengthened


class Arcs(NamedTuple):
    """Nodes are in topological order, and the arcs into node n are `first[n]` to `first[n + 1]`.

    A *link* is a train's run or dwell, on which people crowd each other.
    """

    first: Ints
    tail: Ints
    cost: Floats  # when empty
    link: Ints  # or -1
    origin: Ints  # the station whose people alone may take it, or -1
    seconds: Floats  # for each link
    capacity: Floats


@dataclass(frozen=True, eq=False)
class Network:
    arcs: Arcs
    penalty: Floats  # the part of each arc's cost that is for a transfer
    calls: Records
    arrivals: Floats
    nodes: NDArray[np.intp]  # [kind, call]
    runs: NDArray[np.intp]  # the link by which each call is left; its dwell is the next link

    @staticmethod
    def of(
        service: Service, weights: Weights, *, mirrored: bool, period: float | None
    ) -> "Network":
        """With a `period`, trains that repeat each other at that interval share their links."""
        calls = _mirror(service.calls) if mirrored else service.calls
        count, numbers = len(calls), np.arange(len(calls))
        arrives, leaves = numbers[calls["first"] == 0], numbers[calls["last"] == 0]
        through = np.intersect1d(arrives, leaves)
        arrival, departure = _strictly_in_order(calls)
        times = np.array([arrival, arrival, departure, departure])
        nodes: NDArray[np.intp] = np.empty(4 * count, np.intp)
        nodes[np.argsort(times.ravel(), kind="stable")] = np.arange(1, 4 * count + 1)
        nodes = nodes.reshape(4, count)

        runs = 2 * _first_alike(calls, period)
        seconds = np.zeros(2 * count)
        seconds[runs[leaves]] = calls["arrival"][leaves + 1] - calls["departure"][leaves]
        seconds[runs[through] + 1] = (calls["departure"] - calls["arrival"])[through]
        rows: list[Floats] = []

        def add(tail: object, head: NDArray[np.intp], *fields: object) -> None:
            """The fields are cost, link, origin and penalty."""
            fields = (*fields, *(0.0, -1, -1, 0.0)[len(fields) :])
            rows.append(np.array(np.broadcast_arrays(tail, head, *fields), float))  # type: ignore[arg-type]

        add(nodes[ABOARD, leaves], nodes[ARRIVED, leaves + 1], seconds[runs[leaves]], runs[leaves])
        dwells = runs[through] + 1
        add(nodes[ARRIVED, through], nodes[ABOARD, through], seconds[dwells], dwells)
        takes_on = leaves[calls["boarding"][leaves] > 0]
        sets_down = arrives[calls["alighting"][arrives] > 0]
        add(0, nodes[ABOARD, takes_on], 0.0, -1, calls["station"][takes_on])
        add(nodes[WAITING, takes_on], nodes[ABOARD, takes_on])
        add(nodes[ARRIVED, sets_down], nodes[THERE, sets_down])
        for kind, some, place in ((THERE, arrives, "station"), (WAITING, leaves, "platform")):
            queue = some[np.lexsort((nodes[kind, some], calls[place][some]))]
            same = np.flatnonzero(np.diff(calls[place][queue]) == 0)
            one, following = queue[same], queue[same + 1]
            wait = weights.wait * (times[kind, following] - times[kind, one])
            add(nodes[kind, one], nodes[kind, following], wait)
        for platform in np.unique(calls["platform"][leaves]):
            queue = leaves[calls["platform"][leaves] == platform]
            queue = queue[np.argsort(nodes[WAITING, queue])]
            off = sets_down[calls["station"][sets_down] == calls["station"][queue[0]]]
            if mirrored:
                walk, stairs = service.walks[platform, calls["local_platform"][off]].T
            else:
                walk, stairs = service.walks[
                    calls["platform"][off], calls["local_platform"][queue[0]]
                ].T
            caught = np.searchsorted(
                departure[queue], arrival[off] + np.maximum(walk - _ROUNDING, 0)
            )
            made = caught < len(queue)
            off, on = off[made], queue[caught[made]]
            # The tiny extra cost makes staying aboard beat stepping off and on again.
            penalty = 60 * (weights.transfer_min + weights.stairs_min * stairs[made])
            cost = weights.wait * (departure[on] - arrival[off]) + penalty + _LEAST_RUN_S
            add(nodes[ARRIVED, off], nodes[WAITING, on], cost, -1, -1, penalty)

        table = np.concatenate(rows, axis=1)
        tail, head, cost, link, origin, penalty = table[
            :, np.argsort(table[1], kind="stable")
        ].copy()
        first = np.searchsorted(head, np.arange(4 * count + 2)).astype(np.int32)
        tail, link, origin = (each.astype(np.int32) for each in (tail, link, origin))
        arcs = Arcs(first, tail, cost, link, origin, seconds, np.repeat(calls["capacity"], 2))
        return Network(arcs, penalty, calls, arrival, nodes, runs)

    def last_arrivals(self, stations: Ints, deadlines: Floats) -> NDArray[np.intp]:
        """The last call that reaches each station by each deadline, or -1 if none does."""
        calls, apart = self.calls, 2.0**24
        arrives = np.flatnonzero((calls["first"] == 0) & (calls["alighting"] > 0))
        if not len(arrives):
            return np.full(len(stations), -1)
        arrives = arrives[np.lexsort((self.nodes[THERE, arrives], calls["station"][arrives]))]
        keys = calls["station"][arrives] * apart + self.arrivals[arrives]
        place = np.searchsorted(keys, stations * apart + deadlines + _LEAST_RUN_S / 10) - 1
        found = arrives[place]
        return np.where((place >= 0) & (calls["station"][found] == stations), found, -1)


def _mirror(calls: Records) -> Records:
    mirrored = calls[::-1].copy()
    mirrored["arrival"], mirrored["departure"] = -calls["departure"][::-1], -calls["arrival"][::-1]
    mirrored["first"], mirrored["last"] = calls["last"][::-1], calls["first"][::-1]
    mirrored["boarding"], mirrored["alighting"] = calls["alighting"][::-1], calls["boarding"][::-1]
    return mirrored


def _strictly_in_order(calls: Records) -> tuple[Floats, Floats]:
    arrival, departure = calls["arrival"].copy(), calls["departure"].copy()
    reached = calls["first"][1:] == 0
    while len(instant := np.flatnonzero(reached & (arrival[1:] <= departure[:-1])) + 1):
        arrival[instant] = departure[instant - 1] + _LEAST_RUN_S
        departure = np.maximum(arrival, departure)
    return arrival, departure


def _first_alike(calls: Records, period: float | None) -> NDArray[np.intp]:
    """For each call, the same call of the first train that its train repeats.

    Trains repeat each other if they have the same capacity, stops and times within the period.
    """
    alike = np.arange(len(calls))
    if period:
        known: dict[bytes, int] = {}
        for own in np.split(alike, np.flatnonzero(calls["first"])[1:]):
            times = np.array([calls["arrival"][own], calls["departure"][own]])
            shifted = times - (times[1, 0] + 0.01) // period * period
            key = (shifted.round(1) + 0.0).tobytes() + calls["station"][own].tobytes()
            key += b"".join(calls[n][own].tobytes() for n in ("capacity", "boarding", "alighting"))
            own += known.setdefault(key, own[0]) - own[0]
    return alike
