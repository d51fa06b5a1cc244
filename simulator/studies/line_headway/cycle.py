"""The least headway of a shuttle, and a timetable that keeps it.

Three things bound the headway: following along each track, turning at each terminus, and the round
trip, which must take a whole number of headways. The layovers take up what the round trip lacks of
that. Where they cannot, the dwells do, and failing that the headway is lengthened.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from infrastructure.track.generated.layout import Section
from scenarios.schema.operation import Call
from simulator.studies.line_headway.shuttle import TENTH, Shuttle, Way, tenths
from simulator.studies.line_headway.turnbacks import Rotation, Turnback

_FIRST_DEPARTURE = tenths(6 * 3600)
_ROUND_TRIPS = 2  # that each unit makes in the timetable


class SignalHeadway(NamedTuple):
    """The headway that one block needs. Its signal is at `position_m` on the line."""

    id: str
    position_m: float
    headway_s: float


@dataclass(frozen=True)
class Cycle:
    """In tenths of a second. Pairs are for the first and the last station, or for down and up."""

    headway: int
    layovers: tuple[int, int]
    rotations: tuple[Rotation, Rotation]
    longer_dwells: tuple[int, int]
    units: int


def following(way: Way, longer: int = 0) -> list[SignalHeadway]:
    """For each block between the termini, the least time between two trains."""
    blocking, ends = way.blocking(longer), dict[Section, float]()
    for each in (each for own in blocking for each in own):
        ends[each.section] = max(each.end, ends.get(each.section, -inf))
    found: dict[tuple[str, float], float] = {}
    for movement, own in zip(way.movements, blocking, strict=True):
        blocks = movement.blocks
        for each in own:
            if each.terminus is None or each.section.switch:
                position = movement.locate(blocks.signals[each.signal])[1]
                key = blocks.signal_ids[each.signal], round(position, 3)
                found[key] = max(ends[each.section] - each.start, found.get(key, 0.0))
    return [SignalHeadway(*key, seconds) for key, seconds in found.items()]


def least_cycle(shuttle: Shuttle, turnbacks: list[Turnback], lowest: int) -> Cycle:
    """The first that works, of the headways from `lowest` up."""
    running = sum(way.duration for way in shuttle.ways)
    for headway in count(lowest):
        first, last = (turnback.layovers(headway) for turnback in turnbacks)
        if not (first and last):
            continue
        ones, others = _shortest(first, headway), _shortest(last, headway)
        trips = running + np.add.outer(ones, others)
        lacking = -trips % headway
        n, m = np.unravel_index(
            np.where(lacking == lacking.min(), trips, inf).argmin(), trips.shape
        )
        lacks = int(lacking[n, m])
        longer = lacks // 2, lacks - lacks // 2
        if all(_fits(way, more, headway) for way, more in zip(shuttle.ways, longer, strict=True)):
            rotations, units = (
                (first[ones[n]], last[others[m]]),
                int(trips[n, m] + lacks) // headway,
            )
            return Cycle(headway, (ones[n], others[m]), rotations, longer, units)
    raise AssertionError("the headways never end")


def _shortest(layovers: dict[int, Rotation], headway: int) -> list[int]:
    """Without those that are whole headways longer than another, and so only need more units."""
    return list({layover % headway: layover for layover in sorted(layovers)[::-1]}.values())


def _fits(way: Way, longer: int, headway: int) -> bool:
    if not longer:
        return True
    return bool(way.dwells) and tenths(max(s.headway_s for s in following(way, longer))) <= headway


def timetable(shuttle: Shuttle, cycle: Cycle) -> Iterator[Call]:
    """Trains D1, D2, ... down and U1, U2, ... up. Each unit works D, then U, then a later D."""
    trains = _ROUND_TRIPS * cycle.units + 1
    for n in range(trains):
        start, again = _FIRST_DEPARTURE + n * cycle.headway, n + cycle.units
        turns = (n - cycle.units, n), (n, n)
        names = f"D{n + 1}", f"U{n + 1}", f"D{again + 1}" if again < trains else None
        for number, way in enumerate(shuttle.ways):
            ends = [
                shuttle.platforms[end][cycle.rotations[end][turn % len(cycle.rotations[end])]]
                for end, turn in zip((number, 1 - number), turns[number], strict=True)
            ]
            between = [visit.stay.platform.id for visit in way.movements[0].visits[1:-1]]
            times = [(start + a, start + b) for a, b in way.times(cycle.longer_dwells[number])]
            seconds = [(round(a * TENTH, 1), round(b * TENTH, 1)) for a, b in times]
            name, next_train = names[number], names[number + 1]
            assert name
            yield from shuttle.calls(
                name, number, seconds, [ends[0], *between, ends[1]], next_train
            )
            start = times[-1][0] + cycle.layovers[1]
