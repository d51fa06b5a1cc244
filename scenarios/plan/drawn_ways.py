"""Each train's way and platforms on a track that is drawn point by point.

They are chosen together, since a platform may be reachable from only some tracks. A unit's trains
are taken as one *duty*, so that each leaves from the platform in which the last one ended.

1. Every duty takes its cheapest way (see `infrastructure.track.drawn.spans`). Where nothing says
   which track is for which direction, it keeps off those that others take the opposite way.
2. The links and platforms are booked for the times at which each train should be on them.
3. Wherever two bookings clash, the way round that place is sought again with a cost on each clash.
   Trains that stop often are the first to give way.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Link
from infrastructure.track.drawn.network import Berth, DrawnNetwork
from scenarios.clock import run_on
from scenarios.plan.bookings import Booking, Bookings, doubt_at
from scenarios.plan.coupled_ways import Way
from scenarios.plan.way_search import Aim, Leg, NoWay, Timing, WaySearch
from scenarios.schema import Scenario

_ROUNDS = 3


@dataclass(eq=False)
class _Duty:
    """A unit's calls, and a leg into each. The leg into a train's first call has no steps."""

    rows: list[int]
    aims: list[Aim]
    times: list[float | None]  # the arrival and the departure at each call
    legs: list[Leg] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    booked: list[list[tuple[Link | Platform, Booking]]] = field(default_factory=list)


@dataclass(frozen=True)
class DrawnWays:
    ways: dict[str, list[Way]]  # by train, from each call to the next
    platforms: dict[str, list[Platform]]  # by train, at every timing point on its way
    at_speed: set[int]  # the rows at which a train cannot stop
    stopping: set[int]  # and those at which it must


def choose_ways(
    scenario: Scenario, network: DrawnNetwork, rows: Mapping[str, Sequence[int]], *, avoid: bool
) -> DrawnWays:
    """`rows` are each train's in the timetable. Without `avoid`, trains keep their usual ways."""
    search, problems = WaySearch(network), dict[str, Problem]()
    duties = list(_duties(scenario, rows))
    for duty in duties:
        try:
            duty.legs = search.usual(duty.aims)
        except NoWay as fault:
            row = duty.rows[fault.call]
            what = f"train {scenario.timetable[row].train} {fault.what}"
            problems.setdefault(
                fault.what, Problem(scenario.where("timetable", row), what, fault.mend)
            )
    if problems:
        raise InputError(problems.values())
    if avoid and len(duties) > 1:
        _avoid_clashes(scenario, search, duties)
    found = DrawnWays({name: [] for name in rows}, {name: [] for name in rows}, set(), set())
    for duty in duties:
        for n, (row, leg) in enumerate(zip(duty.rows, duty.legs, strict=True)):
            train = scenario.timetable[row].train
            if leg.steps:
                found.ways[train].append(tuple(hop for hop, _ in leg.steps))
            berths = [berth for _, berth in leg.steps] or [leg.end]
            found.platforms[train] += (berth.platform for berth in berths)
            onward = duty.legs[n + 1] if n + 1 < len(duty.legs) else leg
            turns = leg.steps and onward is not leg and onward.steps and onward.start is not leg.end
            if turns or getattr(leg.end.mark, "kind", "") == "buffer_stop":
                found.stopping.add(row)
            elif leg.end.is_open_end or not leg.end.platform.has_face:
                found.at_speed.add(row)
    return found


def _duties(scenario: Scenario, rows: Mapping[str, Sequence[int]]) -> Iterator[_Duty]:
    timetable = scenario.timetable
    lengths = {stock.id: stock.length_m or 0.0 for stock in scenario.rolling_stock}
    only = next(iter(lengths.values())) if len(lengths) == 1 else 0.0
    following = {call.train: call.next_train for call in timetable if call.next_train}
    continued = set(following.values())
    for first in (name for name in rows if name not in continued):
        duty = _Duty([], [], [])
        name: str | None = first
        while name:
            calls = [timetable[row] for row in rows[name]]
            length = next(
                (lengths.get(c.rolling_stock, 0.0) for c in calls if c.rolling_stock), only
            )
            for before, call in zip([None, *calls], calls, strict=False):
                via = before.via if before else ()
                duty.aims.append(
                    Aim(call.station, call.platform, call.stop, length, via, not before)
                )
            duty.rows += rows[name]
            duty.times += (time for call in calls for time in (call.arrival, call.departure))
            name = following.get(name)
        yield duty


