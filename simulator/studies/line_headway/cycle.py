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
    needs: list[dict[int, int]] = [{}, {}]  # each way's headway, by how much longer it dwells
    for headway in count(lowest):
        first, last = (turnback.layovers(headway) for turnback in turnbacks)
        if not (first and last):
            continue
        one, other, lacks = _nearest_layovers(list(first), list(last), running, headway)
        longer = lacks // 2, lacks - lacks // 2
        if all(_fits(*each, headway) for each in zip(shuttle.ways, longer, needs, strict=True)):
            units = (running + one + other + lacks) // headway
            return Cycle(headway, (one, other), (first[one], last[other]), longer, units)
    raise AssertionError("the headways never end")


def _nearest_layovers(
    first: list[int], last: list[int], running: int, headway: int
) -> tuple[int, int, int]:
    """The two that bring the round trip nearest below whole headways, and what it then lacks.

    If several pairs do, it is the shortest, which needs the fewest units.
    """
    ones, others = np.array(first), np.sort(last)
    remainders, shortest = np.unique(others % headway, return_index=True)
    # An index of -1 goes round to the greatest remainder.
    partners = others[shortest[remainders.searchsorted(-(running + ones) % headway, "right") - 1]]
    lacks = -(running + ones + partners) % headway
    best = np.lexsort((ones + partners, lacks))[0]
    return int(ones[best]), int(partners[best]), int(lacks[best])


def _fits(way: Way, longer: int, known: dict[int, int], headway: int) -> bool:
    """Whether trains can still follow at `headway`, with `longer` added to their dwells."""
    if not longer:
        return True
    if not way.dwells or any(less <= longer and need > headway for less, need in known.items()):
        return False
    known[longer] = tenths(max(signal.headway_s for signal in following(way, longer)))
    return known[longer] <= headway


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
