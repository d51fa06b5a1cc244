"""Making the trains fit between the stations.

A station's platforms and points must end before those of the next begin. Where stations are close,
the invented train is first shortened, down to its mode's shortest. If that is not enough, the
stations are moved apart.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from math import ceil, floor

from infrastructure.track.generated.throats import PLATFORM_SPARE, THROAT_LENGTH
from scenarios.formats.completion.modes import Mode
from scenarios.plan.trains import Train
from scenarios.schema.infrastructure import Line

_CLEAR_M = PLATFORM_SPARE + THROAT_LENGTH  # between the trains in two neighbouring stations
_ROUND_M = 5


def train_length(trains: Sequence[Train], mode: Mode) -> float:
    """The mode's usual length, or less if these trains meet stations that are close together."""
    closest = min(v.leaving.length for train in trains for v in train.visits if v.leaving)
    fitting = _ROUND_M * floor((closest - _CLEAR_M) / _ROUND_M)
    return max(mode.shortest_m, min(mode.length_m, fitting))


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
