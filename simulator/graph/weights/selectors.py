"""What a rule can be matched on.

A row of a rule table may name a station, a service, a platform and so on, and applies wherever all
that it names is true. The tuples here list those fields for each table. A *case* is their values,
in the same order, for one train or one pair of trains.
"""

from collections.abc import Container

from scenarios.plan.events import EVENT_NAMES
from scenarios.plan.rules import Case
from scenarios.plan.trains import Visit

FACTS = ("from", "to", "platform", "stops", "stock")
_PAIR = (
    "station",
    "leader",
    "follower",
    *(f"{role}_{fact}" for role in ("leader", "follower") for fact in FACTS),
)
HEADWAY = ("kind", *_PAIR)
CROSSING = (*_PAIR, "leader_event", "follower_event")
SECTION = ("from_station", "to_station", "stops")
RUNNING = (
    "from_station",
    "to_station",
    "train",
    "service",
    "rolling_stock",
    "last_stop",
    "next_stop",
    "from_platform",
    "to_platform",
)


def last_stop(visit: Visit) -> Visit:
    while not visit.stop and visit.arriving:
        visit = visit.before
    return visit


def next_stop(visit: Visit) -> Visit:
    while not visit.stop and visit.leaving:
        visit = visit.after
    return visit


def running_case(first: Visit, last: Visit, named: Container[str | None] = ()) -> Case:
    """It leaves out the train unless some row has `named` it, so that like runs share a case."""
    train = first.train
    behind = first if first.stop else last_stop(first)
    ahead = last if last.stop else next_stop(last)
    return (
        first.station,
        last.station,
        train.id if train.id in named else None,
        train.service,
        train.rolling_stock,
        behind.station if behind.stop else None,
        ahead.station if ahead.stop else None,
        first.stay.platform.id,
        last.stay.platform.id,
    )


def headway_case(kind: str, leader: Visit, follower: Visit) -> Case:
    head = kind, follower.station, leader.train.service, follower.train.service
    return head + facts(leader) + facts(follower)


def crossing_case(
    leader: Visit, leader_departs: bool, follower: Visit, follower_departs: bool
) -> Case:
    head = follower.station, leader.train.service, follower.train.service
    events = EVENT_NAMES[leader_departs], EVENT_NAMES[follower_departs]
    return head + facts(leader) + facts(follower) + events


def facts(visit: Visit) -> Case:
    visits, n = visit.train.visits, visit.sequence
    return (
        visits[n - 1].station if visit.arriving else visit.station,
        visits[n + 1].station if visit.leaving else visit.station,
        visit.stay.platform.id,
        visit.stop,
        visit.train.rolling_stock,
    )
