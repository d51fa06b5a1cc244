"""Incidents laid on a train's path, among its signals and stations.

The plan says which track an incident is on. Here it becomes an obstacle for each train that passes,
which says where that train is to stop. `rollingstock.driving.obstacles` then drives the train.

- For a blockage, that is the last signal before it. If a station lies between the two, or the
  signal is the starter of a stop, the train waits in the platform.
- For a failed signal, it is that signal, and the train runs on sight to the next. A stretch of
  failed signals counts as one, from the signal that guards it to the first beyond it.
- A train that enters the model too fast to stop is held outside.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from math import inf

import numpy as np

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.records import Records, records_of
from rollingstock.driving.obstacles import CAUTION, CLOSED, IMMOBILE, NEAR, OBSTACLE, WEAK
from scenarios.plan.incidents import Incident
from scenarios.plan.trains import Train, Visit
from scenarios.railway import Movement, Railway
from scenarios.spelling import suggest

Place = tuple[int, float, float, float]  # an obstacle's kind, stop, edge and far

_EARLY_S = 3600.0  # no train sets out so long before its time


def obstacles_of(railway: Railway, incidents: Sequence[Incident]) -> dict[int, Records]:
    """The obstacles of each movement that has any, by its number."""
    return ObstacleLayer(railway).on_day(incidents) if incidents else {}


class ObstacleLayer:
    """Lays any day's incidents on one railway. Trains that run alike share the work."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway

    @cached_property
    def _trains(self) -> dict[str, Train]:
        return {train.id: train for train in self._railway.plan.trains}

    @cached_property
    def _alike(self) -> list[list[Movement]]:
        groups = defaultdict(list)
        for movement in self._railway.movements:
            groups[(movement.courses, *(visit.stop for visit in movement.visits))].append(movement)
        return list(groups.values())

    def on_day(self, incidents: Sequence[Incident]) -> dict[int, Records]:
        refuse_unknown_signals(self._railway, incidents)
        met: dict[int, list[tuple[int, Place]]] = defaultdict(list)
        for number, incident in enumerate(incidents):
            groups = [[m] for m in self._railway.movements] if incident.train else self._alike
            ways = driven_visits(self._trains.get(incident.train or ""))
            for group in groups:
                if incident.train and group[0].visits[0] not in ways:
                    continue
                found = [(number, at) for at in places(incident, group[0].visits, group[0], ways)]
                for movement in group if found else ():
                    if movement.visits[0].arrival < incident.end + _EARLY_S:
                        met[movement.number] += found
        return {number: packed(incidents, found) for number, found in sorted(met.items())}


def refuse_unknown_signals(railway: Railway, incidents: Sequence[Incident]) -> None:
    for incident in incidents:
        if incident.signal:
            known = {name for m in railway.movements for name in m.blocks.signal_ids[1:]}
            if incident.signal not in known:
                what = f"no train passes a signal {incident.signal!r}"
                mend = suggest("signal", incident.signal, known) if known else "Remove it"
                raise InputError(Problem(f"incident {incident.id!r}", what, mend))


def driven_visits(train: Train | None) -> dict[Visit, None]:
    """The visits from which a train sets out, in order; its carrier's where it is carried."""
    return dict.fromkeys(visit.leaves_with for visit in train.visits[:-1]) if train else {}


def packed(incidents: Sequence[Incident], found: Sequence[tuple[int, Place]]) -> Records:
    """`found` pairs a place in `incidents` with a place on the path."""
    numbers = [number for number, _ in found]
    kind, stop, edge, far = np.array([place for _, place in found]).T
    names = ("start", "end", "wait", "speed", "share")
    own = {name: [getattr(incidents[n], name) for n in numbers] for name in names}
    made = records_of(OBSTACLE, incident=numbers, stop=stop, edge=edge, far=far, rested=inf, **own)
    made["kind"] = kind
    return made


