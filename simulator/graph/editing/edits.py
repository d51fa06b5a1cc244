"""What each kind of edit does to the edited plan.

Each kind is one function, listed in `_EDITS`. It checks the edit, makes its changes through the
journal, and marks the events that they affect. `where` is the edit's place in the user's input, for
error messages. Edits that add, cancel or re-link trains are in `trains`.
"""

from collections.abc import Callable

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.links import Link
from scenarios.checks.restrictions import edge_fault
from scenarios.plan.connections import wait_for
from scenarios.plan.disturbances import event_of
from scenarios.plan.events import departure_event
from scenarios.plan.lookup import span_of, train_named
from scenarios.plan.restrictions import links_under
from scenarios.plan.trains import Visit, nth_call
from scenarios.schema.demand import Connection
from scenarios.schema.edits import Edit
from scenarios.schema.incidents import KEYS as INCIDENT_KINDS
from scenarios.schema.operation import SpeedRestriction
from scenarios.spelling import suggest
from simulator.graph.editing import opposite, regulating, trains
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.incidents import add_incident
from simulator.graph.editing.placing import lift, place, settle
from simulator.graph.weights.selectors import last_stop, next_stop


def apply_edit(edited: EditedPlan, edit: Edit, where: str) -> None:
    edited.prepare()
    _EDITS[edit.edit](edited, edit, where)


def _visit(edited: EditedPlan, edit: Edit, where: str) -> Visit:
    train = train_named(edited.trains, edit.train or "", where)
    return nth_call(train, edit.station or "", edit.visit, where)


def _delay(edited: EditedPlan, edit: Edit, where: str) -> None:
    """A `late` delay replaces the last, so an estimate can improve. `extra` delays add up."""
    event, seconds = event_of(_visit(edited, edit, where), edit.event), edit.seconds or 0.0
    if edit.mode == "late":
        edited.put(edited.delays.not_before, event, edited.planned(event) + seconds)
    else:
        edited.put(edited.delays.extra, event, edited.delays.extra.get(event, 0.0) + seconds)
    edited.marked.add(event)


def _observed(edited: EditedPlan, edit: Edit, where: str) -> None:
    event = event_of(_visit(edited, edit, where), edit.event)
    edited.put(edited.delays.observed, event, edit.time)
    edited.marked.add(event)


def _speed_limit(edited: EditedPlan, edit: Edit, where: str) -> None:
    lines = edited.network.lines
    limit = SpeedRestriction(**{key: getattr(edit, key) for key in SpeedRestriction.model_fields})
    if fault := edge_fault(edited.scenario, limit):
        raise InputError(Problem(where, *fault))
    if not limit.edge and edit.line not in lines and (edit.line or len(lines) > 1):
        what = f"unknown line {edit.line!r}" if edit.line else "the speed limit names no line"
        raise InputError(Problem(where, what, suggest("line", edit.line or "", lines)))
    links = links_under(limit, edited.links)
    if not links or limit.from_m >= limit.to_m or (limit.end or 1e9) < (limit.start or 0):
        mend = "Give from_m before to_m on track that trains use, and start before end"
        raise InputError(Problem(where, "the speed limit covers nothing", mend))
    edited.weights.restrictions.append(limit)
    edited.journal.append(edited.weights.restrictions.pop)


def _order(edited: EditedPlan, edit: Edit, where: str) -> None:
    """Move the train to just behind the other, on each link between the edit's two stations."""
    if edit.station:
        regulating.order_in_station(edited, edit, where)
        return
    train = train_named(edited.trains, edit.train or "", where)
    other = train_named(edited.trains, edit.behind or "", where)
    first, last = span_of(train, edit.from_station, edit.to_station, where)
    moved: list[Visit] = []
    ways: dict[Link, list[Visit]] = {}  # the visits from which the other sets out on each link
    for visit in other.visits:
        if visit.leaving:
            ways.setdefault(visit.leaving.link, []).append(visit.leaves_with)
    for visit in (v.leaves_with for v in train.visits[first:last]):  # coupled trains move as one
        assert visit.leaving
        link = visit.leaving.link
        train_order = edited.links[link]
        index = train_order.index(visit)
        theirs = map(train_order.index, ways.get(link, ()))
        if other is not train and (later := [n for n in theirs if n > index]):
            edited.remove(train_order, visit)
            edited.insert(train_order, min(later), visit)
            moved += (visit, visit.after)
    if not moved:
        what = f"train {train.label} is nowhere ahead of {other.label} on that part of its way"
        raise InputError(Problem(where, what, "Name a train that follows it on the same track"))
    for visit in dict.fromkeys(moved):
        settle(edited, visit)


def _platform(edited: EditedPlan, edit: Edit, where: str) -> None:
    stay = edited.stay_of(_visit(edited, edit, where))
    trains.refuse_coupled(stay, "change its platform", where)
    usable = trains.usable_platforms(edited, stay)
    if edit.platform not in usable:
        what = f"train {edit.train} cannot use a platform {edit.platform!r} at {edit.station}"
        raise InputError(Problem(where, what, f"Use one of {', '.join(usable)}"))
    for visit in stay:
        lift(edited, visit)
    place(edited, stay, usable[edit.platform])
    settle(edited, stay[0])
    for visit in stay:  # a platform's speed limit changes the whole run from stop to stop
        first = last_stop(visit.before) if visit.arriving else visit
        last = next_stop(visit.after) if visit.leaving else visit
        for near in visit.train.visits[first.sequence : last.sequence + 1]:
            edited.mark_around(near)


def _connection(edited: EditedPlan, edit: Edit, where: str) -> None:
    connection = Connection(**{key: getattr(edit, key) for key in Connection.model_fields})
    feeder = train_named(edited.trains, connection.feeder, where)
    connecting = train_named(edited.trains, connection.connecting, where)
    connection = connection.model_copy(update={"feeder": feeder.id, "connecting": connecting.id})
    wait = wait_for(edited.scenario, connection, feeder, connecting, where)
    before = edited.waits.get(wait.connecting, ())
    kept = tuple(other for other in before if other.feeder is not wait.feeder)
    if feeder is connecting or (edit.edit == "disconnect" and kept == before):
        what = f"there is no connection from {edit.feeder} to {edit.connecting} at {edit.station}"
        raise InputError(Problem(where, what, "Check the two trains and the station"))
    edited.put(edited.waits, wait.connecting, (*kept, wait) if edit.edit == "connect" else kept)
    edited.feeds[wait.feeder].add(wait.connecting)
    edited.marked.add(departure_event(wait.connecting))


_EDITS: dict[str, Callable[[EditedPlan, Edit, str], None]] = {
    "delay": _delay,
    "observed": _observed,
    "speed_limit": _speed_limit,
    "order": _order,
    "hold": regulating.hold_signal,
    "take_back": regulating.hold_signal,
    "dispatcher": regulating.set_rule,
    "platform": _platform,
    "opposite_track": opposite.take_opposite_track,
    "working": trains.change_working,
    "cancel": trains.cancel,
    "extra_train": trains.add_train,
    "connect": _connection,
    "disconnect": _connection,
    **dict.fromkeys(INCIDENT_KINDS, add_incident),
}
