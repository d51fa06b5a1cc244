"""Incidents tied to the railway: which track or train each one strikes, and when.

The scenario may give a place by positions, by stations or by a signal, and a time by its end or its
length. An `Incident` here has just one form of each, in SI units. It names lines and trains by
their ids, so it holds for any plan of the same railway, however that is edited.

| Kind             | From `start` until `end`                                                     |
|------------------|------------------------------------------------------------------------------|
| `blockage`       | No train enters its stretches. One that is on them, or cannot stop, runs on  |
| `signal_failure` | Each train stops at the signal for `wait`, and runs through at `speed`       |
| `breakdown`      | The train stops, and cannot move. Or, with a stretch, it stands there `wait` |
| `reduced_power`  | The train, or any on the stretches, has `share` of its tractive effort       |

Nobody knows of an incident before it starts, and everybody knows its end from then on.
`scenarios.railway.obstacles` lays incidents on a train's path, between its signals.
`drawn_incidents` finds the places on a drawn track, and is imported only for one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from infrastructure.network.lines import DIRECTIONS, RunningLine
from infrastructure.network.links import Hop, Network
from scenarios.convert.incident_keys import incident_faults
from scenarios.plan.stretches import Stretch as Stretch
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.incidents import Incident as Written
from scenarios.schema.incidents import Kind
from scenarios.spelling import suggest

WAIT_S = 60.0  # at a failed signal, unless the incident gives its own
ON_SIGHT_KMH = 25.0
_TOUCHING_M = 1e-6
_SIDES = {1: (RunningLine.DOWN, RunningLine.DOWN_FAST), -1: (RunningLine.UP, RunningLine.UP_FAST)}


@dataclass(frozen=True)
class Incident:
    id: str
    kind: Kind
    start: float = -inf  # seconds after midnight
    end: float = inf
    stretches: tuple[Stretch, ...] = ()
    train: str | None = None  # the only one that it strikes
    signal: str | None = None  # a failed signal that is known only by its id
    wait: float = 0.0  # s
    speed: float = inf  # m/s
    share: float = 1.0
    drawn: bool = False  # whether it is random

    @property
    def words(self) -> str:
        """What tables call it as a cause."""
        return self.kind.replace("_", " ")

    @property
    def starts_on_arrival(self) -> bool:
        """Whether it is a breakdown at a place, which starts whenever its train gets there."""
        return self.kind == "breakdown" and bool(self.stretches)

    def after(self, visit: Visit) -> list[tuple[float, float]]:
        """From where to where it lies on a train's way to its next visit, in metres from this."""
        if not visit.leaving or not self.stretches:
            return []
        if self.stretches[0].is_edge:
            from scenarios.plan.drawn_incidents import lengths_on

            return sorted(lengths_on(self.stretches, visit, either_way=self.kind == "blockage"))
        return [ends] if (ends := self.on_hop(visit.leaving)) else []

    def on_hop(self, hop: Hop) -> tuple[float, float] | None:
        origin, running_line = hop.line.stations[hop.start].position, hop.link.running_line
        for line, low, high, direction, fast, _ in self.stretches:
            if line != hop.line.id or fast not in (None, running_line.fast):
                continue
            if self.kind == "blockage":  # it is on a track, whichever way a train takes that
                if direction and running_line in _SIDES[-direction]:
                    continue
            elif direction == -hop.direction:
                continue
            near, far = sorted(hop.direction * (end - origin) for end in (low, high))
            if near < hop.length and (far > 0 or near == far == 0):
                return max(near, 0.0), min(far, hop.length)
        return None

    def along(self, visits: Sequence[Visit]) -> list[tuple[float, float]]:
        """Each unbroken length of it on a train's way, in metres from the first of these visits."""
        joined: list[tuple[float, float]] = []
        for visit in visits[:-1]:
            for ends in self.after(visit):
                near, far = (visit.distance - visits[0].distance + end for end in ends)
                if joined and near <= joined[-1][1] + _TOUCHING_M:
                    near, far = joined[-1][0], max(joined.pop()[1], far)
                joined.append((near, far))
        return joined


def given_incidents(
    scenario: Scenario, network: Network, trains: Iterable[Train]
) -> tuple[Incident, ...]:
    if not scenario.incidents:
        return ()
    by_id, places = {train.id: train for train in trains}, scenario.where
    return tuple(
        resolved(written, name, network, by_id, places("incidents", n))
        for n, (name, written) in enumerate(named(scenario.incidents))
    )


def named(incidents: Sequence[Written]) -> Iterator[tuple[str, Written]]:
    """Each with its id, or else its kind and its number in the list, such as "blockage 2"."""
    for number, each in enumerate(incidents, 1):
        yield each.id or f"{each.kind.replace('_', ' ')} {number}", each