def places(
    incident: Incident, visits: Sequence[Visit], laid: Movement | None, ways: Collection[Visit]
) -> Iterator[Place]:
    """Where an incident is for a train that makes these visits in one direction.

    `laid` is that movement or one like it, or None if nothing is known of signals and lengths.
    `ways` are the `driven_visits` of the incident's own train, if it has one.
    """
    lengths = incident.along(visits)
    if incident.starts_on_arrival:  # only the first time that the train comes there
        first = next((v for v in ways if incident.after(v)), None)
        for near, _ in lengths[:1] if first in visits[:-1] else ():
            stop = _in_platform(near, visits, laid) if laid else near
            yield CAUTION, stop, stop, stop
    elif incident.kind == "breakdown":
        yield IMMOBILE, -inf, -inf, inf
    elif incident.kind == "reduced_power":
        for near, far in lengths if incident.stretches else [(-inf, inf)]:
            yield WEAK, near, near, far
    elif not laid:
        kind = CLOSED if incident.kind == "blockage" else CAUTION
        yield from ((kind, near, near, max(far, near + 2 * NEAR)) for near, far in lengths)
    elif incident.kind == "blockage":
        yield from (_blockage(near, far, visits, laid) for near, far in lengths)
    else:
        signals = zip(laid.blocks.signals, laid.blocks.signal_ids, strict=True)
        lengths += [(at, at) for at, name in signals if name == incident.signal]
        for near, far in lengths:
            yield from _failure(near, far, visits, laid)


def _blockage(near: float, far: float, visits: Sequence[Visit], laid: Movement) -> Place:
    blocks = laid.blocks
    block, n = blocks.block_at(near + NEAR), _station_before(near, laid)
    if blocks.signals[block] < blocks.stations[n]:
        edge = max(near, blocks.stations[n])
        stop, far = blocks.stations[n], max(far, edge + 2 * NEAR)
    else:
        edge, stop = near, stop_for(block, visits, laid)
    return CLOSED, _entry(edge, visits, laid, stop), edge, far


def _failure(near: float, far: float, visits: Sequence[Visit], laid: Movement) -> Iterator[Place]:
    blocks = laid.blocks
    block, n = blocks.block_at(near + NEAR), _station_before(near, laid)
    from_station = far > near and near <= blocks.stations[n]
    if from_station:
        block = blocks.starters[n]
    if block or from_station:
        stop = stop_for(block, visits, laid) if block else blocks.stations[n]
        after = max(block, blocks.block_at(blocks.stations[n]) if from_station else 0) + 1
        beyond = max(bisect_left(blocks.signals, far - NEAR), after)
        stop = _entry(stop, visits, laid, stop)
        yield CAUTION, stop, stop, blocks.signals[beyond] if beyond < len(blocks) else inf


def _station_before(position: float, laid: Movement) -> int:
    """The last station whose middle is at or before a position."""
    return max(bisect_right(laid.blocks.path.stations, position + NEAR) - 1, 0)


def stop_for(block: int, visits: Sequence[Visit], laid: Movement) -> float:
    """Where a train stands for a signal."""
    blocks = laid.blocks
    n = max(bisect_right(blocks.stations, blocks.signals[block] + NEAR) - 1, 0)
    target = float(blocks.rules.targets[block, 0, 0]["position"])
    if visits[n].stop or not n:
        waits = visits[n].stop and block <= blocks.starters[n]
        return blocks.stations[n] if waits else max(target, blocks.stations[n])
    return target


def _in_platform(position: float, visits: Sequence[Visit], laid: Movement) -> float:
    """A position, or the station's stopping place if the train standing there covers it."""
    n = _station_before(position, laid)
    position = max(position, laid.blocks.stations[n]) if visits[n].stop else position
    return _entry(position, visits, laid, position)


def _entry(position: float, visits: Sequence[Visit], laid: Movement, otherwise: float) -> float:
    """The movement's start, if it enters there at speed and might not stop by `position`."""
    course, start = laid.course, laid.blocks.stations[0]
    reach = course.rows["kinetic"][:-1].max() / course.vehicle.signal_braking
    return start if not visits[0].stop and position < start + reach else otherwise
