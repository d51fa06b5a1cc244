"""Block lengths for an imported line: as long as is usual, but short enough for its traffic.

With three aspects, a train runs unhindered if it is two blocks and a train's length behind the one
ahead. The blocks are made short enough for that to hold for nearly all successive trains, but never
shorter than a train needs to brake. These are rough rules of our own, in metres and seconds.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import ceil, floor

import numpy as np

from infrastructure.base.units import KMH
from rollingstock.vehicle import Vehicle
from scenarios.formats.completion.stock import StockChoice
from scenarios.formats.completion.traffic import Traffic, gap
from scenarios.schema.fields import Track
from scenarios.schema.infrastructure import Signalling

_ROUND_M = 50
_TIGHTEST = 0.02  # the share of trains that may be hindered by the one ahead


def least_headway(choice: StockChoice) -> float:
    """A rough minimum headway between two stopping trains, on the shortest blocks."""
    vehicle = choice.vehicle
    return _stop_time(choice) + (2 * _shortest(vehicle) + vehicle.length) / vehicle.max_speed


def block_length(
    traffic: Traffic, tracks: Mapping[int, Track], choice: StockChoice, usual: float
) -> float:
    """The block length for one line, from its traffic and its fastest train."""
    vehicle = choice.vehicle
    gaps = list(_gaps(traffic, tracks, _stop_time(choice), vehicle.max_speed))
    room = (float(np.quantile(gaps, _TIGHTEST)) - vehicle.length) / 2 if gaps else usual
    return float(max(_shortest(vehicle), _ROUND_M * floor(min(room, usual) / _ROUND_M)))


def _shortest(vehicle: Vehicle) -> float:
    """The shortest block in which a train can brake from each aspect's speed to the next's.

    At a constant rate b (m/s²), slowing from u to v (m/s) takes (u² - v²) / 2b metres.
    """
    speeds = [
        vehicle.max_speed if aspect.speed_kmh is None else aspect.speed_kmh * KMH
        for aspect in Signalling().aspects
    ]
    braking = max(high**2 - low**2 for low, high in pairwise(speeds)) / (2 * vehicle.signal_braking)
    return _ROUND_M * ceil(braking / _ROUND_M)


def _stop_time(choice: StockChoice) -> float:
    """What a stop adds to the headway, in seconds.

    It is the dwell plus three terms of the form v / 2a, for the top speed v (m/s) and a constant
    rate a (m/s²): the time lost in starting, the time lost in stopping, and the time to run the
    signal braking distance at top speed.
    """
    vehicle = choice.vehicle
    acceleration = vehicle.max_force / (vehicle.mass * vehicle.rotating_mass_factor)
    rates = (acceleration, vehicle.stop_braking, vehicle.signal_braking)
    return choice.dwell_s + sum(vehicle.max_speed / (2 * rate) for rate in rates)


def _gaps(
    traffic: Traffic, tracks: Mapping[int, Track], stop_time: float, top_speed: float
) -> Iterator[float]:
    """Metres between successive trains at the first one's planned pace, which may be a crawl."""
    for hop, passages in traffic.items():
        for track in ("slow", "fast"):
            for a, b in pairwise(p for p in passages if tracks.get(p.row, "slow") == track):
                pace = min(hop.length / max(a.leave - a.enter, 1.0), top_speed)
                yield (gap(a, b) - stop_time) * pace
