"""What the dispatcher can do with a train at one of its calls, for the page's forms to offer.

Each choice carries the edits that carry it out, so the page need not know the rules of the railway.
A choice may still be refused, since only the graph can tell whether it ends in deadlock.
"""

from collections.abc import Iterator
from math import isfinite

import numpy as np

from scenarios.plan.trains import Visit
from simulator.desk.forecast import Outlook
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.trains import usable_platforms
from simulator.report.charts import Json

_NEIGHBOURS = 4  # each way in the order on a track
_CONNECTING_S = 1800.0  # how far from a call another train may be, to be offered as a connection
_MOST_LISTED = 12


def choices_at(edited: EditedPlan, outlook: Outlook, visit: Visit) -> Json:
    visits, times = outlook.timetable.visits, outlook.times
    here = {v: times[row] for row, v in enumerate(visits) if v.station == visit.station}
    return {
        "call": _call(visit),
        "platforms": _platforms(edited, visit),
        "orders": list(_orders(edited, visit)),
        "connections": _connections(edited, visit, here),
        "turns": _turns(visit, here),
        "workings": _workings(visit, here),
        "can_cut": _can_cut(visit),
    }


def _call(visit: Visit) -> Json:
    """The keys by which an edit names this visit. See `nth_call`."""
    same = [v for v in visit.train.visits if v.station == visit.station]
    number = [v for v in same if v.row is not None or visit.row is None].index(visit) + 1
    keys: Json = {"train": visit.train.id, "station": visit.station}
    return keys | {"visit": number} if number > 1 else keys


def _platforms(edited: EditedPlan, visit: Visit) -> list[Json]:
    """The others that the train could use, those for its own direction first."""
    if visit.stay.visits:  # it is coupled here
        return []
    ways = {hop.direction for hop in (visit.arriving, visit.leaving) if hop}
    others = [
        {
            "name": name,
            "usual": platform.two_way or platform.side in ways,
            "edit": {"edit": "platform", **_call(visit), "platform": name},
        }
        for name, platform in usable_platforms(edited, edited.stay_of(visit)).items()
        if platform is not visit.platform
    ]
    return sorted(others, key=lambda other: not other["usual"])


def _orders(edited: EditedPlan, visit: Visit) -> Iterator[Json]:
    """For each train near this one on the track out of the station, how to change their turn."""
    if not visit.leaving:
        return
    own, order = visit.leaves_with, edited.links[visit.leaving.link]
    place = order.index(own)
    later = order.items[place + 1 : place + 1 + _NEIGHBOURS]
    earlier = order.items[max(0, place - _NEIGHBOURS) : place][::-1]
    for other in (*later, *earlier):
        if other.train is own.train:
            continue
        waits, first = (own, other) if other in later else (other, own)
        links = {v.leaving.link for v in first.train.visits if v.leaving}
        onward = waits.train.visits[waits.sequence :]
        shared = [v.after.station for v in onward if v.leaving and v.leaving.link in links]
        trains = {"train": waits.train.id, "behind": first.train.id}
        yield {
            "other": other.train.label,
            "goes_first": other in later,
            "opposing": other.station != own.station,
            "waits": waits.train.label,
            "platform": waits.platform.id,
            "platforms": _platforms(edited, waits),
            "needs_platform": waits.platform is first.platform,
            "as_far_as": list(dict.fromkeys(shared)),
            "edit": {"edit": "order", **trains, "from": waits.station},
        }


def _connections(edited: EditedPlan, visit: Visit, here: dict[Visit, np.ndarray]) -> list[Json]:
    """Those that are held, and then those that could be: the closest misses first."""
    stopping = [v for v in here if v.stop and v.train is not visit.train] if visit.stop else []
    found: list[Json] = []
    for feeder, connecting in (pair for v in stopping for pair in ((v, visit), (visit, v))):
        if not (feeder.arriving and connecting.leaving):
            continue
        waits = edited.waits.get(connecting.leaves_with, ())
        held = next((wait for wait in waits if wait.feeder is feeder.arrives_with), None)
        gap = float(here[connecting][1] - here[feeder][0])
        if held or abs(gap) <= _CONNECTING_S:
            limit = held.connection.max_wait_s if held else None
            trains = {"feeder": feeder.train.id, "connecting": connecting.train.id}
            found.append(
                {
                    "feeder": feeder.train.label,
                    "connecting": connecting.train.label,
                    "gap_s": gap,
                    "held": bool(held),
                    "max_wait_s": limit if limit is not None and isfinite(limit) else None,
                    "keys": {"station": visit.station, **trains},
                }
            )
    found.sort(key=lambda each: (not each["held"], abs(each["gap_s"])))
    return found[: _MOST_LISTED + sum(each["held"] for each in found)]


def _can_cut(visit: Visit) -> bool:
    return bool(visit.stop and visit.timed and visit.arriving and visit.leaving)


def _turns(visit: Visit, here: dict[Visit, np.ndarray]) -> list[Json]:
    """The trains back that its unit could form if it ended here: the soonest, and its own."""
    if not _can_cut(visit):
        return []
    train, came_from = visit.train, visit.before.station
    back = [
        v
        for v in here
        if v.train is not train and v.stop and v.timed and v.leaving
        if v.after.station == came_from and v.departure >= visit.arrival
    ]
    back.sort(key=lambda v: v.departure)
    turns = []
    for other in (v for n, v in enumerate(back) if n < _NEIGHBOURS or v.train is train.next):
        edits = [{"edit": "cancel", "train": train.id, "from": visit.station}]
        if other.arriving:
            edits.append({"edit": "cancel", "train": other.train.id, "to": visit.station})
        edits.append({"edit": "working", "train": train.id, "next_train": other.train.id})
        own = other.train is train.next
        turns.append(
            {"train": other.train.label, "departure_s": other.departure, "own": own, "edits": edits}
        )
    return turns


def _workings(visit: Visit, here: dict[Visit, np.ndarray]) -> list[Json]:
    """At its last stop, the other trains that its unit could form."""
    train = visit.train
    starts = (v for v in here if not v.arriving and v.train not in (train, train.next))
    later = sorted((v for v in starts if v.arrival >= visit.departure), key=lambda v: v.departure)
    return [
        {
            "train": other.train.label,
            "departure_s": other.departure,
            "edits": [{"edit": "working", "train": train.id, "next_train": other.train.id}],
        }
        for other in later[: 0 if visit.leaving else 2 * _NEIGHBOURS]
    ]
