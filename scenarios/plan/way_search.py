"""The cheapest way through a row of calls on a drawn track.

The search goes from call to call, and keeps the cheapest way to every berth of each, since the
best platform depends on where the train goes next. Between two calls it is Dijkstra's method over
berths and hops. A train reverses only at a call.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import NamedTuple

from infrastructure.track.drawn.network import Berth, DrawnHop, DrawnNetwork, Throat
from infrastructure.track.drawn.spans import Span
from scenarios.plan.bookings import Booking, Bookings, doubt_at

# Costs in seconds.
_REVERSAL = 900.0
_SHUNT = 1e5  # between two trains of a unit that cannot share a platform
_NO_PLATFORM = 600.0  # a timetabled pass that goes by none of the station's platforms
_CLASH = 600.0
_DETOUR = 1800.0  # the search first looks no further than this beyond the cheapest berth
_AGAINST_HABIT = 0.2  # as a share of the cost of a link that others take the opposite way


class NoWay(Exception):
    def __init__(self, call: int, what: str, mend: str) -> None:
        self.call, self.what, self.mend = call, what, mend


class Aim(NamedTuple):
    """What a call asks of the way to it."""

    station: str
    platform: str | None
    stop: bool
    length: float
    via: tuple[str, ...]  # edges to take on the way
    begins: bool  # whether it is a train's first


class Timing(NamedTuple):
    """When a leg begins and ends, and when the train leaves again."""

    leaves: float
    arrives: float
    stays: float
    pace: float  # the planned time for each second at the speed limits
    since: float  # the nearest times that the timetable gives, before and after
    until: float

    def at(self, seconds: float) -> float:
        return min(self.leaves + self.pace * seconds, self.arrives)

    def passing(self, time: float, berth: Berth, owner: object) -> Booking:
        return Booking(time, time, doubt_at(time, self.since, self.until), berth.direction, owner)

    def standing(self, berth: Berth, owner: object) -> Booking:
        return self.passing(self.arrives, berth, owner)._replace(end=self.stays)


class Leg(NamedTuple):
    """From one call to the next: each hop, with the berth that it leads to."""

    start: Berth
    end: Berth
    steps: tuple[tuple[DrawnHop, Berth], ...] = ()
    runs: tuple[float, ...] = ()  # the seconds of each step at the speed limits

    @property
    def seconds(self) -> float:
        return sum(self.runs)


class _Reached(NamedTuple):
    cost: float
    came: Berth | None  # where the leg before ended
    leg: Leg


@dataclass(frozen=True)
class _Traffic:
    """The other trains, as one leg meets them."""

    bookings: Bookings
    timing: Timing
    owner: object

    def on_link(self, hop: DrawnHop, start: float, end: float) -> float:
        timing = self.timing
        enters, leaves = timing.at(start), timing.at(end)
        doubt = doubt_at((enters + leaves) / 2, timing.since, timing.until)
        booking = Booking(enters, leaves, doubt, hop.direction, self.owner)
        return _CLASH * self.bookings.clashes(hop.link, booking)

    def in_platform(self, berth: Berth, run: float | None = None) -> float:
        """At the leg's end, or else in passing after `run` seconds at the speed limits."""
        if run is None:
            booking = self.timing.standing(berth, self.owner)
        else:
            booking = self.timing.passing(self.timing.at(run), berth, self.owner)
        return _CLASH * self.bookings.clashes(berth.platform, booking)


_Frontier = dict[Berth, _Reached]


