"""A signaller's edits: the order within a station, holding a signal, and the rule for the day."""

from collections.abc import Iterator

from infrastructure.base.errors import InputError, Problem
from scenarios.plan.disturbances import event_of
from scenarios.plan.lookup import train_named
from scenarios.plan.trains import Visit, nth_call
from scenarios.schema.dispatching import SignalHold
from scenarios.schema.edits import Edit
from simulator.graph.editing.edited_plan import EditedPlan


def hold_signal(edited: EditedPlan, edit: Edit, where: str) -> None:
    """A `hold` or a `take_back`. They bear on signals, so the graph has nothing to work out."""
    train = train_named(edited.trains, edit.train or "", where)
    visit = nth_call(train, edit.station or "", edit.visit, where)
    take_back = edit.edit == "take_back"
    if take_back and not (visit.stop and visit.leaving):
        what = f"train {train.label} does not leave from a stop at {visit.station_name}"
        raise InputError(Problem(where, what, "Name a station at which it stands"))
    keys = {"train": train.id, "station": visit.station, "visit": edit.visit, "event": edit.event}
    hold = SignalHold.model_validate(keys | {"until": edit.time, "take_back": take_back})
    edited.set(edited, signal_holds=(*edited.signal_holds, hold))


def signal_holds_left(edited: EditedPlan) -> Iterator[SignalHold]:
    """All but those whose train no longer comes to the station."""
    for hold in edited.signal_holds:
        visits = edited.trains[hold.train].visits if hold.train in edited.trains else ()
        if sum(visit.station == hold.station for visit in visits) >= hold.visit:
            yield hold


def set_rule(edited: EditedPlan, edit: Edit, where: str) -> None:
    edited.set(edited, rule=edit.order)


def order_in_station(edited: EditedPlan, edit: Edit, where: str) -> None:
    """Put a train behind another in their platform or, if they share none, over the points."""
    train, other = (train_named(edited.trains, n or "", where) for n in (edit.train, edit.behind))
    visit = nth_call(train, edit.station or "", edit.visit, where)
    theirs = [v for v in other.visits if v.station == visit.station and v is not visit]
    if edit.from_station or edit.to_station or not theirs:
        what = f"train {other.label} does not come to {visit.station_name}"
        what = "an order has a station, or from and to, but not both" if theirs else what
        raise InputError(Problem(where, what, "Name a station that both trains use"))
    leader = min(theirs, key=lambda each: abs(each.arrival - visit.arrival))
    if leader.platform is visit.platform:
        _behind_in_platform(edited, visit, leader, where)
        return
    first, second = event_of(leader, edit.behind_event), event_of(visit, edit.event)
    kept = (pair for pair in edited.crossings if {*pair} != {first, second})
    edited.set(edited, crossings=(*kept, (first, second)))
    for points in edited.moves.get(second, ()):
        if points in edited.moves.get(first, ()) and points.index(second) < points.index(first):
            edited.remove(points, second)
            edited.insert(points, points.index(first) + 1, second)


def _behind_in_platform(edited: EditedPlan, visit: Visit, leader: Visit, where: str) -> None:
    users, own, theirs = edited.platforms[visit.platform], *map(edited.stay_of, (visit, leader))
    if users.index(own[-1]) >= users.index(theirs[-1]):
        what = f"train {visit.train.label} is not ahead of {leader.train.label} in that platform"
        raise InputError(Problem(where, what, "Name a train that uses the platform after it"))
    for each in own:
        edited.remove(users, each)
    for n, each in enumerate(own, users.index(theirs[-1]) + 1):
        edited.insert(users, n, each)
