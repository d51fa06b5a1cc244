"""Distances from running times: how far a usual train would get in the time that trains take.

They are not the real distances. They only give the physics about the right running times.
"""

from collections.abc import Mapping
from itertools import pairwise

from infrastructure.base.units import KMH
from scenarios.formats.completion.modes import Mode
from scenarios.formats.gtfs.network.graph import Pattern

Hop = tuple[str, str]  # from one call to the next

_RESERVE = 1.07  # a quick train's time, over the least that the physics allows
_ACCELERATION = 0.6  # of the starting value, on average up to full speed
_SHORTEST = 1.5  # train lengths


def link_lengths(
    ways: Mapping[Hop, Pattern], seconds: Mapping[Hop, float], mode: Mode
) -> dict[frozenset[str], float]:
    """The metres of each link. `ways` gives each hop's stations, and `seconds` its quick time."""
    lengths: dict[frozenset[str], float] = {}
    for hop, way in ways.items():
        if len(way) == 2:
            reach = _reach(seconds[hop], mode)
            lengths[frozenset(hop)] = min(reach, lengths.get(frozenset(hop), reach))
    # A train that passes stations must be able to keep its time too, unless that is a stray one.
    least = {link: max(length / 2, _SHORTEST * mode.length_m) for link, length in lengths.items()}
    for hop, way in sorted(ways.items(), key=lambda item: len(item[1])):
        links = [frozenset(pair) for pair in pairwise(way)]
        scale = min(_reach(seconds[hop], mode) / sum(lengths[link] for link in links), 1.0)
        lengths |= {link: max(lengths[link] * scale, least[link]) for link in links}
    return lengths


def _reach(seconds: float, mode: Mode) -> float:
    """From rest to rest, at constant rates a and b, up to speed v: v t - v²/2 (1/a + 1/b)."""
    time, train = seconds / _RESERVE, mode.grades[0]
    lag = 1 / (_ACCELERATION * train.acceleration) + 1 / (mode.braking_kmh_per_s * KMH)
    speed = min(train.speed_kmh * KMH, time / lag)
    return max(speed * time - speed**2 / 2 * lag, _SHORTEST * mode.length_m)
