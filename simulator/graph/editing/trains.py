"""Edits that change the trains themselves: workings, cancellations and extra trains.

These do more than change an order or a delay: they add or remove visits, or change which unit forms
which train. Events are never renumbered. A cancelled visit keeps its two nodes, without arcs, and
an extra train's visits are added at the end.
"""

from collections.abc import Iterable, Sequence

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from scenarios.plan import make_plan
from scenarios.plan.calls import calls_of
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.lookup import span_of, train_named
from scenarios.plan.platforms import fitting_platforms, reachable_platforms
from scenarios.plan.trains import Train, Visit
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Call
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.placing import lift, lift_move, place, settle


def _length(edited: EditedPlan, stay: Sequence[Visit]) -> float:
    stocks = {visit.train.rolling_stock for visit in stay}
    lengths = (s.length_m or 0.0 for s in edited.scenario.rolling_stock if s.id in stocks)
    return max(lengths, default=0.0)


def usable_platforms(edited: EditedPlan, stay: Sequence[Visit]) -> dict[str, Platform]:
    first, last = stay[0], stay[-1]
    if first.arriving and last.leaving and not edited.network.joins(first.arriving, last.leaving):
        return {}
    found = fitting_platforms(
        edited.network, first.arriving, last.leaving, first.stop, _length(edited, stay)
    )
    usable: dict[str, Platform] = {}
    for platform in found:
        if platform.has_face:
            usable[platform.full_id if platform.id in usable else platform.id] = platform
    return usable


def refuse_coupled(visits: Iterable[Visit], change: str, where: str) -> None:
    """An edit cannot alter which trains share a platform, nor which run as one."""
    if visit := next((visit for visit in visits if visit.stay.visits), None):
        names = dict.fromkeys(
            v.train.label for v in visit.stay.visits if v.train is not visit.train
        )
        what = (
            f"train {visit.train.label} runs coupled with, joins or parts from"
            f" {' and '.join(names)} at {visit.station_name}, so an edit cannot {change} there"
        )
        raise InputError(Problem(where, what, "Change the portions' rows in the timetable instead"))


def change_working(edited: EditedPlan, edit: Edit, where: str) -> None:
    """Make `next_train` the next working of the unit of `train`.

    The two units swap duties: the one that was to work `next_train` takes over the train that this
    one was to work next, if any.
    """
    train = train_named(edited.trains, edit.train or "", where)
    new = train_named(edited.trains, edit.next_train, where) if edit.next_train else None
    old, other = train.next, new.previous if new else None
    if new is old:
        return
    pairs = [(train, new), (other, old)]
    ending = (one.visits[-1] for one in (train, other) if one)
    starting = (following.visits[0] for following in (new, old) if following)
    refuse_coupled((*ending, *starting), "change its working", where)
    for one, following in pairs:
        if one and following:
            ends, starts = one.visits[-1], following.visits[0]
            if ends.station != starts.station or ends.departure > starts.arrival:
                what = f"{following.label} is not planned to start where and after {one.label} ends"
                raise InputError(Problem(where, what, "Name a later train from that station"))
    if new in edited.without_unit:
        if old:  # the shortage passes to the train that loses its unit
            edited.put(edited.without_unit, old, edited.without_unit[new])
        edited.put(edited.without_unit, new, None)
    for one, following in pairs:
        if following:
            lift(edited, following.visits[0])
            edited.set(following, previous=one)
        if one:
            edited.set(one, next=following)
    for one, following in pairs:
        if following:
            first, last = following.visits[0], one.visits[-1] if one else None
            if last and last.platform in usable_platforms(edited, (last, first)).values():
                place(edited, (first,), last.platform, after=last)
            else:
                place(edited, (first,), first.platform)
    for one, following in pairs:
        for visit in (one and one.visits[-1], following and following.visits[0]):
            if visit:
                settle(edited, visit)
                edited.mark_around(visit)


def cancel(edited: EditedPlan, edit: Edit, where: str) -> None:
    """Cancel a whole train, or the part before one of its stops, or the part after one."""
    train = train_named(edited.trains, edit.train or "", where)
    visits = train.visits
    first, last = span_of(train, edit.from_station, edit.to_station, where)
    head, tail = first == 0, last == len(visits) - 1
    cut = visits[last] if head else visits[first]
    if not (head or tail) or not (cut.stop and cut.timed):
        what = f"train {train.label} can only be cut short or start late, at a timed stop"
        raise InputError(Problem(where, what, "Give only from or only to, naming such a stop"))
    gone = visits if head and tail else visits[:last] if head else visits[first + 1 :]
    refuse_coupled(visits[first : last + 1], "cancel it", where)
    for visit in visits[first:last]:
        assert visit.leaving
        edited.remove(edited.links[visit.leaving.link], visit)
    for visit in gone:
        lift(edited, visit)
        edited.put(edited.cancelled, visit, True)
        _forget(edited, arrival_event(visit))
        _forget(edited, departure_event(visit))
    neighbours = _part_workings(edited, train, head, tail)
    if head and tail:
        edited.put(edited.trains, train.id, None)
    else:
        _cut_at(edited, cut, head)
        if head:  # a train that only ends sooner keeps the luck of its other events
            edited.draw_delays(train)
        neighbours += train.visits[:2] if head else train.visits[-2:]
    for visit in neighbours:
        edited.mark_around(visit)


