"""Placing one service: its trains out, and then each one's return.

A return is fitted between two fixed ends. It starts in the platform where its unit came in, and
ends in the one from which a later train out leaves. If that is `units` trains later, the service
needs that many units, so the fewest are tried first. Trains that turn take the platforms of each
terminus in a rotation, and `turnbacks` says which rotations and layovers can work.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import product
from math import ceil, inf
from typing import NamedTuple

from scenarios.convert.services import departures_of, train_id
from scenarios.schema.services import Service
from simulator.timetabling.bookings import Bookings
from simulator.timetabling.reservations import FREED, KEPT, SECTION, TAKEN, UNDER
from simulator.timetabling.route import Freedom, Route
from simulator.timetabling.slots import Integers
from simulator.timetabling.turnbacks import Spans, Turnback
from simulator.timetabling.wishes import Onward, Path, Wish

LATEST_S = 3 * 3600  # after the time asked for, at which a train may leave
_MOST_PLATFORMS = 4  # in a rotation
_LONG_STAND_PRICE = 600


@dataclass(eq=False)
class Placed:
    """A train with its path, whose times count from `offset`."""

    id: str
    path: Path
    offset: int
    asked: int | None  # its departure, if one was asked for
    before: int = 0  # as in `Wish`
    after: int = 0
    next_train: str | None = None

    @property
    def departure(self) -> int:
        return self.offset + self.path.departure

    @property
    def arrival(self) -> int:
        return self.offset + self.path.arrival


class Layover(Enum):
    """What a unit does between its return and its next train out."""

    IN_PLATFORM = "waits in the platform"
    SHUNTED = "leaves the platform if there is time, and comes to another"
    OPEN = "is left for `workings` to link, perhaps to another service"


class Manner(NamedTuple):
    """How services are placed. Each of these makes room for more trains, at a price."""

    crossing: bool = False  # see `Route.runs`
    layover: Layover = Layover.IN_PLATFORM
    irregular: bool = False  # trains of one service may differ, to fit between others


class _Turning(NamedTuple):
    """The platforms that trains take in turn at each end, or none for any; and the far layover."""

    home: tuple[str, ...] = ()
    far: tuple[str, ...] = ()
    layover: int = 0


@dataclass(frozen=True, eq=False)
class Job:
    """A service with its routes. `turnarounds` are at its first and its last stop."""

    service: Service
    out: Route
    back: Route | None
    turnarounds: tuple[int, int]

    @cached_property
    def asked(self) -> list[int]:
        return departures_of(self.service)

    @property
    def interval(self) -> int | None:
        return int(self.service.every_s or 0) if len(self.asked) > 1 else None

    @cached_property
    def round_trip(self) -> int:
        """The least, with both turnarounds."""
        routes = filter(None, (self.out, self.back))
        return sum(self.turnarounds) + sum(r.duration(r.usual_runs()) for r in routes)

    @property
    def least_units(self) -> int:
        every = self.service.every_s
        return min(ceil(self.round_trip / every), len(self.asked)) if every else 1

    @cached_property
    def turnbacks(self) -> tuple[Turnback | None, Turnback | None]:
        assert self.back
        home, far = self.turnarounds
        return _turnback(self.back, self.out, home), _turnback(self.out, self.back, far)

    def place(self, bookings: Bookings, manner: Manner) -> list[Placed] | None:
        """Book its trains, or nothing if they do not fit."""
        if not self.back:
            return self._outward(bookings, manner, _Turning(), 0)
        mark, interval = bookings.count, self.interval or 1800
        for delay in (0, interval // 3, 2 * interval // 3) if mark else (0,):
            best: tuple[int, list[Placed], Integers] | None = None
            for turning in self._turnings:
                most = best[0] - 1 if best else len(self.asked)
                if found := self._both_ways(bookings, manner, turning, delay, most):
                    best = *found, bookings.rows[mark:].copy()
                bookings.count = mark
                if best and (best[0] <= self.least_units or manner.layover is Layover.OPEN):
                    break
            if best:
                bookings.book(best[2])
                return best[1]
        return None

    @cached_property
    def _turnings(self) -> list[_Turning]:
        """The likeliest first."""
        if not self.interval:
            return [_Turning()]
        assert self.back
        home, far = _shared(self.back, self.out), _shared(self.out, self.back)
        plain = product(_rotations(home), _rotations(far))
        return list(dict.fromkeys([*self._cycles(), *(_Turning(*each) for each in plain)]))

    def _cycles(self) -> Iterator[_Turning]:
        """The layovers and rotations that need the fewest units on an empty double track."""
        home, far = self.turnbacks
        if not (home and far and self.interval):
            return
        firsts, seconds = (each.layovers(10 * self.interval) for each in (home, far))
        running, least = self.round_trip - sum(self.turnarounds), self.least_units
        for units in range(least, least + len(home.platforms) + len(far.platforms)):
            standing = 10 * (units * self.interval - running)
            fitting = [n for n in seconds if not n % 10 and standing - n in firsts]
            if fitting:
                n = min(fitting, key=lambda n: (len(firsts[standing - n]) + len(seconds[n]), n))
                yield _Turning(
                    tuple(home.platforms[k] for k in firsts[standing - n]),
                    tuple(far.platforms[k] for k in seconds[n]),
                    n // 10 - self.turnarounds[1],
                )
                return

    def _outward(
        self, bookings: Bookings, manner: Manner, turning: _Turning, delay: int
    ) -> list[Placed] | None:
        before, after = self.turnarounds if self.back else (0, 0)
        waits = self.interval and self.out.steps[0].stop and manner.layover is not Layover.OPEN
        before = max(before * bool(waits), self.out.lead)
        latest = min(self.interval or inf, LATEST_S)
        wish = Wish(self.out, int(latest) - 1 - delay, before=before, after=after)
        wish = replace(wish, interval=self.interval, crossing=manner.crossing)
        if not self.interval:
            wish = replace(wish, freedom=Freedom.ANY_STOPS)
        if self.back:
            wish = replace(
                wish, first=_shared(self.back, self.out), last=_shared(self.out, self.back)
            )
        wishes = [
            replace(
                wish,
                first=_nth(turning.home, n) or wish.first,
                last=_nth(turning.far, n) or wish.last,
            )
            for n in range(len(self.asked))
        ]
        offsets = [time + delay for time in self.asked]
        paths = _place_all(bookings, wishes, offsets, manner)
        if not paths:
            home, far = (self.out.platforms[end][:_MOST_PLATFORMS] for end in (0, -1))
            if self.back or turning.home or not self.interval or len(home) == len(far) == 1:
                return None
            return self._outward(bookings, manner, _Turning(home, far), delay)  # platforms may bind
        return [
            Placed(train_id(self.service, n), path, offset, self.asked[n], before, after)
            for n, (path, offset) in enumerate(zip(paths, offsets, strict=True))
        ]

    def _both_ways(
        self, bookings: Bookings, manner: Manner, turning: _Turning, delay: int, most: int
    ) -> tuple[int, list[Placed]] | None:
        """The units and the trains, with no more than `most` units."""
        assert self.back
        if not (out := self._outward(bookings, manner, turning, delay)):
            return None
        mark, latest = bookings.count, min(_MOST_PLATFORMS * (self.interval or LATEST_S), LATEST_S)
        stands = self.back.steps[0].stop  # or else it leaves the model, and comes back at speed
        wish = Wish(
            self.back, latest, turning.layover, 0.5, standing=stands, interval=self.interval
        )
        wish = replace(wish, crossing=manner.crossing, last=_shared(self.back, self.out))
        wishes = [replace(wish, first=(train.path.last,)) for train in out]
        offsets = [train.arrival + train.after for train in out]
        # One return with no next working shows how soon a unit can be back.
        if not (alone := bookings.place(replace(wishes[0], aim=0), offsets[:1])):
            return None
        bookings.count = mark
        ready = offsets[0] + alone.arrival + self.turnarounds[0]
        soonest = sum(train.departure < ready for train in out)
        fewest = max(self.least_units, soonest - 1)
        shunts, fleets = (
            manner.layover is Layover.SHUNTED,
            range(fewest, min(soonest + 2, most) + 1),
        )
        for units in (len(out),) if manner.layover is Layover.OPEN else fleets:
            onwards = [
                Onward(
                    later.path.first,
                    later.departure - max(later.before, self.turnarounds[0]) - offset,
                    _LONG_STAND_PRICE * shunts,
                    shunts,
                )
                for later, offset in zip(out[units:], offsets, strict=False)
            ]
            linked = [replace(w, onward=o) for w, o in zip(wishes, onwards, strict=False)]
            if paths := _place_all(bookings, linked + wishes[len(linked) :], offsets, manner):
                back = [
                    Placed(train_id(self.service, n, returns=True), path, offset, None)
                    for n, (path, offset) in enumerate(zip(paths, offsets, strict=True))
                ]
                for train, then in (
                    *zip(out, back, strict=True),
                    *zip(back, out[units:], strict=False),
                ):
                    train.next_train = then.id
                return units, [train for pair in zip(out, back, strict=True) for train in pair]
        return None


def _place_all(
    bookings: Bookings, wishes: Sequence[Wish], offsets: Sequence[int], manner: Manner
) -> list[Path] | None:
    """Trains with the same wish get the same path, and later ones aim to leave as those did."""
    groups: dict[Wish, list[int]] = {}
    for n, wish in enumerate(wishes):
        groups.setdefault(wish, []).append(n)
    mark, paths, aim = bookings.count, dict[int, Path](), wishes[0].aim
    for wish, members in groups.items():
        if path := bookings.place(replace(wish, aim=aim), [offsets[n] for n in members]):
            paths |= dict.fromkeys(members, path)
            aim = path.departure
            continue
        for n in members:
            if not manner.irregular or not (path := bookings.place(wish, [offsets[n]])):
                bookings.count = mark
                return None
            paths[n] = path
    return [paths[n] for n in range(len(wishes))]


def _nth(rotation: tuple[str, ...], n: int) -> tuple[str, ...]:
    return (rotation[n % len(rotation)],) if rotation else ()


def _rotations(platforms: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Whichever one platform is free, and then ever more of them in turn."""
    return [(), *(platforms[:n] for n in range(2, min(len(platforms), _MOST_PLATFORMS) + 1))]


