"""Making the trains fit between the stations.

A station's platforms and points must end before those of the next begin. Where most of a
service's stations are too close for that, its invented train is shortened, down to its mode's
shortest. Any stations that are still too close are moved apart.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from math import ceil, floor
from statistics import median_high

from infrastructure.track.generated.throats import PLATFORM_SPARE, THROAT_LENGTH
from scenarios.formats.completion.modes import Mode
from scenarios.plan.trains import Train, Visit
from scenarios.schema.infrastructure import Line

_CLEAR_M = PLATFORM_SPARE + THROAT_LENGTH  # between the trains in two neighbouring stations
_ROUND_M = 5


def train_length(trains: Sequence[Train], mode: Mode) -> float:
    """The mode's usual length, or less if these trains' stations are mostly close together."""
    usual = median_high(v.leaving.length for train in trains for v in train.visits if v.leaving)
    fitting = _ROUND_M * floor((usual - _CLEAR_M) / _ROUND_M)
    return max(mode.shortest_m, min(mode.length_m, fitting))


def longest_trains(lengths: Mapping[Train, float]) -> dict[str, float]:
    """The longest train at each station. Coupled portions count together."""
    coupled: dict[tuple[Visit, bool], float] = defaultdict(float)
    for train, length in lengths.items():
        for visit in train.visits:
            coupled[visit.arrives_with, False] += length
            coupled[visit.leaves_with, True] += length
    longest: dict[str, float] = defaultdict(float)
    for (visit, _), length in coupled.items():
        longest[visit.station] = max(longest[visit.station], length)
    return longest


def spread(line: Line, longest: Mapping[str, float]) -> Line:
    """The line, lengthened wherever two stations lack room for the longest trains at each."""
    positions = [station.position_m or 0.0 for station in line.stations]
    lacking = (
        max(ceil((longest[a.id] + longest[b.id]) / 2 + _CLEAR_M - (end - start)), 0)
        for (a, b), (start, end) in zip(pairwise(line.stations), pairwise(positions), strict=True)
    )
    shifts = accumulate(lacking, initial=0)
    stations = tuple(
        station.model_copy(update={"position_m": position + shift})
        for station, position, shift in zip(line.stations, positions, shifts, strict=True)
    )
    return line.model_copy(update={"stations": stations})
