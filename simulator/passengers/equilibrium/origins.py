"""Each origin's people, on the part of the network that they can use.

Flows are kept separately for each origin station, because `flows.balance` improves one origin at a
time while the others stand still. The origins affect each other only through the loads of the
trains that they share.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.passengers.equilibrium import flows as kernels
from simulator.passengers.equilibrium.network import THERE, Arcs, Network
from simulator.passengers.population import Population
from simulator.passengers.state import Ints

_MOST_SWEEPS = 8


@dataclass(frozen=True, eq=False)
class Origin:
    station: int
    arcs: Arcs
    penalty: Floats
    sinks: Ints
    people: Floats  # for each sink
    flows: Floats  # for each arc

    @property
    def empty_cost(self) -> float:
        return float((self.flows * self.arcs.cost).sum())


def set_out(
    network: Network,
    population: Population,
    mirrored: bool,
    weight: float,
    function: Floats,
    loads: Floats,
) -> tuple[list[Origin], Floats]:
    """The first flows: each origin in turn takes its cheapest paths, and is added to `loads`.

    Also returns the waiting that no choice can avoid, in seconds: for each person, the time from
    the last arrival before their deadline to that deadline. It is NaN for the stranded.
    """
    starts, ends, deadlines = population.origin, population.destination, population.time
    if mirrored:
        starts, ends, deadlines = ends, starts, -deadlines
    calls = network.last_arrivals(ends, deadlines)
    origins, spare = [], np.full(len(starts), np.nan)
    for station in np.unique(starts).tolist():
        prices = kernels.crowding_of(network.arcs, function, loads)
        least = kernels.cheapest(network.arcs, station, prices, 1.0)[0]
        own = np.flatnonzero((starts == station) & (calls >= 0))
        own = own[least[network.nodes[THERE, calls[own]]] < inf]
        spare[own] = deadlines[own] - network.arrivals[calls[own]]
        nodes, counts = np.unique(network.nodes[THERE, calls[own]], return_counts=True)
        arcs, kept, sinks = kernels.of_use(network.arcs, station, least, nodes.astype(np.int32))
        people, flows = counts.astype(np.float64) * weight, np.zeros(len(kept))
        by = kernels.cheapest(arcs, station, prices, 1.0)[1]
        kernels.load_cheapest(arcs, by, sinks, people, flows, loads)
        origins.append(Origin(station, arcs, network.penalty[kept], sinks, people, flows))
    return origins, spare


def improving(
    arcs: Arcs, function: Floats, origins: list[Origin], loads: Floats
) -> Iterator[tuple[list[Origin], Floats]]:
    """Yield the flows and their loads after each round of improvement, without end.

    On nearly full trains one origin can gain a place only as another gives one up, so the shifts
    are tiny and much the same in each round. To speed that up, a round first carries on in the
    direction of the last (Nesterov's momentum), and then balances every origin a few times, more
    often as the rounds go by. If that overshoots, the round is discarded and the momentum restarts.
    """
    before, streak = origins, 0
    for rounds in count():
        push, trial, moved = streak / (streak + 3), np.zeros(len(loads)), []
        for now, old in zip(origins, before, strict=True):
            aims = now.flows + push * (now.flows - old.flows)
            flows = kernels.carry_on(now.arcs, now.sinks, now.people, now.flows, aims, trial)
            moved.append(replace(now, flows=flows))
        prices = kernels.crowding_of(arcs, function, trial)
        for each in moved * min(2 + rounds // 30, _MOST_SWEEPS):
            kernels.balance(each.arcs, function, each.station, each.flows, trial, prices)
        # The change in Beckmann's objective, by Simpson's rule.
        middle = kernels.crowding_of(arcs, function, (loads + trial) / 2)
        mean = (kernels.crowding_of(arcs, function, loads) + 4 * middle + prices)[:-1] / 6
        rise = float(mean @ (trial - loads)) + sum(
            new.empty_cost - now.empty_cost for new, now in zip(moved, origins, strict=True)
        )
        if streak and rise > 0:
            streak = 0
        else:
            before, origins, loads, streak = origins, moved, trial, streak + 1
        yield origins, loads


def dearest(origins: list[Origin], prices: Floats) -> float:
    """The greatest cost of anybody's cheapest path."""
    costs = (kernels.cheapest(o.arcs, o.station, prices, 1.0)[0][o.sinks] for o in origins)
    return max((float(each.max(initial=0.0)) for each in costs), default=0.0)


def least_total(origins: list[Origin], prices: Floats, weight: float) -> float:
    """The total cost if everybody took their cheapest path, as `flows.cheapest` prices it."""
    return sum(
        float(kernels.cheapest(o.arcs, o.station, prices, weight)[0][o.sinks] @ o.people)
        for o in origins
    )