def _shared(inward: Route, outward: Route) -> tuple[str, ...]:
    """The platforms in which a train can turn from one route to the other."""
    return tuple(p for p in inward.platforms[-1] if p in outward.platforms[0])


def _turnback(inward: Route, outward: Route, turnaround: int) -> Turnback | None:
    """None at a station that has no points, or that trains run through to get back."""
    platforms = _shared(inward, outward)[:_MOST_PLATFORMS]
    if not (platforms and inward.has_points[-1]):
        return None
    sections = inward.timer.railway.layout.sections
    arriving: list[Spans] = []
    leaving: list[Spans] = []
    for platform in platforms:
        run, then = inward.usual_runs(last=platform)[-1], outward.usual_runs(first=platform)[0]
        rows, away = run.reservations - (0, run.times[-1], run.times[-1], 0, 0), then.reservations
        for spans, own, stands, sign in ((arriving, rows, KEPT, -1), (leaving, away, UNDER, 1)):
            chosen = [row for row in own.tolist() if row[stands]]
            points = [row for row in own.tolist() if sections[row[SECTION]].switch]
            # The station's own points are those that are freed nearest to it.
            nearest = min((sign * row[FREED] for row in points), default=0)
            chosen += [row for row in points if sign * row[FREED] <= nearest + 1]
            spans.append({sections[row[SECTION]]: (row[TAKEN], row[FREED]) for row in chosen})
    moves = zip(arriving, leaving, strict=True)
    if not all(
        a.keys() & b.keys() and any(s.switch for s in a) and any(s.switch for s in b)
        for a, b in moves
    ):
        return None
    return Turnback(outward.steps[0].station, platforms, 10 * turnaround, arriving, leaving)
