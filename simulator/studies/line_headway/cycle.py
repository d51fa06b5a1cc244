"""The least headway of a shuttle, and a timetable that keeps it.

Three things bound the headway: following along each track, turning at each terminus, and the round
trip, which must take a whole number of headways. The layovers take up what the round trip lacks of
that. Where they cannot, the dwells do, at the stations whose blocks have time to spare. Failing
that, the headway is lengthened.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.track.generated.layout import Section
from scenarios.schema.operation import Call
from simulator.studies.line_headway.shuttle import Shuttle, Way
from simulator.timetabling.turnbacks import TENTH, Rotation, Turnback, tenths

_FIRST_DEPARTURE = tenths(6 * 3600)
_PROBE = tenths(60)  # added to one dwell, to see which blocks it bears on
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
    longer_dwells: list[list[int]]  # each way, station by station
    units: int


def following(way: Way, longer: Sequence[int] = ()) -> list[SignalHeadway]:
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
    dwells = _Dwells(shuttle.ways)
    for headway in count(lowest):
        first, last = (turnback.layovers(headway) for turnback in turnbacks)
        if not (first and last):
            continue
        one, other, lacks = _nearest_layovers(list(first), list(last), running, headway)
        if longer := dwells.lengthened(lacks, headway):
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


class _Dwells:
    """A longer dwell adds as much to the blocking time of each block that is kept during it."""

    def __init__(self, ways: Sequence[Way]) -> None:
        self._ways = ways
        self._all = [(w, n) for w, way in enumerate(ways) for n in range(len(way.dwells))]

    @cached_property
    def _needs(self) -> list[NDArray[np.int64]]:
        return [_block_headways(way) for way in self._ways]

    @cached_property
    def _kept(self) -> dict[tuple[int, int], NDArray[np.bool_]]:
        """For each dwell, which blocks of its way are kept during it."""
        found = {}
        for w, n in self._all:
            longer = [_PROBE * (k == n) for k in range(len(self._ways[w].dwells))]
            found[w, n] = _block_headways(self._ways[w], longer) > self._needs[w] + 1
        return found

    def lengthened(self, total: int, headway: int) -> list[list[int]] | None:
        """`total` shared as evenly as lets trains still follow at `headway`, if it can be."""
        longer = [[0] * len(way.dwells) for way in self._ways]
        if not total:
            return longer
        spare, able = [headway - needs for needs in self._needs], list(self._all)
        while total and able:
            share = -(-total // len(able))
            for w, n in tuple(able):
                given = int(spare[w][self._kept[w, n]].min(initial=min(share, total)))
                spare[w][self._kept[w, n]] -= given
                longer[w][n] += given
                total -= given
                if given < share:
                    able.remove((w, n))
        each = zip(self._ways, longer, strict=True)
        fits = not total and all(_block_headways(*own).max() <= headway for own in each)
        return longer if fits else None


def _block_headways(way: Way, longer: Sequence[int] = ()) -> NDArray[np.int64]:
    return np.array([tenths(signal.headway_s) for signal in following(way, longer)])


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
