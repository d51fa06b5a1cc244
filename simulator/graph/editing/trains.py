"""Edits that change the trains themselves: workings, cancellations and extra trains."""

from collections.abc import Sequence

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from scenarios.plan import make_plan
from scenarios.plan.calls import calls_of
from scenarios.plan.lookup import span_of, train_named
from scenarios.plan.orders import arrival_event, departure_event
from scenarios.plan.platforms import fitting_platforms
from scenarios.plan.trains import Train, Visit
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Call
from simulator.graph.editing.edited_plan import Working
from simulator.graph.editing.placing import lift, lift_move, place, settle


def usable_platforms(working: Working, stay: Sequence[Visit]) -> dict[str, Platform]:
    stocks = {visit.train.rolling_stock for visit in stay}
    lengths = (s.length_m or 0.0 for s in working.scenario.rolling_stock if s.id in stocks)
    first, last = stay[0], stay[-1]
    if first.arriving and last.leaving and not working.network.joins(first.arriving, last.leaving):
        return {}
    found = fitting_platforms(
        working.network, first.arriving, last.leaving, first.stop, max(lengths, default=0.0)
    )
    usable: dict[str, Platform] = {}
    for platform in found:
        if platform.has_face:
            usable[platform.full_id if platform.id in usable else platform.id] = platform
    return usable


def change_working(working: Working, edit: Edit, where: str) -> None:
    """The unit of `train` works `next_train`, whose old unit takes over what this one had."""
    train = train_named(working.trains, edit.train or "", where)
    new = train_named(working.trains, edit.next_train, where) if edit.next_train else None
    old, other = train.next, new.previous if new else None
    if new is old:
        return
    pairs = [(train, new), (other, old)]
    for one, following in pairs:
        if one and following:
            ends, starts = one.visits[-1], following.visits[0]
            if ends.station != starts.station or ends.departure > starts.arrival:
                what = f"{following.id} is not planned to start where and after {one.id} ends"
                raise InputError(Problem(where, what, "Name a later train from that station"))
    for one, following in pairs:
        if following:
            lift(working, following.visits[0])
            working.set(following, previous=one)
        if one:
            working.set(one, next=following)
    for one, following in pairs:
        if following:
            first, last = following.visits[0], one.visits[-1] if one else None
            if last and last.platform in usable_platforms(working, (last, first)).values():
                place(working, (first,), last.platform, after=last)
            else:
                place(working, (first,), first.platform)
    for one, following in pairs:
        for visit in (one and one.visits[-1], following and following.visits[0]):
            if visit:
                settle(working, visit)
                working.mark_around(visit)


def cancel(working: Working, edit: Edit, where: str) -> None:
    """The whole train, or its start up to a stop, or its end from one."""
    train = train_named(working.trains, edit.train or "", where)
    visits = train.visits
    first, last = span_of(train, edit.from_station, edit.to_station, where)
    head, tail = first == 0, last == len(visits) - 1
    cut = visits[last] if head else visits[first]
    if not (head or tail) or not (cut.stop and cut.timed):
        what = f"train {train.id} can only be cut short or start late, at a timed stop"
        raise InputError(Problem(where, what, "Give only from or only to, naming such a stop"))
    gone = visits if head and tail else visits[:last] if head else visits[first + 1 :]
    for visit in visits[first:last]:
        assert visit.leaving
        working.remove(working.links[visit.leaving.link], visit)
    for visit in gone:
        lift(working, visit)
        working.put(working.cancelled, visit, True)
        _forget(working, arrival_event(visit))
        _forget(working, departure_event(visit))
    neighbours = _part_workings(working, train, head, tail)
    if head and tail:
        working.put(working.trains, train.id, None)
    else:
        _cut_at(working, cut, head)
        neighbours += train.visits[:2] if head else train.visits[-2:]
    for visit in neighbours:
        working.mark_around(visit)


