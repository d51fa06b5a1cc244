"""From timetable rows to trains, each with its way through the network.

A timetable names only some of a train's stations, and there may be several ways between them. The
shortest is taken, with penalties that make a train prefer to keep to one line between two calls,
and not to turn back. The train then gets a visit at every station on that way, and is linked to its
previous and next workings. A portion takes its carrier's way (`coupled_ways`).
"""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY
from infrastructure.network.links import Hop, Network, reverses
from scenarios.clock import run_on
from scenarios.convert.naming import Naming
from scenarios.plan.coupled_ways import CoupledWays, Way
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.operation import Call

Pattern = tuple[tuple[str, str | None, bool], ...]  # station, line and whether on the fast track

# Penalties in metres, added to a way's length when ways are compared.
_LEAVING_THE_LINE = 1e6  # changing line between two calls
_TURNING_BACK = 1e5
_CHANGING_LINE = 50.0  # changing line at a call


class _NoWay(Exception):
    def __init__(self, call: int, what: str, mend: str) -> None:
        self.call, self.what, self.mend = call, what, mend


def rows_of(scenario: Scenario) -> dict[str, list[int]]:
    """Each train's rows in the timetable."""
    rows: dict[str, list[int]] = {}
    for row, call in enumerate(scenario.timetable):
        rows.setdefault(call.train, []).append(row)
    return rows


def route_trains(
    scenario: Scenario, network: Network, ways: dict[str, list[Way]] | None = None
) -> list[Train]:
    """`ways` lead from each call to the next, by train, if they have been chosen already."""
    rows = rows_of(scenario)
    only_stock = scenario.rolling_stock[0].id if len(scenario.rolling_stock) == 1 else None
    ways, coupled = ways or _ways(scenario, network, rows), CoupledWays(scenario, rows)
    coupled.share(ways, network)
    trains: dict[str, Train] = {}
    workings: list[tuple[Train, str]] = []
    count = 0
    for name, own in rows.items():
        calls = [scenario.timetable[row] for row in own]
        service = next((call.service for call in calls if call.service), "")
        stock = next((call.rolling_stock for call in calls if call.rolling_stock), only_stock)
        train = trains[name] = Train(len(trains), name, service, stock)
        train.name = next((call.train_name for call in calls if call.train_name), None)
        _add_visits(train, own, calls, ways[name], count)
        count += len(train.visits)
        workings += [(train, call.next_train) for call in calls if call.next_train][:1]
    for name, label in Naming((t.id, t.name) for t in trains.values()).labels.items():
        trains[name].shown = label
    coupled.tie(trains)
    for train, name in workings:
        train.next, trains[name].previous = trains[name], train
    for train in trains.values():
        if not train.previous:
            _run_on_past_midnight(train)
    _meet_on_one_day(list(trains.values()))
    return list(trains.values())


def _ways(scenario: Scenario, network: Network, rows: dict[str, list[int]]) -> dict[str, list[Way]]:
    router, ways, problems = _Router(network), {}, dict[str, Problem]()
    for name, own in rows.items():
        try:
            ways[name] = router.ways(_pattern([scenario.timetable[row] for row in own]))
        except _NoWay as fault:
            where = scenario.where("timetable", own[fault.call])
            problems.setdefault(
                fault.what, Problem(where, f"train {name} {fault.what}", fault.mend)
            )
    if problems:
        raise InputError(problems.values())
    return ways


def _pattern(calls: Sequence[Call]) -> Pattern:
    pattern, fast = [], False
    for call in calls:
        fast = call.track == "fast" if call.track else fast
        pattern.append((call.station, call.line, fast))
    return tuple(pattern)