def _avoid_clashes(scenario: Scenario, search: WaySearch, duties: list[_Duty]) -> None:
    bookings = Bookings()
    carried = {row for row, call in enumerate(scenario.timetable) if call.coupled_to}
    for duty in duties:
        duty.timings, duty.booked = _timings(duty), [[] for _ in duty.legs]
        if carried.isdisjoint(duty.rows):
            _book(duty, range(len(duty.legs)), bookings)

    def stops_often(duty: _Duty) -> float:
        run = sum(leg.seconds for leg in duty.legs) or 1.0
        return sum(aim.stop and not aim.begins for aim in duty.aims) / run

    in_turn = sorted(duties, key=stops_often)[::-1]
    for _ in range(_ROUNDS):
        moved = False
        for duty in in_turn:
            for n in range(len(duty.legs)):
                if any(bookings.clashes(*each) for each in duty.booked[n]):
                    moved |= _try_again(duty, n, search, bookings)
        if not moved:
            return


def _try_again(duty: _Duty, n: int, search: WaySearch, bookings: Bookings) -> bool:
    """Seek again the legs round the nth, so that the platforms at its two ends may change too."""
    first, last = max(n - 1, 0), min(n + 1, len(duty.legs) - 1)
    first -= first > 0 and duty.aims[first].begins
    last += last + 1 < len(duty.legs) and duty.aims[last].begins
    window = slice(first, last + 1)
    came: Berth | None = duty.legs[first - 1].end if first else None
    goes: Berth | None = duty.legs[last].end if last + 1 < len(duty.legs) else None
    try:
        legs = search.avoiding(duty.aims[window], duty.timings[window], came, goes, bookings, duty)
    except NoWay:
        return False
    if legs == duty.legs[window]:
        return False
    duty.legs[window] = legs
    _book(duty, range(first, last + 1), bookings)
    return True


def _timings(duty: _Duty) -> list[Timing]:
    """The times of each leg. Calls with none get theirs in proportion to the running times."""
    times = run_on(duty.times)
    run = list(accumulate(leg.seconds for leg in duty.legs))
    known = {
        n: (given[0], given[-1])
        for n in range(len(duty.legs))
        if (given := [time for time in times[2 * n : 2 * n + 2] if time is not None])
    }
    timings = [Timing(*known[0][:1] * 2, known[0][1], 1.0, known[0][0], known[0][0])]
    for one, other in pairwise(known):
        start, end = known[one][1], known[other][0]
        pace = (end - start) / (run[other] - run[one] or 1.0)
        for n in range(one + 1, other + 1):
            leaves, arrives = (start + pace * (run[k] - run[one]) for k in (n - 1, n))
            if duty.aims[n].begins:
                leaves, arrives = start, start
            timings.append(
                Timing(leaves, arrives, known[n][1] if n == other else arrives, pace, start, end)
            )
    return timings


def _book(duty: _Duty, legs: range, bookings: Bookings) -> None:
    for n in legs:
        for each in duty.booked[n]:
            bookings.remove(*each)
        leg, timing, run = duty.legs[n], duty.timings[n], 0.0
        own: list[tuple[Link | Platform, Booking]] = []
        for k, (hop, berth) in enumerate(leg.steps, start=1):
            enters = timing.at(run)
            run += leg.runs[k - 1]
            leaves = timing.at(run)
            doubt = doubt_at((enters + leaves) / 2, timing.since, timing.until)
            own.append((hop.link, Booking(enters, leaves, doubt, hop.direction, duty)))
            if k < len(leg.steps):
                own.append((berth.platform, timing.passing(leaves, berth, duty)))
        own.append((leg.end.platform, timing.standing(leg.end, duty)))
        duty.booked[n] = own
        for each in own:
            bookings.add(*each)