def _part_workings(edited: EditedPlan, train: Train, head: bool, tail: bool) -> list[Visit]:
    """Unlink the cancelled end or ends of a train from its unit's previous and next trains.

    Returns the visits of those trains that adjoined it, whose arcs now differ.
    """
    visits = []
    if head and train.previous:
        visits.append(train.previous.visits[-1])
        edited.set(train.previous, next=None)
        edited.set(train, previous=None)
        edited.put(edited.without_unit, train, train.label)
    if tail and train.next:
        visits.append(train.next.visits[0])
        edited.set(train.next, previous=None)
        edited.put(edited.without_unit, train.next, train.label)
        edited.set(train, next=None)
    return visits


def unit_warnings(edited: EditedPlan) -> list[str]:
    """A warning for each running train that a cancellation has left with no unit."""
    found = []
    for train in edited.running() if edited.without_unit else ():
        if (cause := edited.without_unit.get(train)) is not None:
            cancelled = "its first part" if cause == train.label else f"train {cause}"
            found.append(
                f"cancelling {cancelled} leaves train {train.label} with no unit at"
                f" {train.visits[0].station_name}, so it runs as if a spare one stood there."
                " Give it a unit with a 'working' edit, or cancel it too"
            )
    return found


def _cut_at(edited: EditedPlan, cut: Visit, starts: bool) -> None:
    train = cut.train
    event = arrival_event(cut) if starts else departure_event(cut)
    lift_move(edited, event)
    _forget(edited, event)
    if starts:
        time = cut.departure
        edited.set(cut, arriving=None, planned_arrival=None, planned_departure=time, arrival=time)
        edited.set(train, visits=train.visits[cut.sequence :])
        for sequence, visit in enumerate(train.visits):
            edited.set(visit, sequence=sequence)
    else:
        for drawn in (edited.drawn, edited.varied):
            edited.put(drawn, event, None)
        edited.marked.add(event)
        time = cut.arrival
        edited.set(cut, leaving=None, planned_departure=None, planned_arrival=time, departure=time)
        edited.set(train, visits=train.visits[: cut.sequence + 1])


def _forget(edited: EditedPlan, event: int) -> None:
    """Drop the delays and connections of an event that will not happen."""
    delays, visit = edited.delays, edited.visits[visit_index(event)]
    for table in (delays.not_before, delays.extra, delays.observed):
        if event in table:
            edited.put(table, event, None)
    if is_departure(event):
        if visit in edited.waits:
            edited.put(edited.waits, visit, ())  # not removed, so that an undo keeps their order
        return
    for connecting in edited.feeds.get(visit, ()):
        kept = tuple(w for w in edited.waits.get(connecting, ()) if w.feeder is not visit)
        edited.put(edited.waits, connecting, kept)
        edited.marked.add(departure_event(connecting))


def add_train(edited: EditedPlan, edit: Edit, where: str) -> None:
    """Add an extra train. Its times decide its place in the order on each link and platform."""
    train = _planned_alone(edited, _extra_calls(edited, edit, where), where)
    edited.put(edited.trains, train.id, train)
    for visit in train.visits:
        visit.index = len(edited.visits)
        edited.visits.append(visit)
        edited.cancelled[visit] = True  # so that an undo leaves the visit cancelled
        edited.put(edited.cancelled, visit, None)
        edited.marked.update((arrival_event(visit), departure_event(visit)))
    edited.draw_delays(train)
    for visit in train.visits:
        if visit.leaving:
            train_order = edited.links[visit.leaving.link]
            edited.insert(train_order, train_order.index_by_time(visit), visit)
    for visit in train.visits:
        choices = _platforms_for(edited, visit, copied=bool(edit.like))
        place(edited, (visit,), next((p for p in choices if _free(edited, p, visit)), choices[0]))
        settle(edited, visit)


def _platforms_for(edited: EditedPlan, visit: Visit, *, copied: bool) -> list[Platform]:
    """All that an extra train can reach, the best first. A copy's best is its original's."""
    found = [*visit.stay.reachable[-1]]
    if copied:
        hops, length = (visit.arriving, visit.leaving), _length(edited, (visit,))
        found += reachable_platforms(edited.network, *hops, visit.stop, None, length)[-1]
    return found


def _extra_calls(edited: EditedPlan, edit: Edit, where: str) -> list[Call]:
    name = edit.train or ""
    if name in edited.trains:
        raise InputError(Problem(where, f"there is already a train {name}", "Give it a new id"))
    if bool(edit.calls) == bool(edit.like):
        mend = "Give its calls, or a train that it is like and by how many seconds it follows that"
        raise InputError(Problem(where, f"the extra train {name} needs one timetable", mend))
    calls, later = list(edit.calls), edit.seconds or 0.0
    if edit.like:
        like = calls_of(train_named(edited.trains, edit.like, where), edited.network)
        calls = [call.model_copy(update={"train_name": None}) for call in like]
    return [
        call.model_copy(
            update={"train": name, "next_train": None, "coupled_to": None}
            | {
                k: t + later
                for k in ("arrival", "departure")
                if (t := getattr(call, k)) is not None
            }
        )
        for call in calls
    ]


def _planned_alone(edited: EditedPlan, calls: list[Call], where: str) -> Train:
    given = edited.scenario
    alone = Scenario(
        rolling_stock=given.rolling_stock,
        lines=given.lines,
        junctions=given.junctions,
        track=given.track,
        timetable=tuple(calls),
    )
    try:
        return make_plan(load_scenario(alone), edited.network).trains[0]
    except InputError as error:
        raise InputError(Problem(where, p.what, p.mend) for p in error.problems) from None


def _free(edited: EditedPlan, platform: Platform, visit: Visit) -> bool:
    train_order = edited.platforms[platform]
    index = train_order.index_by_time(visit)
    stays = map(edited.stay_of, train_order.items[max(index - 1, 0) : index + 1])
    return all(s[-1].departure < visit.arrival or visit.departure < s[0].arrival for s in stays)