class _Router:
    """Finds the ways between a train's calls. Trains with one pattern share the answer."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._between: dict[tuple[str, str, bool, str | None, bool], list[Way]] = {}
        self._found: dict[Pattern, list[Way]] = {}

    def ways(self, pattern: Pattern) -> list[Way]:
        if pattern not in self._found:
            try:
                self._found[pattern] = self._best(pattern, near=True)
            except _NoWay:
                self._found[pattern] = self._best(pattern, near=False)
        return self._found[pattern]

    def _best(self, pattern: Pattern, near: bool) -> list[Way]:
        """The cheapest series of ways from call to call, in which each joins the next.

        `near` leaves out the ways that could win only if the others do not join up.
        """
        chains: list[tuple[float, list[Way]]] = [(0.0, [])]
        for n, ((origin, line, fast), (destination, _, _)) in enumerate(pairwise(pattern)):
            key = (origin, destination, fast, line, near)
            if key not in self._between:
                self._between[key] = (
                    self.network.near_ways(*key[:4], _TURNING_BACK + 2 * _CHANGING_LINE)
                    if near
                    else self.network.ways(*key[:3])
                )
            options = [way for way in self._between[key] if line in (None, way[0].line.id)]
            if not options:
                what = f"has no track from {origin} to {destination}" + (
                    f" by {line}" if line else ""
                )
                raise _NoWay(n + 1, what, "Put both on one line, or join their lines in junctions")
            longer = []
            for way in options:
                joined = [
                    (cost + _cost(way, ways[-1][-1] if ways else None), ways)
                    for cost, ways in chains
                    if not ways or self.network.joins(ways[-1][-1], way[0])
                ]
                if joined:
                    cost, ways = min(joined, key=lambda chain: chain[0])
                    longer.append((cost, [*ways, way]))
            if not longer:
                lines = f"{chains[0][1][-1][-1].line.id}, {options[0][0].line.id}"
                what = f"changes line at {origin}, where the tracks do not meet"
                raise _NoWay(n, what, f"Add {{station: {origin}, lines: [{lines}]}} to junctions")
            chains = longer
        return min(chains, key=lambda chain: chain[0])[1]


def _cost(way: Way, arriving: Hop | None) -> float:
    return (
        sum(hop.length for hop in way)
        + _LEAVING_THE_LINE * any(hop.line is not way[0].line for hop in way)
        + _TURNING_BACK * reverses(arriving, way[0])
        + _CHANGING_LINE * bool(arriving and arriving.line is not way[0].line)
    )


def _add_visits(
    train: Train, rows: Sequence[int], calls: Sequence[Call], ways: Sequence[Way], index: int
) -> None:
    times = run_on([time for call in calls for time in (call.arrival, call.departure)])
    visits, arriving, distance = train.visits, None, 0.0
    for n, call in enumerate(calls):
        way = ways[n] if n < len(ways) else ()
        leaving = way[0] if way else None
        stop = call.stop or reverses(arriving, leaving) or _at_buffer_stop(arriving, leaving)
        k = len(visits)
        planned = times[2 * n], times[2 * n + 1]
        visits.append(
            Visit(
                train,
                k,
                index + k,
                call.station,
                rows[n],
                stop,
                *planned,
                arriving,
                leaving,
                distance,
            )
        )
        visits[-1].boarding, visits[-1].alighting = call.boarding, call.alighting
        for arriving, leaving in zip(way, (*way[1:], None), strict=False):
            distance += arriving.length
            if leaving:
                k, station = len(visits), leaving.line.stations[leaving.start].id
                visits.append(
                    Visit(
                        train,
                        k,
                        index + k,
                        station,
                        None,
                        False,
                        None,
                        None,
                        arriving,
                        leaving,
                        distance,
                    )
                )


def _at_buffer_stop(arriving: Hop | None, leaving: Hop | None) -> bool:
    """Whether a train starts or ends at one, and so cannot enter or leave the model at speed."""
    if arriving and not leaving:
        line, station, outwards = arriving.line, arriving.end, arriving.direction
    elif leaving and not arriving:
        line, station, outwards = leaving.line, leaving.start, -leaving.direction
    else:
        return False
    return outwards in line.buffer_stops and not line.continues(station, outwards)


def _run_on_past_midnight(train: Train) -> None:
    """A working at 00:05 that follows one ending at 23:58 is on the next day."""
    while train.next:
        last, first = train.visits[-1], train.next.visits[0]
        arrives = last.planned_arrival or last.planned_departure or 0.0
        leaves = first.planned_departure or first.planned_arrival or 0.0
        train = train.next
        _postpone(train, round((arrives - leaves) / DAY))


def _meet_on_one_day(trains: Sequence[Train]) -> None:
    """A portion that joins at 00:05 a train that set out at 23:30 is on the next day too."""
    pairs = [(v, v.coupled_to) for t in trains if t.is_portion for v in t.visits if v.coupled_to]
    for _ in range(3):  # each round reaches one train further, along workings and portions
        for pair in pairs:
            one, other = (
                v.planned_arrival if v.planned_departure is None else v.planned_departure
                for v in pair
            )
            if one is not None and other is not None and (days := round((one - other) / DAY)):
                earlier = pair[days > 0].train
                _postpone(earlier, abs(days))
                _run_on_past_midnight(earlier)


def _postpone(train: Train, days: int) -> None:
    for visit in train.visits if days > 0 else ():
        if visit.planned_arrival is not None:
            visit.planned_arrival += days * DAY
        if visit.planned_departure is not None:
            visit.planned_departure += days * DAY
