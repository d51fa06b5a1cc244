"""A first estimate of each headway and crossing time, from the blocks and the running curves.

The leader runs as fast as it can. For each block that both trains need, the follower is imagined
standing at its signal, and starting when the leader has released the block. The block that makes
the follower latest gives the estimate.
"""

from bisect import bisect_left
from math import inf
from typing import NamedTuple

from rollingstock.driving.strategies import Stall, fastest
from scenarios.railway import Movement
from simulator.engines.derived_rules.running import FlatOut

_NO_CONFLICT = -600.0  # for two moves that turn out to need no section in common


class Place(NamedTuple):
    """An arrival or a departure on a run. `station` counts from the start of the movement."""

    run: FlatOut
    station: int
    departs: bool


def usable(rule: str, estimate: float | None) -> float:
    """An estimate as a rule's seconds. Only a crossing time may be below 0."""
    if rule == "crossing":
        return _NO_CONFLICT if estimate is None else estimate
    return max(estimate or 0.0, 0.0)


class Estimates:
    def __init__(self) -> None:
        self._starts: dict[tuple[FlatOut, int, int], float] = {}

    def between(self, rule: str, first: Place, second: Place) -> float | None:
        """The seconds between the two events, or None if the trains share no section there."""
        freed = self._freed(first)
        if rule == "shared platform" and not first.departs:  # the next may enter once it stands
            freed[first.run.movement.blocks.path_sections[-1].section.number] = 0.0
        run, n, departs = second
        follower = run.movement
        blocks, found = follower.blocks, -inf
        # A passing train is timed at the station, but would wait for a crossing at the points
        # beyond it. The time that it loses is therefore measured at the next station.
        beyond = departs and rule == "crossing" and not follower.visits[n].stop
        for block in _blocks_for(follower, n, departs, beyond):
            path_sections = blocks.path_sections[
                blocks.first_path_section[block] : blocks.first_path_section[block + 1]
            ]
            clear = max(
                (freed.get(path_section.section.number, -inf) for path_section in path_sections),
                default=-inf,
            )
            if clear > -inf:
                clear += blocks.lags[block]
                found = max(found, clear + self._from_rest(run, block, n, beyond))
        return found if found > -inf else None

    def _freed(self, place: Place) -> dict[int, float]:
        """When the leader releases each section near the event, in seconds after that event.

        At a stop, the arrival has the sections released before it and the departure those after.
        """
        run, n, departs = place
        blocks, visit = run.movement.blocks, run.movement.visits[n]
        places = (-inf, *blocks.stations[1:-1], inf)
        low, high = places[max(n - 1, 0)], places[min(n + 1, len(places) - 1)]
        if visit.stop and departs:
            low = blocks.stations[n] if n else -inf
        elif visit.stop:
            high = blocks.stations[n]
        path_sections = range(bisect_left(blocks.releases, low), bisect_left(blocks.releases, high))
        now = run.at_stations[n]
        return {
            blocks.path_sections[k].section.number: run.at_releases[k] - now for k in path_sections
        }

    def _from_rest(self, run: FlatOut, block: int, n: int, beyond: bool) -> float:
        """Seconds from a standing start at the block's signal to station `n` of the movement.

        With `beyond`, the run goes on to the next station, and the fastest time between the two
        stations is taken off.
        """
        movement, stations = run.movement, run.movement.blocks.stations
        signal, target = max(movement.blocks.signals[block], stations[0]), stations[n + beyond]
        if signal >= target:
            return 0.0
        key = (run, block, n + beyond)
        if key not in self._starts:
            stop = run.stops[bisect_left(run.stops, target)]
            try:
                self._starts[key] = fastest(movement.course, signal, stop).time_at(target)
            except Stall:  # it could not start again there, so it must be kept rolling
                self._starts[key] = run.time_at(target) - run.time_at(signal)
        return self._starts[key] - (run.at_stations[n + beyond] - run.at_stations[n])


def _blocks_for(movement: Movement, n: int, departs: bool, beyond: bool) -> range:
    """The blocks that a train takes between its previous event and this one."""
    blocks = movement.blocks
    here = blocks.block_at(blocks.stations[n])
    if departs and (beyond or movement.visits[n].stop):
        return range(here + 1 if n else 0, max(here, blocks.starters[n]) + 1)
    return range(given_on_leaving(movement, n - 1) + 1 if n else 0, here + 1)


def given_on_leaving(movement: Movement, n: int) -> int:
    """The furthest block that the train holds as it leaves station `n` of its movement."""
    blocks = movement.blocks
    starter = blocks.starters[n] if movement.visits[n].stop else 0
    return max(blocks.block_at(blocks.stations[n]), starter)
