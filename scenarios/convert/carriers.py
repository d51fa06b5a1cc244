"""Which of another train's calls a row's `coupled_to` means.

The train that a portion is coupled to is its *carrier*. The checks and the plan both need the
carrier's two calls that match the portion's call and its next.
"""

from collections.abc import Sequence

from infrastructure.base.units import DAY
from scenarios.schema.operation import Call


def shared_calls(call: Call, following: Call, carrier: Sequence[Call]) -> tuple[int, int] | None:
    """Their places among the carrier's calls, or None if it has no such two.

    Of several runs between those stations, the nearest in time is meant.
    """
    stations = [each.station for each in carrier]
    runs = [
        (start, stations.index(following.station, start + 1))
        for start, station in enumerate(stations)
        if station == call.station and following.station in stations[start + 1 :]
    ]
    return min(runs, key=lambda run: apart(call.departure, carrier[run[0]].departure), default=None)


def apart(one: float | None, other: float | None) -> float:
    """The seconds between two times of day, or 0 if either is not given."""
    if one is None or other is None:
        return 0.0
    return abs((one - other + DAY / 2) % DAY - DAY / 2)
