"""What a rule can be matched on.

A row of a rule table may name a station, a service, a platform and so on, and applies wherever all
that it names is true. The tuples here list those fields for each table. A *case* is their values,
in the same order, for one train or one pair of trains.
"""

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


def running_case(first: Visit, last: Visit) -> Case:
    train, behind, ahead = first.train, last_stop(first), next_stop(last)
    return (
        first.station,
        last.station,
        train.id,
        train.service,
        train.rolling_stock,
        behind.station if behind.stop else None,
        ahead.station if ahead.stop else None,
        first.platform.id,
        last.platform.id,
    )


def headway_case(kind: str, leader: Visit, follower: Visit) -> Case:
    return kind, *_pair(leader, follower)


def crossing_case(
    leader: Visit, leader_departs: bool, follower: Visit, follower_departs: bool
) -> Case:
    events = ("arrival", "departure")
    return *_pair(leader, follower), events[leader_departs], events[follower_departs]


def facts(visit: Visit) -> Case:
    visits, n = visit.train.visits, visit.sequence
    return (
        visits[n - 1].station if visit.arriving else visit.station,
        visits[n + 1].station if visit.leaving else visit.station,
        visit.stay.platform.id,
        visit.stop,
        visit.train.rolling_stock,
    )


def _pair(leader: Visit, follower: Visit) -> Case:
    services = leader.train.service, follower.train.service
    return follower.station, *services, *facts(leader), *facts(follower)
