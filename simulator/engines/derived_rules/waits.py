"""What an event waits for at the signals, in terms of other trains' arrivals and departures.

A headway ties a train to the one just ahead at the same station. That is not enough where a train
that has left still holds the points behind it, where one block spans several timing points, or
where a queue reaches back to the station before. There the graph asks who has each section before
the train, and when that one frees it. If it may itself be standing at a signal by then, the
question is asked again of whoever holds it up. Each answer ends at an arrival or a departure, and
becomes an arc from that event with a fixed weight. So the graph still has no node at a signal.

On plain line with room for a queue, headways do as well and cost less.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import cache
from math import inf
from typing import NamedTuple

from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.trains import Visit
from scenarios.railway import Railway
from scenarios.railway.queues import Queues, planned_queues
from simulator.engines.derived_rules.running import FlatOut
from simulator.engines.derived_rules.stairways import Caution, Restart, Stairway
from simulator.graph.longest_path.arcs import ORDER_ONLY, Arc, Rule

DEPTH = 4  # a queue is followed through this many standing trains
_ROOMY = 3  # signals between a starter and the next station
_SLOWER_S = 30.0  # how much sooner than reckoned a train on time may free the way into a station
_SAME_S = 0.01
_LEEWAY_S = 45.0  # what a fitted headway may add for restrictive aspects
_MOST_ARCS, _MOST_CAUTIONS = 14, 4  # into one event, since every event has room for as many


class Laid(NamedTuple):
    """A movement: its visits, and its fastest run."""

    visits: Sequence[Visit]
    run: FlatOut
    takes_over: bool  # it stands in its first block already
    first: int  # the number of its first event


class Term(NamedTuple):
    """A block is freed, or an event happens, no sooner than some seconds after another event."""

    seconds: float
    rolling: float  # the same if no train on the way has had to brake
    depth: int  # how many trains on the way stand at signals
    laid: Laid  # whose event it is


Terms = dict[tuple[int, bool], Term]  # by event, and whether it holds only if that is delayed
Leaders = dict[int, tuple[Laid, int]]  # by first event: the last section of its own that is wanted


class Found(NamedTuple):
    leaders: dict[int, float]  # the events that free the way, and the most for a headway from each
    arcs: list[Arc]


class Survey:
    """The planned movements and their queues, and the stations at which signals are looked at."""

    def __init__(self, queues: Queues, runs: Sequence[FlatOut], plain: set[str]) -> None:
        self.queues, self._plain = copy(queues), plain  # trials give the original other orders
        self.stairway = cache(Stairway)
        self.laid: list[Laid] = []
        self.mover: dict[int, int] = {}  # the number of each event's movement
        for movement, run in zip(queues.railway.movements, runs, strict=True):
            first, last = movement.visits[0], movement.visits[-1]
            self.laid.append(Laid(movement.visits, run, movement.takes_over, arrival_event(first)))
            begin = arrival_event(first) + bool(first.arriving)
            events = range(begin, arrival_event(last) + 1 + (not last.leaving))
            self.mover.update(dict.fromkeys(events, movement.number))

    def covers(self, visit: Visit) -> bool:
        """Trains that join or part have rules of their own there."""
        return visit.station not in self._plain and not visit.stay.moves

    def waits(self, queues: Queues, planned: Callable[[int], float]) -> "Waits":
        """For the planned movements in some other queues."""

        def ahead(laid: Laid, block: int) -> Iterator[tuple[Laid, int]]:
            movement = queues.railway.movements[self.mover[laid.first + 1]]
            for reservation in queues.of_block(movement, block):
                if (before := queues.before[reservation]) >= 0:
                    number = queues.owner[before]
                    yield self.laid[number], before - queues.first[number]

        return Waits(ahead, self.stairway, planned)


def survey_of(
    railway: Railway, runs: Sequence[FlatOut], queues: Queues | None = None
) -> Survey | None:
    """None if all is plain line, or if the scenario says itself how its trains run or follow.

    Nor is there one under moving block, whose many short steps make headways accurate enough.
    """
    if railway.signalling.resolution:
        return None
    rules = railway.plan.scenario.rules
    tables = rules.running, rules.headway, rules.crossing, rules.section_trains
    plain, others = _plain_stations(runs)
    if not others or any(not row.derived for table in tables for row in table):
        return None
    return Survey(queues or planned_queues(railway), runs, plain)


def _plain_stations(runs: Iterable[FlatOut]) -> tuple[set[str], set[str]]:
    """Those with no points, a starting signal and room for a queue either side; and the others."""
    every, others = set[str](), set[str]()
    for run in set(runs):
        blocks, names = run.movement.blocks, [visit.station for visit in run.movement.visits]
        every.update(names)
        others.update(names[part.station] for part in blocks.path_sections if part.section.switch)
        for n, (starter, there) in enumerate(
            zip(blocks.starters, blocks.stations[1:], strict=False)
        ):
            if not starter or blocks.block_at(there) - starter < _ROOMY:
                others.update(names[n : n + 2])
    return every - others, others


class Waits:
    """Its answers are kept, so make a new one when the order of trains changes."""

    def __init__(
        self,
        ahead: Callable[[Laid, int], Iterable[tuple[Laid, int]]],
        stairway: Callable[[FlatOut], Stairway],
        planned: Callable[[int], float],
    ) -> None:
        """`ahead` gives who has a block's sections before a train, and their places in its path."""
        self._ahead, self._stairway, self._planned = ahead, stairway, planned
        self._leaders: dict[tuple[int, int], Leaders] = {}
        self._freed: dict[tuple[int, int, int], tuple[Terms, set[tuple[int, int]]]] = {}
        self.asked: set[tuple[int, int]] = set()  # the blocks that the last answer rests on

    def into(self, laid: Laid, event: int) -> Found:
        stairway, own, self.asked = self._stairway(laid.run), event - laid.first, set()
        terms: Terms = {}
        self._restart(laid, stairway.needs(own), DEPTH, 0, terms)
        firm = sorted(self._firm(laid, event, terms))
        cautions = self._cautions(laid, event, stairway) if own and not is_departure(event) else ()
        arcs = [arc for depth, arc in firm if depth <= 1]
        arcs += sorted(cautions, key=lambda arc: -arc.most)[:_MOST_CAUTIONS]
        arcs += (arc for depth, arc in firm if depth > 1)
        leaders: dict[int, float] = {}
        for (source, _), term in terms.items():
            leaders[source] = max(term.seconds + _LEEWAY_S, leaders.get(source, -inf))
        return Found(leaders, arcs[:_MOST_ARCS])

    def _firm(self, laid: Laid, event: int, terms: Terms) -> Iterator[tuple[int, Arc]]:
        """A depth and an arc for each term that no later event of its train makes needless."""
        train, latest = laid.visits[0].train, dict[int, float]()
        own = (train, train.previous) if laid.takes_over else (train,)
        for (source, if_delayed), term in sorted(terms.items(), key=lambda item: -item[0][0]):
            other = term.laid
            if not term.depth and other.visits[0].train in own:
                continue
            since = term.seconds + other.run.at_stations[visit_index(source - other.first)]
            if since <= latest.get(other.first, -inf) + _SAME_S:
                continue
            # A timetable that keeps the trains rolling must not be made late by a standing start.
            gap = self._planned(event) - self._planned(source)
            least = term.rolling - _SLOWER_S * if_delayed
            seconds = round(gap if least <= gap < term.seconds else term.seconds, 3)
            if if_delayed:
                yield term.depth, Arc(source, ORDER_ONLY, Rule.SIGNAL, if_delayed=seconds)
            else:
                latest[other.first] = since
                yield term.depth, Arc(source, seconds, Rule.SIGNAL)

    def _cautions(self, laid: Laid, event: int, stairway: Stairway) -> Iterator[Arc]:
        n, planned = visit_index(event - laid.first), self._planned
        running = laid.run.at_stations[n] - laid.run.at_stations[n - 1]
        own = planned(event - 1) + running
        spare = max(planned(event) - own, 0.0)
        blocks = laid.run.movement.blocks
        here = blocks.block_at(blocks.stations[n])
        found: dict[int, list[tuple[float, Caution]]] = {}
        for caution in stairway.cautions(n):
            for (source, if_delayed), term in (
                each
                for leader, section in self._leaders_of(laid, caution.block).values()
                for each in self._release(leader, section, 0).items()
            ):
                other, seconds = term.laid, term.seconds
                # Beyond the station the other train may itself be waiting for this arrival.
                while caution.block > here and source >= other.first:
                    if planned(source) < planned(event):
                        break
                    times, k = other.run.at_stations, visit_index(source - other.first)
                    seconds += 0.0 if is_departure(source) else times[k] - times[max(k - 1, 0)]
                    source -= 1
                is_own = other.visits[0].train in (
                    laid.visits[0].train,
                    laid.visits[0].train.previous,
                )
                if not if_delayed and not is_own and source >= other.first:
                    found.setdefault(source, []).append((seconds + caution.unhindered, caution))
        for source, cautions in found.items():
            most = 0.0
            for unhindered, caution in sorted(cautions, reverse=True):
                if caution.most <= most + 2.0:
                    continue
                most, short = caution.most, planned(source) + unhindered - own
                # A train that spends its spare time on the way comes to the signals later.
                if short <= spare and most > spare:
                    unhindered -= max(short - spare / caution.share, 0.0)
                values = (round(value, 3) for value in (unhindered, caution.share, most))
                yield Arc(source, ORDER_ONLY, Rule.SIGNAL, inf, *values)

    def _restart(
        self, laid: Laid, restarts: Sequence[Restart], depth: int, stands: int, terms: Terms
    ) -> None:
        """Add what a train that may be held at these signals waits for."""
        for restart in restarts:
            for first, (leader, section) in self._leaders_of(laid, restart.block).items():
                # A leader that goes on the same way still has the next block as it frees this.
                beyond = self._leaders_of(laid, restart.block + 1).get(first)
                seconds, frees = restart.clear, leader.run.at_releases
                if beyond and (later := frees[beyond[1]] - frees[section]) > _SAME_S:
                    seconds = self._stairway(laid.run).following(restart, later)
                if restart.is_implied and seconds <= restart.clear + _SAME_S:
                    continue
                for key, term in self._release(leader, section, depth).items():
                    if key not in terms or term.seconds + seconds > terms[key].seconds:
                        rolling, held = term.rolling + restart.rolling, term.depth + stands
                        terms[key] = Term(term.seconds + seconds, rolling, held, term.laid)

    def _release(self, leader: Laid, section: int, depth: int) -> Terms:
        """When a train frees a section, looking through so many standing trains."""
        if (key := (leader.first, section, depth)) not in self._freed:
            asked, self.asked = self.asked, set()
            terms: Terms = {}
            self._add_release(leader, section, depth, terms)
            self._freed[key], self.asked = (terms, self.asked), asked
        terms, asked = self._freed[key]
        self.asked |= asked
        return terms

    def _add_release(self, leader: Laid, section: int, depth: int, terms: Terms) -> None:
        if not (reach := self._stairway(leader.run).frees(section)):
            last = leader.visits[-1]
            leaves = not last.leaving and last is last.stay.last
            terms[(departure_event if leaves else arrival_event)(last), False] = Term(
                0, 0, 0, leader
            )
            return
        event, behind = leader.first + reach.event, Terms()
        if depth:
            self._restart(leader, reach.restarts, depth - 1, 1, behind)
        station = leader.visits[visit_index(reach.event)].station
        for key, term in behind.items():
            # Trains that left one station in turn are kept apart by their headways there.
            left = term.laid.visits[visit_index(key[0] - term.laid.first)]
            if term.depth > 1 and is_departure(key[0]) and left.station == station:
                continue
            if key not in terms or term.seconds > terms[key].seconds:
                terms[key] = term
        if (event, False) not in terms or reach.seconds > terms[event, False].seconds:
            terms[event, False] = Term(reach.seconds, reach.seconds, 0, leader)
        if reach.if_delayed is not None:
            terms[event + 1, True] = Term(reach.if_delayed, reach.if_delayed, 0, leader)

    def _leaders_of(self, laid: Laid, block: int) -> Leaders:
        self.asked.add(key := (laid.first, block))
        if key not in self._leaders:
            found = self._leaders[key] = {}
            if block < len(laid.run.movement.blocks) and (block or not laid.takes_over):
                for other, section in self._ahead(laid, block):
                    if other.first != laid.first and section >= found.get(other.first, (0, 0))[1]:
                        found[other.first] = other, section
        return self._leaders[key]
