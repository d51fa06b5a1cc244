"""What it costs to be stranded: more than any way of being carried.

Otherwise a study would learn to lower its score by losing passengers. Somebody who is stranded has
the disutility of the worst journey, and `stranded_min` on top. The worst journey is a day's wait
and then a slow ride in a crush, or the worst that anybody really had, if that was worse. The first
depends only on the distance, so neither cancelling trains nor adding them changes it.

Refusing people also makes the ride better for those aboard, and near the crowding function's pole
one person fewer is worth hours to the rest. So those who were refused and never carried are charged
that relief too. The method and its figures are our own.
"""

from itertools import pairwise

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from infrastructure.network.links import Network
from scenarios.schema.passengers import Crowding, Weights
from simulator.passengers.disutility import NEAR_POLE, POLE, crowding_cost, crowding_function
from simulator.passengers.state import Ints

_WAIT_MIN = 24 * 60  # until the same train tomorrow
_SLOW_M_PER_MIN = 500.0  # 30 km/h, stops included


def worst_journeys(network: Network, weights: Weights, origin: Ints, destination: Ints) -> Floats:
    """In minutes, for each pair of stations, whatever the timetable."""
    if weights.stranded_journey_min is not None:
        return np.full(len(origin), weights.stranded_journey_min)
    function = crowding_function(weights.crowding)
    crush = NEAR_POLE * (function[2] if function[0] == POLE else Crowding().beta)
    ride = _distances(network, origin, destination) / _SLOW_M_PER_MIN
    return max(weights.wait, 1.0) * _WAIT_MIN + ride * (1 + crowding_cost(function, crush))


def stranded_disutility(weights: Weights, journeys: Floats, worst_seen: float) -> Floats:
    """From their `worst_journeys`, and the greatest disutility of anybody's real journey."""
    return np.maximum(journeys, worst_seen) + weights.stranded_min


def relief(calls: Records, function: Floats, refused: int) -> float:
    """The minutes of crowding that those aboard were spared, since `refused` people never rode.

    It errs on the high side: every train that left people behind is taken to have had as many of
    them aboard as it refused, up to that number, from there to its terminus.
    """
    seconds = 0.0
    for train in np.unique(calls["train"][calls["left_behind"] > 0]):
        own = calls[slice(*np.searchsorted(calls["train"], [train, train + 1]))]
        more = np.minimum(np.cumsum(own["left_behind"]), refused)
        # From each departure to the next, and on the last run to the arrival.
        times = np.diff(np.append(own["departed"][:-1], own["arrived"][-1]))
        capacity = own["capacity"][0]
        for load, added, time in zip(own["load"][:-1], more[:-1], times, strict=True):
            felt = crowding_cost(function, load / capacity)
            fuller = crowding_cost(function, (load + added) / capacity)
            seconds += load * time * max(fuller - felt, 0.0)
    return float(seconds) / 60


def _distances(network: Network, origin: Ints, destination: Ints) -> Floats:
    """The shortest along the lines, in metres. It is 0 between stations that no lines join."""
    from scipy.sparse import dok_array
    from scipy.sparse.csgraph import dijkstra

    numbers = {station: n for n, station in enumerate(network.places)}
    lengths = dok_array((len(numbers), len(numbers)))
    for line in network.lines.values():
        for one, other in pairwise(line.stations):
            pair, length = (numbers[one.id], numbers[other.id]), other.position - one.position
            lengths[pair] = min(length, lengths[pair] or length)
    starts, rows = np.unique(origin, return_inverse=True)
    found: Floats = dijkstra(lengths.tocsr(), directed=False, indices=starts)[rows, destination]
    return np.where(np.isfinite(found), found, 0.0)
