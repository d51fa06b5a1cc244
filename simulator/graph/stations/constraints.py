"""The arcs that the edited plan asks for, event by event.

An event's time, in seconds, is the latest of its floor (the earliest that the timetable allows) and
of what each arc asks for. The main rules are those of Abe and Araya (see `simulator.graph`),
sections 2.2 and 2.3:

    arrival   = max(floor,
                    departure from the last station + running time,
                    arrival of the train ahead + arrival headway,
                    departure of the platform's last user + platform headway)
    departure = max(floor,
                    arrival + minimum dwell,
                    departure of the train ahead + departure headway,
                    arrival at the next station of the train k places ahead,
                    arrival of the unit's previous train + turnaround)

Here k is the number of trains that the link may hold. Further arcs cover single track, moves that
cross on points, and connections. A carried portion's events follow its carrier's with no gap, and
trains that join or part take their platform's moves in turn (see `scenarios.plan.portions`).

The departure rule of `scenarios.plan.departure` is written here as a floor and arcs, and not worked
out, so that an edit can change one arc and a delay can be traced to the one that binds. The
headways stand in for the starting signal. Where they are derived from physics and the line is not
plain, `SignalArcs` revises them and adds its own.

- Every visit has two events. At an origin the arrival is the train taking its platform, and at a
  terminus the departure is its giving it up, so the platform headway holds at both.
- An incident raises the floors of the events that it strikes (see `strikes`).
- A pass with no time in the timetable has no floor.
- Where no rule gives a headway, the arc delays nothing, but still counts towards a deadlock.
- Where no rule gives a running time or a gap on single track, it is 0.
"""

from math import inf, nan

from scenarios.plan.carried import driven_event
from scenarios.plan.departure import timetabled_departure
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.portions import stands_before
from scenarios.plan.trains import Move, Visit
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.longest_path.arcs import ORDER_ONLY, Arc, Node, Rule
from simulator.graph.longest_path.dag import Entry

_HEADWAYS = {
    "arrival": Rule.ARRIVAL_HEADWAY,
    "departure": Rule.DEPARTURE_HEADWAY,
    "platform": Rule.PLATFORM_HEADWAY,
}
_STANDS = {
    "dwell": Rule.DWELL,
    "previous working": Rule.TURNAROUND,
    "coupling": Rule.COUPLING,
    "uncoupling": Rule.UNCOUPLING,
}


def entry(edited: EditedPlan, event: int) -> Entry:
    """An event's node and the arcs into it."""
    visit = edited.visits[visit_index(event)]
    if visit in edited.cancelled:
        return Node(-inf), ()
    if visit.train.is_portion and (driven := driven_event(visit, is_departure(event) > 0)) != event:
        return Node(-inf), [Arc(driven, 0.0, Rule.COUPLED)]
    arcs = _into_departure(edited, visit) if is_departure(event) else _into_arrival(edited, visit)
    for train_order in edited.moves.get(event, ()):
        if (other := train_order.ahead.get(event)) is not None:
            _add_crossing(edited, other, event, arcs)
    return node_of(edited, event), edited.signals.revised(event, arcs) if edited.signals else arcs


def node_of(edited: EditedPlan, event: int) -> Node:
    """The node of a driven train's event. Delays act only here, so arcs can be kept on disk."""
    delays = edited.delays
    floor = max(planned_floor(edited, event), delays.not_before.get(event, -inf))
    if strike := edited.weights.struck.get(event):
        floor = max(floor, strike.floor)
    extra = delays.extra.get(event, 0.0)
    if event in edited.drawn and edited.hop_of(event):
        extra += edited.drawn[event]
    return Node(floor, extra, delays.observed.get(event, nan))


def given_floor(edited: EditedPlan, event: int) -> float:
    """An event's floor with any given delay, but with no incident."""
    return max(planned_floor(edited, event), edited.delays.not_before.get(event, -inf))


def planned_floor(edited: EditedPlan, event: int) -> float:
    """The earliest time that the timetable allows for an event, or -inf if it sets none."""
    visit = edited.visits[visit_index(event)]
    if is_departure(event):
        if visit.leaving:
            return timetabled_departure(edited.least, visit)
        return -inf if visit.planned_departure is None else visit.departure
    if visit.stop:
        return edited.least.aim(visit)
    return edited.least.aim(visit) + visit.arrival - visit.departure if visit.timed else -inf


def own_weight(edited: EditedPlan, event: int) -> float:
    """The weight of an event's first arc: the train's least running time or dwell on this day."""
    visit, drawn, weights = (
        edited.visits[visit_index(event)],
        edited.varied.get(event),
        edited.weights,
    )
    if is_departure(event):
        return drawn if drawn is not None and visit.stop else edited.least.dwell(visit)
    usual = weights.running(visit.before) or 0.0
    if drawn is None:
        return usual
    is_slowed = weights.bound.get(visit.before)
    return drawn + (usual - weights.running_under(visit.before, ()) if is_slowed else 0.0)


