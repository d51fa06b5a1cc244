"""Each origin's people, on the part of the network that they can use."""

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
) -> tuple[list[Origin], float]:
    """Put each origin in turn on its cheapest paths. Also gives the waiting that none can save."""
    starts, ends, deadlines = population.origin, population.destination, population.time
    if mirrored:
        starts, ends, deadlines = ends, starts, -deadlines
    calls = network.last_arrivals(ends, deadlines)
    origins, spare = [], 0.0
    for station in np.unique(starts).tolist():
        prices = kernels.crowding_of(network.arcs, function, loads)
        least = kernels.cheapest(network.arcs, station, prices, 1.0)[0]
        own = np.flatnonzero((starts == station) & (calls >= 0))
        own = own[least[network.nodes[THERE, calls[own]]] < inf]
        spare += weight * float((deadlines[own] - network.arrivals[calls[own]]).sum())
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
    """Ever better flows, and their loads.

    On nearly full trains one origin can gain a place only as another gives one up, so the shifts
    are tiny and much the same each time. Nesterov's momentum adds them up, until it overshoots.
    The harder the case proves, the more sweeps each round has to settle after the push.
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


def least_total(origins: list[Origin], prices: Floats, weight: float) -> float:
    """Of everybody's cheapest paths, at `weight` × the empty cost plus `prices`."""
    return sum(
        float(kernels.cheapest(o.arcs, o.station, prices, weight)[0][o.sinks] @ o.people)
        for o in origins
    )
