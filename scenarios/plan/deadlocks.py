"""Why trains deadlock, and what to change. Every engine ends its message with this advice.

An engine finds the cycle of trains that wait for each other, but each tells it in its own terms:
sections, or arcs. The cause lies in the plan, which they share. So an engine says only where each
train is held and by whom, and the cause is sought among those trains, in this sequence:

1. A connection is on the cycle.
2. Two of the trains have been put in an order against their times.
3. Their times have them pass each other where there is one track or one platform for both.
4. Otherwise the times agree, and the trains do not fit into the track that they must wait on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from infrastructure.network.lines import Platform
from infrastructure.network.links import Link, reverses
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario

Awaited = Literal["connection", "unit", "track", "room", "changed order"]


@dataclass(frozen=True)
class Held:
    """One wait on the cycle: the train of `visit`, at or near that station, waits for `other`.

    It awaits `room` where a rule limits the trains on a link, and a `changed order` where the
    timetable has it go before `other`.
    """

    visit: Visit
    other: Train
    awaits: Awaited = "track"


def advice(scenario: Scenario, cycle: Sequence[Held]) -> str:
    """The cause of a deadlock and its mend, in a sentence or two."""
    by_kind = {held.awaits: held for held in reversed(cycle)}
    if held := by_kind.get("connection"):
        return (
            f"{held.visit.train.label} waits at {held.visit.station_name} for its connection from"
            f" {held.other.label}, which cannot get there until it has left. Drop the connection,"
            " give it a max_wait_s, or change the trains' order or platforms to let the feeder in."
        )
    trains = list(dict.fromkeys(t for held in cycle for t in (held.visit.train, held.other)))
    unit = by_kind.get("unit") or next(_behind_own_unit(cycle), None)
    if changed := next(_changed_orders(scenario, cycle, trains), None):
        if unit:
            return f"{changed}. {_no_unit(unit)}"
        return (
            f"{changed}, which contradicts their order elsewhere. Take that order back, or change"
            " it on every track and platform up to a loop where they can pass."
        )
    if passings := [*_on_links(trains), *_in_platforms(trains)]:
        start = min(held.visit.departure for held in cycle)
        return min(passings, key=lambda passing: abs(passing[0] - start))[1]
    if unit and "room" not in by_kind:
        return _no_unit(unit)
    return (
        "More trains must wait between these stations than there are blocks to hold them. Add"
        " signals or shorten block_length_m (at station level, raise section_trains), or let the"
        " later trains set out later."
    )


def _behind_own_unit(cycle: Sequence[Held]) -> Iterator[Held]:
    """Where a train waits for the one that it is to form, that one waits for its unit."""
    for held in cycle:
        if held.other is held.visit.train.next:
            yield Held(held.other.visits[0], held.visit.train, "unit")


def _no_unit(held: Held) -> str:
    train, other = held.visit.train.label, held.other.label
    return (
        f"{train} is worked by the unit of {other}, which cannot arrive until {train} has gone."
        f" Let {other} go first, or give {train} another unit by changing next_train."
    )


def _changed_orders(
    scenario: Scenario, cycle: Sequence[Held], trains: Sequence[Train]
) -> Iterator[str]:
    named = {train.id: train for train in trains}
    for row, order in enumerate(scenario.orders):
        visits = [
            visit
            for turn in order.turns
            if turn.train in named
            for visit in [v for v in named[turn.train].visits if v.station == turn.station][
                turn.visit - 1 : turn.visit
            ]
        ]
        for one, other in combinations(visits, 2):
            on_track = order.of == "track"
            if one.departure > other.departure if on_track else one.arrival > other.arrival:
                yield (
                    f"A row of orders ({scenario.where('orders', row)}) puts {one.train.label}"
                    f" before {other.train.label} at {one.station_name}"
                )
    for held in cycle:
        if held.awaits == "changed order":
            yield (
                f"A change of order puts {held.other.label} before {held.visit.train.label} at"
                f" {held.visit.station_name}"
            )


def _on_links(trains: Sequence[Train]) -> Iterator[tuple[float, str]]:
    """The time and the advice for each meeting or overtake between two stations."""
    users: dict[Link, list[Visit]] = {}
    for visit in (visit for train in trains for visit in train.visits):
        if visit.leaving and not visit.coupled_to:
            users.setdefault(visit.leaving.link, []).append(visit)
    for link, visits in users.items():
        for one, other in combinations(sorted(visits, key=lambda visit: visit.departure), 2):
            first, second = one.train.label, other.train.label
            if one.leaving is not other.leaving:
                if other.departure < one.after.arrival:
                    yield (
                        other.departure,
                        f"{first} and {second} are planned to meet head-on on {link}. Retime one"
                        " so that they cross at a station with a loop, or double the track.",
                    )
            elif one.departure < other.departure and other.after.arrival < one.after.arrival:
                yield (
                    other.departure,
                    f"{second} is planned to overtake {first} on {link}, where there is no loop."
                    f" Let {first} wait in a loop at a station, or retime {second} to stay behind.",
                )


def _in_platforms(trains: Sequence[Train]) -> Iterator[tuple[float, str]]:
    """The time and the advice for each two trains that must pass each other in one platform."""
    users: dict[Platform, dict[tuple[Visit, Visit], None]] = {}
    for visit in (visit for train in trains for visit in train.visits):
        users.setdefault(visit.platform, {})[_stay(visit)] = None
    for stays in users.values():
        in_order = sorted(stays, key=lambda stay: (stay[0].arrival, stay[1].departure))
        for (comes, goes), (follows, leaves) in combinations(in_order, 2):
            head_on = bool(
                goes.leaving and follows.arriving and goes.leaving.link is follows.arriving.link
            )
            overtakes = leaves.departure < goes.departure
            if follows.arrival <= goes.departure and (head_on or overtakes):
                yield follows.arrival, _one_platform(comes, goes, follows, head_on)


def _stay(visit: Visit) -> tuple[Visit, Visit]:
    """The visits with which a unit enters and leaves a platform. Edits do not keep `Stay` so."""
    train, first, last = visit.train, visit, visit
    if visit.stay.visits:
        return visit.stay.first, visit.stay.last
    if not visit.arriving and train.previous:
        first = train.previous.visits[-1]
    elif not visit.leaving and train.next:
        last = train.next.visits[0]
    return (first, last) if first.platform is last.platform else (visit, visit)


def _one_platform(comes: Visit, goes: Visit, follows: Visit, head_on: bool) -> str:
    """The advice where `follows` needs a platform that another train `comes` to and `goes` from."""
    station, platform = comes.station_name, comes.platform
    first, second = goes.train.label, follows.train.label
    both = f"{second} needs platform {platform.id} while {first} stands in it"
    if comes is not goes or reverses(comes.arriving, goes.leaving):
        return (
            f"The terminus {station} is full: {both}. Give {second} another platform, adding one"
            f" if need be, or let {first} leave before {second} is due."
        )
    hop = comes.arriving or comes.leaving
    assert hop
    beside = hop.line.stations[hop.end if comes.arriving else hop.start].platforms
    if any(other.loop and (other.two_way or other.side == platform.side) for other in beside):
        return (
            f"{station} has too few platforms free: {both}. Give one of them another platform,"
            " adding a loop if all are taken, or let them pass at another station."
        )
    passing = f"cross {first} on single track" if head_on else f"overtake {first}"
    return (
        f"{second} is planned to {passing} at {station}, which has no loop. Add a platform with"
        f" loop: yes at {station}, or retime them to pass at a station that has one."
    )