class WaySearch:
    def __init__(self, network: DrawnNetwork) -> None:
        self.network = network
        self._habits: set[DrawnHop | None] = set()  # the opposites of the hops that are taken
        self._known: dict[object, _Frontier] = {}
        self._seconds: dict[int, float] = {}

    def usual(self, aims: Sequence[Aim]) -> list[Leg]:
        """The way with no regard to other trains' times."""
        legs = self._through(aims, [None] * len(aims), None, None)
        hops = self.network.hops
        taken = (hop.span.reverse for leg in legs for hop, _ in leg.steps)
        self._habits.update(hops.get(span) for span in taken if span)
        return legs

    def avoiding(
        self,
        aims: Sequence[Aim],
        timings: Sequence[Timing],
        came: Berth | None,
        goes: Berth | None,
        bookings: Bookings,
        owner: object,
    ) -> list[Leg]:
        """The way from the berth of the call before, and to `goes`, where those are given."""
        return self._through(aims, [_Traffic(bookings, t, owner) for t in timings], came, goes)

    def _through(
        self,
        aims: Sequence[Aim],
        traffic: Sequence[_Traffic | None],
        came: Berth | None,
        goes: Berth | None,
    ) -> list[Leg]:
        for detour in (_DETOUR, inf):
            costs, stages = {came: 0.0} if came else {}, []
            for n, (aim, others) in enumerate(zip(aims, traffic, strict=True)):
                turns = not (n and aims[n - 1].begins)
                stages.append(self._stage(costs, aim, turns, others, detour))
                if not stages[-1]:
                    break
                least = min(reached.cost for reached in stages[-1].values())
                costs = {berth: round(r.cost - least, 6) for berth, r in stages[-1].items()}
            if stages[-1] and (not goes or goes in stages[-1]):
                berth: Berth | None = goes or min(costs, key=costs.__getitem__)
                legs = []
                for stage in reversed(stages):
                    assert berth
                    _, berth, leg = stage[berth]
                    legs.append(leg)
                return legs[::-1]
        raise self._fault(aims, len(stages) - 1, costs)

    def _stage(
        self,
        costs: dict[Berth, float],
        aim: Aim,
        turns: bool,
        others: _Traffic | None,
        detour: float,
    ) -> _Frontier:
        key = tuple(costs.items()), aim, turns, detour
        if not others and key in self._known:
            return self._known[key]
        found = dict(
            self._begin(costs, aim) if aim.begins else self._run(costs, aim, turns, others, detour)
        )
        if not others:
            self._known[key] = found
            return found
        return {b: r._replace(cost=r.cost + others.in_platform(b)) for b, r in found.items()}

    def _begin(self, costs: dict[Berth, float], aim: Aim) -> Iterator[tuple[Berth, _Reached]]:
        """A train starts where its unit is, if it can, and facing either way."""
        for berth in self.network.berths[aim.station]:
            if self._suits(berth, aim):
                shunts = (
                    (c + _SHUNT * (b.platform is not berth.platform), b) for b, c in costs.items()
                )
                cost, came = min(shunts, key=lambda each: each[0], default=(berth.cost, None))
                yield berth, _Reached(cost, came, Leg(berth, berth))

    def _suits(self, berth: Berth, aim: Aim) -> bool:
        platform = berth.platform
        if aim.platform:
            return platform.id == aim.platform and bool(berth.direction)
        if not aim.stop or aim.station not in self.network.graph.stations:
            return True
        return platform.has_face and aim.length <= (platform.length or inf)

    def _run(
        self,
        costs: dict[Berth, float],
        aim: Aim,
        turns: bool,
        others: _Traffic | None,
        detour: float,
    ) -> Iterator[tuple[Berth, _Reached]]:
        network, turn, via = self.network, count(), aim.via
        # Each entry: the cost, a tie-break, how many of `via` are behind, the seconds run, the way.
        heap: list[tuple[float, int, int, float, Berth, Leg]] = []
        for came, cost in costs.items():
            heap.append((cost, next(turn), 0, 0.0, came, Leg(came, came)))
            if turns and came.turned:
                heap.append(
                    (cost + _REVERSAL, next(turn), 0, 0.0, came, Leg(came.turned, came.turned))
                )
        heapq.heapify(heap)
        seen: set[tuple[Berth | DrawnHop, int]] = set()
        found: set[Berth] = set()
        furthest, most = inf, 0
        while heap and heap[0][0] <= furthest:
            cost, _, done, run, came, leg = heapq.heappop(heap)
            berth = leg.end
            if leg.steps and berth.station == aim.station and done == len(via):
                if berth not in found and self._suits(berth, aim):
                    found.add(berth)
                    furthest = min(furthest, cost + detour)
                    lacks = not (berth.direction or via) and aim.station in network.graph.stations
                    yield berth, _Reached(cost + berth.cost + _NO_PLATFORM * lacks, came, leg)
                if detour < inf:
                    continue
            # The first search follows only the ways that have taken the most of `via` so far.
            if (berth, done) in seen or (done < most - 2 and detour < inf):
                continue
            seen.add((berth, done))
            most = max(most, done)
            if leg.steps:
                cost += berth.cost + (others.in_platform(berth, run) if others else 0.0)
            for hop, outward in network.outward(berth).items():
                behind = _passed(via, done, (*outward.spans, hop.span)) if via else 0
                start = run + self._seconds_in(outward)
                end = start + hop.span.seconds
                over = (
                    cost
                    + outward.cost
                    + hop.span.cost * (1 + _AGAINST_HABIT * (hop in self._habits))
                )
                over += others.on_link(hop, run, end) if others else 0.0
                for reached, inward in network.inward(hop).items():
                    ahead = _passed(via, behind, inward.spans) if via else 0
                    if (reached, ahead) not in seen or reached.station == aim.station:
                        at = end + self._seconds_in(inward)
                        longer = Leg(
                            leg.start, reached, (*leg.steps, (hop, reached)), (*leg.runs, at - run)
                        )
                        heapq.heappush(
                            heap, (over + inward.cost, next(turn), ahead, at, came, longer)
                        )

    def _seconds_in(self, throat: Throat) -> float:
        if id(throat) not in self._seconds:  # the network keeps each throat, so its id stays
            self._seconds[id(throat)] = sum(span.seconds for span in throat.spans)
        return self._seconds[id(throat)]

    def _fault(self, aims: Sequence[Aim], n: int, costs: dict[Berth, float]) -> NoWay:
        aim, network = aims[n], self.network
        name, berths = network.points.names[aim.station], network.berths[aim.station]
        if aim.begins and not berths and network.places[aim.station]:
            return NoWay(
                n, f"starts at the junction {name}", "Start it at a station or an end of the track"
            )
        if berths and not any(self._suits(berth, aim) for berth in berths):
            if not (lengths := [b.platform.length or inf for b in berths if b.platform.has_face]):
                return NoWay(n, f"stops at {name}, which has no platform face", "Write stop: no")
            what = f"({aim.length:g} m) is too long for {name}'s {max(lengths):g} m platform"
            return NoWay(n, what, "Lengthen the platform, or use shorter rolling stock")
        if aim.begins:
            return NoWay(n, f"cannot leave {name}, which no track joins to the rest", _CHECK)
        before = next(iter(costs))
        origin = network.points.names[before.station]
        if aims[n - 1].platform:
            origin = f"platform {aims[n - 1].platform!r} at {origin}"
        free = aim._replace(platform=None, via=())
        if others := [b.platform.id for b, _ in self._run(costs, free, True, None, inf)]:
            if aim.via and dict(self._run(costs, aim._replace(via=()), True, None, inf)):
                what = f"cannot go from {origin} to {name} via {', '.join(aim.via)}"
                return NoWay(n - 1, what, "List edges that it can reach, in the order of travel")
            what = f"cannot reach platform {aim.platform!r} at {name} from {origin}"
            return NoWay(
                n,
                what,
                f"Use {' or '.join(dict.fromkeys(others))}, or add the points that it needs",
            )
        mend = f"{_CHECK}. If it must reverse on the way, give it a call there"
        return NoWay(
            n,
            f"cannot reach any platform of {name} from {origin}"
            if aim.station in network.graph.stations
            else f"cannot reach {name} from {origin}",
            mend,
        )


_CHECK = "Check the edges, the sides of the points and any one-way track between them"


def _passed(via: tuple[str, ...], done: int, spans: Sequence[Span]) -> int:
    """How many of the edges in `via` are behind a train once it has taken these spans."""
    for heading in (heading for span in spans for heading in span.trail.headings):
        done += done < len(via) and heading.edge.id == via[done]
    return done