def _part_workings(working: Working, train: Train, head: bool, tail: bool) -> list[Visit]:
    """The workings either side lose their link with it. Gives their visits next to it."""
    visits = []
    if head and train.previous:
        visits.append(train.previous.visits[-1])
        working.set(train.previous, next=None)
        working.set(train, previous=None)
    if tail and train.next:
        visits.append(train.next.visits[0])
        working.set(train.next, previous=None)
        working.set(train, next=None)
    return visits


def _cut_at(working: Working, cut: Visit, starts: bool) -> None:
    train = cut.train
    event = arrival_event(cut) if starts else departure_event(cut)
    lift_move(working, event)
    _forget(working, event)
    if starts:
        time = cut.departure
        working.set(cut, arriving=None, planned_arrival=None, planned_departure=time, arrival=time)
        working.set(train, visits=train.visits[cut.sequence :])
        for sequence, visit in enumerate(train.visits):
            working.set(visit, sequence=sequence)
    else:
        time = cut.arrival
        working.set(cut, leaving=None, planned_departure=None, planned_arrival=time, departure=time)
        working.set(train, visits=train.visits[: cut.sequence + 1])


def _forget(working: Working, event: int) -> None:
    """Drop the delays and connections of an event that will not happen."""
    delays, visit = working.delays, working.visits[event // 2]
    for table in (delays.not_before, delays.extra, delays.observed):
        if event in table:
            working.put(table, event, None)
    if event % 2:
        working.put(working.waits, visit, None)
        return
    for connecting in working.feeds.get(visit, ()):
        kept = tuple(w for w in working.waits.get(connecting, ()) if w.feeder is not visit)
        working.put(working.waits, connecting, kept)
        working.marked.add(departure_event(connecting))


def add_train(working: Working, edit: Edit, where: str) -> None:
    """It takes its place on each track by its times."""
    train = _planned_alone(working, _extra_calls(working, edit, where), where)
    working.put(working.trains, train.id, train)
    for visit in train.visits:
        visit.index = len(working.visits)
        working.visits.append(visit)
        working.cancelled[visit] = True  # as which it is left by an undo
        working.put(working.cancelled, visit, None)
        working.marked.update((arrival_event(visit), departure_event(visit)))
    for visit in train.visits:
        if visit.leaving:
            lineup = working.links[visit.leaving.link]
            working.insert(lineup, lineup.index_by_time(visit), visit)
    for visit in train.visits:
        choices = visit.stay.choices
        place(working, (visit,), next((p for p in choices if _free(working, p, visit)), choices[0]))
        settle(working, visit)


def _extra_calls(working: Working, edit: Edit, where: str) -> list[Call]:
    name = edit.train or ""
    if name in working.trains:
        raise InputError(Problem(where, f"there is already a train {name}", "Give it a new id"))
    if bool(edit.calls) == bool(edit.like):
        mend = "Give its calls, or a train that it is like and by how many seconds it follows that"
        raise InputError(Problem(where, f"the extra train {name} needs one timetable", mend))
    calls, later = list(edit.calls), edit.seconds or 0.0
    if edit.like:
        calls = calls_of(train_named(working.trains, edit.like, where), working.network)
    return [
        call.model_copy(
            update={"train": name, "next_train": None}
            | {
                k: t + later
                for k in ("arrival", "departure")
                if (t := getattr(call, k)) is not None
            }
        )
        for call in calls
    ]


def _planned_alone(working: Working, calls: list[Call], where: str) -> Train:
    given = working.scenario
    alone = Scenario(
        rolling_stock=given.rolling_stock,
        lines=given.lines,
        junctions=given.junctions,
        timetable=tuple(calls),
    )
    try:
        return make_plan(load_scenario(alone), working.network).trains[0]
    except InputError as error:
        raise InputError(Problem(where, p.what, p.mend) for p in error.problems) from None


def _free(working: Working, platform: Platform, visit: Visit) -> bool:
    lineup = working.platforms[platform]
    index = lineup.index_by_time(visit)
    stays = map(working.stay_of, lineup.items[max(index - 1, 0) : index + 1])
    return all(s[-1].departure < visit.arrival or visit.departure < s[0].arrival for s in stays)
