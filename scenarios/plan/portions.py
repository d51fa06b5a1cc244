"""Trains that split and join.

Each *portion* is a train with all its own visits. Where it leaves a visit coupled to another, it is
*carried*: it has no place in the order on the link, no engine drives it, and its events happen when
its carrier's do. So only the *driven* train is on the track, and nothing has to pass itself.

Trains that meet in a platform, coupled or by handing a unit on, make one stay. Where they join or
part there, the stay has `moves`: the driven arrivals and departures, which happen in turn.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from infrastructure.base.errors import InputError, Problem
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Move, Train, Visit
from scenarios.schema import Scenario


class Stand(NamedTuple):
    """A train may leave no sooner than `seconds` after the driven arrival at `visit`."""

    visit: Visit
    seconds: float
    cause: str


def share_times(trains: Sequence[Train]) -> None:
    """Give each carried visit its carrier's planned or estimated times."""
    for train in trains:
        for visit in train.visits if train.is_portion else ():
            arrives, leaves = visit.arrives_with, visit.leaves_with
            if arrives is not visit:
                visit.arrival = arrives.arrival
                visit.departure = max(visit.departure, visit.arrival)
                if visit.planned_departure is None and not visit.leaving:
                    visit.departure = visit.arrival
            if leaves is not visit:
                visit.departure = leaves.departure
                visit.arrival = min(visit.arrival, visit.departure)


def meetings(trains: Sequence[Train], hands_on: Callable[[Train], bool]) -> list[list[Visit]]:
    """Each set of visits that share a platform because some of them arrive or leave coupled.

    `hands_on` says whether a train's unit stays in the platform for its next working.
    """
    mates: dict[Visit, list[Visit]] = {}
    for train in trains:
        for visit in train.visits if train.is_portion else ():
            for other in (visit.arrives_with, visit.leaves_with):
                if other is not visit:
                    mates.setdefault(visit, []).append(other)
                    mates.setdefault(other, []).append(visit)
    found, seen = [], set[Visit]()
    for start in mates:
        met, waiting = [], [start]
        while waiting:
            if (visit := waiting.pop()) in seen:
                continue
            seen.add(visit)
            met.append(visit)
            waiting += mates.get(visit, ())
            train = visit.train
            if not visit.leaving and train.next and hands_on(train):
                waiting.append(train.next.visits[0])
            if not visit.arriving and train.previous and hands_on(train.previous):
                waiting.append(train.previous.visits[-1])
        if met:
            found.append(sorted(met, key=lambda visit: visit.index))
    return found


def came_as(visit: Visit) -> Visit | None:
    """The visit as which a leaving train's unit arrived: its own, or its previous working's."""
    if visit.arriving:
        return visit
    return visit.train.previous.visits[-1] if visit.train.previous else None


def moves_before(visit: Visit) -> Sequence[Move]:
    """Those in the platform before a driven train leaves it, where trains join or part."""
    moves = visit.stay.moves
    return moves[: moves.index(Move(visit, True))] if moves else ()


def brought_by(first: Visit) -> Visit | None:
    """The arrival from which a movement that sets out with this visit takes over."""
    arrivals = [visit for visit, departs in moves_before(first) if not departs]
    return arrivals[-1] if arrivals else came_as(first)


def ways_through(met: Sequence[Visit]) -> list[tuple[Visit, Visit]]:
    """For each unit that both comes and goes, the driven trains with which it does so."""
    units = ((came_as(visit), visit) for visit in met if visit.leaving)
    ways = ((came.arrives_with, goes.leaves_with) for came, goes in units if came and came in met)
    return list(dict.fromkeys(ways))


def moves_of(met: Sequence[Visit]) -> tuple[Move, ...]:
    """The driven arrivals and departures at a meeting, in order of time."""
    ways = ways_through(met)

    def when(move: Move) -> tuple[float, ...]:
        visit = move.visit
        if not move.departs:
            return visit.arrival, 0, visit.before.departure, visit.index
        ready = (came.arrival for came, goes in ways if goes is visit)
        return max([visit.departure, *ready]), 1, visit.after.arrival, visit.index

    arrivals = (Move(v, False) for v in met if v.arriving and v.arrives_with is v)
    departures = (Move(v, True) for v in met if v.leaving and not v.coupled_to)
    return tuple(sorted((*arrivals, *departures), key=when))


def is_reformed(met: Sequence[Visit], moves: Sequence[Move]) -> bool:
    """Whether trains join, part or change their names here, and do not just run on together."""
    return len(moves) > 1 and (len(moves) > 2 or not all(v.arriving and v.leaving for v in met))


def check_stops(scenario: Scenario, moves: Sequence[Move]) -> None:
    for visit, _ in moves:
        if not visit.stop:
            row = next((move.visit.row for move in moves if move.visit.row is not None), 0)
            what = f"train {visit.train.label} passes {visit.station_name}, where it joins or parts"
            where = scenario.where("timetable", row if visit.row is None else visit.row)
            raise InputError(Problem(where, what, "Let every portion stop there"))


def leaving_together(visit: Visit) -> Sequence[Visit]:
    """The portions that leave as one train with this visit's, itself among them."""
    driven = visit.leaves_with
    return [v for v in visit.stay.visits if v.leaves_with is driven] or (visit,)


def arriving_together(visit: Visit) -> Sequence[Visit]:
    driven = visit.arrives_with
    return [v for v in visit.stay.visits if v.arrives_with is driven] or (visit,)


def formation(visit: Visit) -> tuple[str | None, ...]:
    """The rolling stock of the train that leaves a driven visit: its own, then its portions'."""
    others = (v.train.rolling_stock for v in visit.stay.visits if v.leaves_with is visit is not v)
    return visit.train.rolling_stock, *others


def stands_before(least: StationTimes, visit: Visit) -> Iterator[Stand]:
    """What a driven train waits for before it leaves a stay that has moves.

    Each of its units needs its dwell or its turnaround. It also needs the time to uncouple, if it
    came with a unit that does not go on with it, and then to couple, if it came without one that
    does.
    """
    units = [(came_as(goes), goes) for goes in leaving_together(visit)]
    leaving = {came for came, _ in units}
    for came, goes in units:
        if came:
            arrived = set(arriving_together(came))
            parts, joins = bool(arrived - leaving), bool(leaving - arrived)
            work = parts * least.uncoupling(goes) + joins * least.coupling(goes)
            usual = least.dwell(goes) if came is goes else least.turnaround(came.train)
            cause = "dwell" if came is goes else "previous working"
            if joins or (parts and work >= usual):
                cause = "coupling" if joins else "uncoupling"
            yield Stand(came.arrives_with, max(usual, work), cause)
