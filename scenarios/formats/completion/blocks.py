"""Block lengths: as long as is usual, but short enough for the closest trains."""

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
    """Roughly, between two stopping trains on the shortest blocks."""
    vehicle = choice.vehicle
    return _stop_time(choice) + (2 * _shortest(vehicle) + vehicle.length) / vehicle.max_speed


def block_length(
    traffic: Traffic, tracks: Mapping[int, Track], choice: StockChoice, usual: float
) -> float:
    """For one line's traffic and its fastest train: two blocks and a train fit in each gap."""
    vehicle = choice.vehicle
    gaps = list(_gaps(traffic, tracks, _stop_time(choice), vehicle.max_speed))
    room = (float(np.quantile(gaps, _TIGHTEST)) - vehicle.length) / 2 if gaps else usual
    return float(max(_shortest(vehicle), _ROUND_M * floor(min(room, usual) / _ROUND_M)))


def _shortest(vehicle: Vehicle) -> float:
    """Room to brake from each aspect's speed to that of the next."""
    speeds = [
        vehicle.max_speed if aspect.speed_kmh is None else aspect.speed_kmh * KMH
        for aspect in Signalling().aspects
    ]
    braking = max(high**2 - low**2 for low, high in pairwise(speeds)) / (2 * vehicle.signal_braking)
    return _ROUND_M * ceil(braking / _ROUND_M)


def _stop_time(choice: StockChoice) -> float:
    """The time lost to a stop, and the time to run the braking distance."""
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