def resolved(
    written: Written, name: str, network: Network, trains: Mapping[str, Train], where: str
) -> Incident:
    """`written` has ids for its train and stations. Raises InputError if it is nowhere."""
    if faults := [Problem(where, *fault) for fault in incident_faults(written)]:
        raise InputError(faults)
    start, end = -inf if written.start is None else written.start, written.end
    wait, speed = 0.0, inf
    stretches: tuple[Stretch, ...]
    if written.kind == "breakdown" and written.start is None:
        stretches = (_breakdown_place(written, network, trains[written.train or ""], where),)
        wait = written.seconds or 0.0
    else:
        stretches = tuple(_stretches(written, network, where))
        end = start + written.seconds if written.seconds else end
    if written.kind == "signal_failure":
        wait = WAIT_S if written.wait_s is None else written.wait_s
        speed = (written.speed_kmh or ON_SIGHT_KMH) * KMH
    return Incident(
        name,
        written.kind,
        start,
        inf if end is None else end,
        stretches,
        written.train,
        None if stretches else written.signal,
        wait,
        speed,
        (written.power_percent or 100.0) / 100,
    )


def _stretches(written: Written, network: Network, where: str) -> Iterator[Stretch]:
    if network.is_drawn:
        from scenarios.plan.drawn_incidents import drawn_stretches

        return drawn_stretches(written, network, where)
    if written.edge:
        what = "only a track that is drawn point by point has edges"
        raise InputError(Problem(where, what, "Give the line, and positions on it"))
    return _on_lines(written, network, where)


def _on_lines(written: Written, network: Network, where: str) -> Iterator[Stretch]:
    direction = DIRECTIONS[written.direction] if written.direction else 0
    fast = written.track == "fast" if written.track else None
    if written.signal:  # one that is not listed has no place until the track is laid
        for line in network.lines.values():
            for each in (signal for signal in line.signals if signal.id == written.signal):
                yield Stretch(line.id, each.position, each.position, each.direction, each.fast)
    elif written.from_station and written.to_station:
        for hop in _way(written, network, where):
            low, high = hop.line.stations[hop.link.low : hop.link.low + 2]
            yield Stretch(hop.line.id, low.position, high.position, direction, fast)
    elif ends := [m for m in (written.from_m, written.to_m, written.at_m) if m is not None]:
        line = network.lines[_line_of(written, network, where)]
        first, last = line.stations[0].position, line.stations[-1].position
        least, most = min(ends), max(ends)
        if not (first <= least <= last if least == most else least < last and most > first):
            place = f"at {least:g} m" if least == most else f"from {least:g} to {most:g} m"
            mend = f"Put it between stations: {first:g} to {last:g} m on {line.id}"
            raise InputError(Problem(where, f"no train runs {place}", mend))
        yield Stretch(line.id, least, most, direction, fast)


def _line_of(written: Written, network: Network, where: str) -> str:
    lines = network.lines
    if written.line not in lines and (written.line or len(lines) > 1):
        what = f"unknown line {written.line!r}" if written.line else "the incident names no line"
        raise InputError(Problem(where, what, suggest("line", written.line or "", lines)))
    return written.line or next(iter(lines))


def _way(written: Written, network: Network, where: str) -> Sequence[Hop]:
    """The shortest way between its two stations, which sets out by its line if it names one."""
    start, end = written.from_station or "", written.to_station or ""
    line = _line_of(written, network, where) if written.line else None
    if not (ways := network.near_ways(start, end, False, line, 0.0)):
        what = f"no track leads from {start!r} to {end!r}{f' by line {line!r}' if line else ''}"
        raise InputError(Problem(where, what, "Name the stations at its two ends"))
    return min(ways, key=lambda way: sum(hop.length for hop in way))


def _breakdown_place(written: Written, network: Network, train: Train, where: str) -> Stretch:
    """The point at `at_m`, or halfway from the station `from` to `to` or else to the next."""
    if written.at_m is not None:
        lines = {visit.leaving.line.id for visit in train.visits if visit.leaving}
        if not written.line and len(lines) == 1 and not network.is_drawn:
            written = written.model_copy(update={"line": lines.pop()})
        point = next(_stretches(written, network, where))
        if not Incident("", "breakdown", stretches=(point,)).along(train.visits):
            what = f"train {train.label} does not pass {point.low:g} m on {point.line}"
            raise InputError(Problem(where, what, "Give a position on its way"))
        return point
    for here in (v for v in train.visits[:-1] if v.station == written.from_station):
        later = train.visits[here.sequence + 1 :]
        if there := next((v for v in later if written.to_station in (None, v.station)), None):
            return point_at(train, (here.distance + there.distance) / 2)
    onwards = f" to {written.to_station!r}" if written.to_station else ""
    what = f"train {train.label} does not run from {written.from_station!r}{onwards}"
    raise InputError(Problem(where, what, "Name stations on its way, in the order of its calls"))


def point_at(train: Train, distance: float) -> Stretch:
    """The place that is so many metres along a train's way."""
    here = next(one for one, other in pairwise(train.visits) if distance < other.distance)
    hop = here.leaving
    assert hop
    if hop.is_drawn:
        from scenarios.plan.drawn_incidents import point_after

        return point_after(here, distance - here.distance)
    position = hop.line.stations[hop.start].position + hop.direction * (distance - here.distance)
    return Stretch(hop.line.id, position, position, hop.direction)
