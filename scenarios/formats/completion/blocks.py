"""A block length for each stretch: as long as is usual, but short enough for its traffic.

With three aspects, a train runs unhindered if it is two blocks and a train's length behind the one
ahead. The blocks are made short enough for that to hold for nearly all successive trains, but never
shorter than a train needs to brake. A quiet stretch gets longer ones. These are rough rules of our
own, in metres and seconds.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, inf
from typing import cast

from infrastructure.signalling.fixed_block import FixedBlock, FixedBlockSettings
from scenarios.formats.completion.modes import Mode
from scenarios.formats.completion.stock import StockChoice
from scenarios.formats.completion.traffic import Passage, gap
from scenarios.schema.fields import Track
from scenarios.schema.signalling import Signalling

_LENGTHS_M = (100, 150, 200, 250, 300, 400, 500, 600, 800, 1000, 1250, 1500, 3000, 4500)
_ROUND_M = 50
_TIGHTEST = 0.02  # the share of trains that may be hindered by the one ahead
_QUIET = 4.0  # a block is longer than usual if the traffic and the stretch have room for so many
_SIGNALS = FixedBlock(cast(FixedBlockSettings, Signalling()))


@dataclass(frozen=True)
class Demands:
    """What a stretch asks of its signals: its fastest train, at its limit `speed` in m/s."""

    mode: Mode
    train: StockChoice
    speed: float

    @cached_property
    def shortest_block(self) -> float:
        """The shortest in which the train can obey each aspect in turn, and which it fits into."""
        vehicle = self.train.vehicle
        braking = _SIGNALS.least_block(self.speed, vehicle.signal_braking, _SIGNALS.sighting)
        return float(_ROUND_M * ceil(max(braking, vehicle.length) / _ROUND_M))

    @cached_property
    def stop_time(self) -> float:
        """What a stop adds to the headway, in seconds.

        It is the dwell plus three terms of the form v / 2a, for the speed v (m/s) and a constant
        rate a (m/s²): the time lost in starting, the time lost in stopping, and the time to run the
        signal braking distance at that speed.
        """
        vehicle = self.train.vehicle
        acceleration = vehicle.max_force / (vehicle.mass * vehicle.rotating_mass_factor)
        rates = (acceleration, vehicle.stop_braking, vehicle.signal_braking)
        return self.train.dwell_s + sum(self.speed / (2 * rate) for rate in rates)

    @property
    def least_headway(self) -> float:
        """A rough minimum headway between two stopping trains, on the shortest blocks."""
        return self.stop_time + (2 * self.shortest_block + self.train.vehicle.length) / self.speed


def block_length(
    demands: Demands, each_way: Sequence[Sequence[Passage]], tracks: Mapping[int, Track]
) -> float:
    """The block length of one stretch, from its passages in each direction."""
    gaps = sorted(metres for way in each_way for metres in _gaps(demands, way, tracks))
    tight = gaps[int(_TIGHTEST * len(gaps))] if gaps else inf
    room = (tight - demands.train.vehicle.length) / 2
    usual = demands.mode.block_m
    quiet = min(min(room, each_way[0][0].hop.length) / _QUIET, 3 * usual)
    most = min(room, max(usual, quiet))
    return max([demands.shortest_block, *(float(m) for m in _LENGTHS_M if m <= most)])


def _gaps(
    demands: Demands, passages: Sequence[Passage], tracks: Mapping[int, Track]
) -> Iterator[float]:
    """Metres between successive trains at the first one's planned pace, which may be a crawl."""
    for track in ("slow", "fast"):
        for a, b in pairwise(p for p in passages if tracks.get(p.row, "slow") == track):
            pace = min(a.hop.length / max(a.leave - a.enter, 1.0), demands.speed)
            stands = max(a.end.departure - a.leave - demands.train.dwell_s, 0.0)
            seconds = min(gap(a, b), b.leave - a.leave - stands)
            yield (seconds - demands.stop_time) * pace