def _into_arrival(edited: EditedPlan, visit: Visit) -> list[Arc]:
    arcs = []
    if hop := visit.arriving:
        before = visit.before
        running = own_weight(edited, arrival_event(visit))
        arcs.append(Arc(departure_event(before), running, Rule.RUNNING))
        leader = edited.links[hop.link].ahead.get(before)
        if leader and leader.leaving is hop:
            arcs.append(_headway(edited, "arrival", leader.after, visit))
    if visit.stay.visits and visit is not visit.stay.first:
        arcs += _in_shared_platform(edited, visit)
    elif leader := edited.platforms[visit.platform].ahead.get(visit):
        if not hop and not leader.leaving and leader.train is visit.train.previous:
            arcs.append(Arc(departure_event(leader), 0.0, Rule.TURNAROUND))
        else:
            arcs.append(_headway(edited, "platform", leader, visit))
    return arcs


def _in_shared_platform(edited: EditedPlan, visit: Visit) -> list[Arc]:
    """Into the arrival of any but the first of the trains that share a stay."""
    if visit.arriving:
        return [_in_turn(edited, Move(visit, False))]
    if visit.coupled_to:  # it starts here, as part of another train
        with_it = not visit.stay.moves and visit.leaves_with.planned_arrival is not None
        return [Arc(arrival_event(visit.leaves_with), 0.0, Rule.COUPLED)] if with_it else []
    moves = visit.stay.moves[: visit.stay.moves.index(Move(visit, True))]
    came = next(move.visit for move in reversed(moves) if not move.departs)
    return [Arc(arrival_event(came), 0.0, Rule.TURNAROUND)]


def _in_turn(edited: EditedPlan, move: Move) -> Arc:
    """From the move before this one, where trains join or part."""
    moves = move.visit.stay.moves
    before = moves[moves.index(move) - 1]
    seconds = edited.weights.in_turn(before, move) if before.departs or not move.departs else 0.0
    return Arc(arrival_event(before.visit) + before.departs, seconds, Rule.SHARED_PLATFORM)


def _into_departure(edited: EditedPlan, visit: Visit) -> list[Arc]:
    """The arcs into a departure. The dwell comes first, and connections last."""
    arcs = [Arc(arrival_event(visit), own_weight(edited, departure_event(visit)), Rule.DWELL)]
    if not visit.leaving:
        return arcs
    if visit.stay.moves:
        for came, seconds, cause in stands_before(edited.least, visit):
            arcs.append(Arc(arrival_event(came), seconds, _STANDS[cause]))
        arcs.append(_in_turn(edited, Move(visit, True)))
    elif not visit.arriving and (previous := visit.train.previous):
        turnaround = edited.least.turnaround(previous)
        arcs.append(Arc(arrival_event(previous.visits[-1]), turnaround, Rule.TURNAROUND))
    train_order = edited.links[visit.leaving.link]
    leader = train_order.ahead.get(visit)
    if leader and leader.leaving is visit.leaving:
        arcs.append(_headway(edited, "departure", leader, visit))
        if most := edited.weights.section_trains(visit):
            # Only an unbroken run of trains in one direction can fill a single track.
            for n, other in enumerate(train_order.before(visit), start=1):
                if other.leaving is not visit.leaving:
                    break
                if n == most:
                    arcs.append(Arc(arrival_event(other.after), 0.0, Rule.SECTION_TRAINS))
                    break
        if queue := edited.weights.queued.get(visit):
            arcs.append(Arc(departure_event(queue[0]), queue[1], Rule.SECTION_TRAINS))
    elif leader:
        own_unit = leader.train in (visit.train, visit.train.previous)
        own_unit = own_unit or bool(visit.stay.moves and leader.after.stay is visit.stay)
        gap = 0.0 if own_unit else edited.weights.crossing(leader.after, False, visit, True)
        arcs.append(Arc(arrival_event(leader.after), gap or 0.0, Rule.SINGLE_TRACK))
    for wait in edited.waits.get(visit, ()):
        if wait.limit:
            arcs.append(Arc(arrival_event(wait.feeder), wait.transfer, Rule.CONNECTION, wait.limit))
    return arcs


def _headway(edited: EditedPlan, kind: str, leader: Visit, follower: Visit) -> Arc:
    """The arc that keeps a headway, with any time lost by following closely.

    A train that is taking its first platform is not yet moving, so it loses no such time.
    """
    source = arrival_event(leader) if kind == "arrival" else departure_event(leader)
    row, rule = edited.weights.headway(kind, leader, follower), _HEADWAYS[kind]
    if row is None:
        return Arc(source, ORDER_ONLY, rule)
    if row.unhindered_s is None or (kind == "platform" and not follower.arriving):
        return Arc(source, row.seconds, rule)
    return Arc(source, row.seconds, rule, inf, row.unhindered_s, row.loss_share)


def _add_crossing(edited: EditedPlan, first: int, second: int, arcs: list[Arc]) -> None:
    """Add an arc between successive moves over one set of points.

    None is needed if they share a link or a platform, whose own arcs keep them apart.
    """
    leader, follower = edited.visits[visit_index(first)], edited.visits[visit_index(second)]
    one, other = edited.hop_of(first), edited.hop_of(second)
    assert one and other
    if one.link is other.link or leader.platform is follower.platform:
        return
    seconds = edited.weights.crossing(
        leader, bool(is_departure(first)), follower, bool(is_departure(second))
    )
    if seconds is not None and (arc := Arc(first, seconds, Rule.CROSSING_MOVE)) not in arcs:
        arcs.append(arc)
