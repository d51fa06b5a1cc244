"""The tracks and platforms that each service takes, and its blocks on them.

To time a service, one specimen train of it is planned and given its blocks, as for a run. The track
layout is generated from what the trains need: a station gets points if any train changes track
there, or starts there with no signal to protect it. So the layout depends on the whole design.
Building it is slow, and designs that need the same points share one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from infrastructure.network.lines import Line
from infrastructure.network.links import Network
from infrastructure.track.generated.throats import Usage, extents
from scenarios.plan import Plan, make_plan
from scenarios.railway import Movement, Railway, build_railway, has_physics, with_timetable
from scenarios.schema import Scenario
from scenarios.schema.fields import Track
from scenarios.schema.operation import Call
from simulator.studies.patterns.design import ServicePlan

KEPT = 128  # results in each cache
_LAYOUTS_KEPT = 32

Request = tuple[ServicePlan, tuple[int, ...]]  # and the loops that it turns into


@dataclass(frozen=True, eq=False)
class Route:
    """A specimen train of one service. Its times mean nothing."""

    first: int
    waits: tuple[int, ...]  # its visits to loops
    plan: Plan
    railway: Railway | None  # where the scenario has physics

    @property
    def service(self) -> str:
        return self.plan.trains[0].service

    @property
    def movement(self) -> Movement:
        assert self.railway
        return self.railway.movements[0]

    @cached_property
    def rows(self) -> list[dict[str, object]]:
        """Its timetable, less the train's name and the times."""
        rows = []
        for call, visit in zip(self.plan.scenario.timetable, self.plan.visits, strict=True):
            row = call.model_dump(exclude_defaults=True, exclude={"train", "arrival", "departure"})
            if len(visit.stay.choices) > 1 and visit.stop:
                row["platform"] = visit.platform.id
            rows.append(row)
        return rows


class Router:
    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        line: Line,
        direction: int,
        stock: str | None,
        loops: Mapping[int, str],
    ) -> None:
        self.scenario, self._network, self._line = scenario, network, line
        self._direction, self._stock, self._loops = direction, stock, loops
        self._stations = [station.id for station in line.stations[::direction]]
        self._railways: dict[frozenset[tuple[int, bool]], Railway] = {}
        self._plan = lru_cache(KEPT)(self._new_plan)
        self._route = lru_cache(KEPT)(self._new_route)

    def routes(self, requests: Sequence[Request]) -> list[Route]:
        plans = [self._plan(service.name, service.stops, loops) for service, loops in requests]
        railway = self._railway(plans) if has_physics(self.scenario) else None
        return [
            self._route(plan, service.stops[0], loops, railway)
            for plan, (service, loops) in zip(plans, requests, strict=True)
        ]

    def _new_route(
        self, plan: Plan, first: int, loops: tuple[int, ...], railway: Railway | None
    ) -> Route:
        waits = tuple(loop - first for loop in loops)
        return Route(
            first, waits, plan, railway and with_timetable(railway, plan.scenario.timetable)
        )

    def _new_plan(self, name: str, stops: tuple[int, ...], loops: tuple[int, ...]) -> Plan:
        """A train keeps to the slow pair until it first runs through a station."""
        leaves_slow = ServicePlan(name, stops, 1).stopping_until
        tracks = self._line.tracks[:: self._direction]
        calls = []
        for n in range(stops[0], stops[-1] + 1):
            track: Track = "fast" if n >= leaves_slow else "slow"
            goes_on = n < stops[-1]
            calls.append(
                Call(
                    train="0",
                    service=name,
                    rolling_stock=self._stock,
                    station=self._stations[n],
                    departure=100.0 * n,
                    stop=n in stops,
                    platform=self._loops[n] if n in loops else None,
                    line=self._line.id if goes_on and len(self._network.lines) > 1 else None,
                    track=track if goes_on and tracks[n] == 4 else None,
                )
            )
        return self._planned(calls)

    def _planned(self, calls: Sequence[Call]) -> Plan:
        scenario = self.scenario.model_copy(update={"timetable": tuple(calls)})
        return make_plan(scenario, self._network)

    def _railway(self, plans: Sequence[Plan]) -> Railway:
        starts = {plan.visits[0].platform.station for plan in plans} & self._unprotected
        crossings = {
            visit.platform.station
            for plan in plans
            for visit in plan.visits
            for hop in (visit.arriving, visit.leaving)
            if hop
            and hop.link.running_line
            is not visit.platform.running_line(hop.line.tracks[hop.link.low])
        }
        served = {visit.platform.station for plan in plans for visit in plan.visits}
        key = frozenset((n, n in starts or n in crossings) for n in served)
        if key not in self._railways:
            calls = [
                Call.model_validate(dict(call) | {"train": str(n), "departure": time + 1e4 * n})
                for n, plan in enumerate(plans)
                for call in plan.scenario.timetable
                if (time := call.departure) is not None
            ]
            self._railways[key] = build_railway(self._planned(calls))
        self._railways[key] = railway = self._railways.pop(key)  # the latest used comes last
        if len(self._railways) > _LAYOUTS_KEPT:
            del self._railways[next(iter(self._railways))]
        return railway

    @cached_property
    def _unprotected(self) -> set[int]:
        """The stations, by their numbers along the line, that get points if a train starts."""
        length = next(s.length_m or 0.0 for s in self.scenario.rolling_stock if s.id == self._stock)
        longest = dict.fromkeys(self._stations, length)
        places = [(self._line.id, n) for n in range(len(self._stations))]
        entries = frozenset((place, self._direction) for place in places)
        plain = extents(self._network, Usage(longest))
        entered = extents(self._network, Usage(longest, entries=entries))
        return {p[1] for p in places if entered[p].throats and not plain[p].throats}
