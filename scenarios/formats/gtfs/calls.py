"""The timetable's rows, written so that each train takes the path that was found for it.

A scenario names only a train's calls, and the shortest way between them is taken. Where that could
be another way than ours, a row with no time is added at the stations that settle it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise
from math import inf

from scenarios.formats.gtfs.network.graph import Link, Path, Step
from scenarios.formats.gtfs.portions import Journey
from scenarios.formats.gtfs.timetable import Train
from scenarios.schema.operation import Call

_CLOSE_M = 200.0  # ways that differ by less may change places, as stations are moved apart


class Signposts:
    """Says where along a path its line must be named. `line` has the line of each link."""

    def __init__(self, line: Mapping[Link, str]) -> None:
        self.line = line
        self._steps: dict[str, list[Step]] = defaultdict(list)
        self._lines: dict[str, set[str]] = defaultdict(set)
        for link, id_ in line.items():
            for end in link.ends:
                self._steps[end].append(link.leaving_from(end))
                self._lines[end].add(id_)
        self._found: dict[tuple[Path, bool], list[Step]] = {}

    def needed(self, leg: Path, reverses: bool) -> list[Step]:
        """The steps after the first that need a row. `reverses` is true if at either end."""
        if (leg, reverses) not in self._found:
            changes = [b for a, b in pairwise(leg) if self.line[a.link] != self.line[b.link]]
            # A train would rather keep to its line, and rather not turn back, than be quick.
            tempted = changes and (reverses or self.line[leg[0].link] in self._lines[leg[-1].end])
            if self._has_rival(leg):
                found = [step for step in leg[1:] if len(self._lines[step.start]) > 1]
            else:
                found = changes if tempted else []
            self._found[leg, reverses] = found
        return self._found[leg, reverses]

    def _has_rival(self, leg: Path) -> bool:
        """Whether another way that starts along the same line is about as short, or shorter."""
        own, origin, goal = {step.link for step in leg}, leg[0].start, leg[-1].end
        most = sum(link.length for link in own) + _CLOSE_M
        first = (s for s in self._steps[origin] if self.line[s.link] == self.line[leg[0].link])
        queue = sorted((s.link.length, s.link not in own, s.end, origin) for s in first)
        seen = set()
        while queue and queue[0][0] <= most:
            length, strayed, here, last = heappop(queue)
            if here == goal and strayed:
                return True
            if here not in (goal, origin) and (here, strayed) not in seen:
                seen.add((here, strayed))
                for _, end, link in self._steps[here]:
                    if end != last:
                        heappush(
                            queue, (length + link.length, strayed or link not in own, end, here)
                        )
        return False


def calls_of(
    journeys: Sequence[Journey],
    workings: Mapping[str, Train],
    signposts: Signposts,
    on_lines: Counter[str],
) -> Iterator[Call]:
    """`on_lines` counts the lines at each station, in the whole scenario."""
    arrives_at = {
        b.id: j.visits[len(j.path)].arrival for j in journeys if (b := workings.get(j.train.id))
    }
    for journey in journeys:
        train, path = journey.train, journey.path
        working = workings.get(train.id)
        earliest = arrives_at.get(train.id, 0.0)
        latest = working.visits[0].departure if working else inf
        turns = {n for n, (a, b) in enumerate(pairwise(path), 1) if a.link is b.link}
        places = sorted(journey.visits)
        for place, onward in pairwise([*places, len(path)]):
            visit, leg = journey.visits[place], path[place:onward]
            # At its ends a train keeps a second time, unless its other working contradicts it.
            stands = visit.departure > visit.arrival
            arrives = place > 0 or (stands and visit.arrival >= earliest)
            leaves = bool(leg) or (stands and visit.departure <= latest)
            yield Call(
                train=train.id,
                train_name=train.trip.name or None,
                service=train.trip.route.name,
                station=visit.station,
                arrival=visit.arrival if arrives and visit.timed else None,
                departure=visit.departure if leaves and visit.timed else None,
                stop=visit.stop,
                boarding=visit.boarding or not (visit.stop and leg),
                alighting=visit.alighting or not (visit.stop and place),
                line=signposts.line[leg[0].link] if leg and on_lines[visit.station] > 1 else None,
                next_train=working.id if working and not leg else None,
                coupled_to=visit.coupled_to,
            )
            if len(leg) > 1 and not visit.coupled_to:
                for step in signposts.needed(leg, not turns.isdisjoint((place, onward))):
                    yield Call(
                        train=train.id,
                        train_name=train.trip.name or None,
                        service=train.trip.route.name,
                        station=step.start,
                        stop=False,
                        line=signposts.line[step.link],
                    )


def plain_calls(
    train: Train, working: Train | None, platforms: Mapping[str, str]
) -> Iterator[Call]:
    """A train's rows as the feed has them, with its `platforms` by station but not its way."""
    for visit in train.visits:
        yield Call(
            train=train.id,
            train_name=train.trip.name or None,
            service=train.trip.route.name,
            station=visit.station,
            arrival=visit.arrival,
            departure=visit.departure,
            stop=visit.stop,
            platform=platforms.get(visit.station) or None,
            boarding=visit.boarding or not visit.stop,
            alighting=visit.alighting or not visit.stop,
            next_train=working.id if working and visit is train.visits[-1] else None,
        )
