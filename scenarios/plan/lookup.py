"""Finding the trains and stations that a user names."""

from collections.abc import Mapping

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.plan import Plan
from scenarios.plan.trains import Train, Visit
from scenarios.spelling import suggest


def train_named(plan: Plan | Mapping[str, Train], name: str, where: str) -> Train:
    trains = {train.id: train for train in plan.trains} if isinstance(plan, Plan) else plan
    if name not in trains:
        raise InputError(Problem(where, f"unknown train {name!r}", suggest("train", name, trains)))
    return trains[name]


def visit_named(train: Train, station: str, where: str, after: int = -1) -> Visit:
    """The train's first visit to a station, later in its sequence than `after`."""
    later = train.visits[after + 1 :]
    for visit in later:
        if visit.station == station:
            return visit
    since = f" after {train.visits[after].station}" if after >= 0 else ""
    stations = dict.fromkeys(visit.station for visit in later)
    mend = suggest("station", station, stations) if stations else "Start at an earlier station"
    raise InputError(Problem(where, f"train {train.id} does not come to {station!r}{since}", mend))


def span_of(
    train: Train, from_station: str | None, to_station: str | None, where: str = ""
) -> tuple[int, int]:
    """The sequence numbers of two of a train's visits: by default its first and its last."""
    start, end = where or argument("from_station"), where or argument("to_station")
    first = 0 if from_station is None else visit_named(train, from_station, start).sequence
    if to_station is not None:
        return first, visit_named(train, to_station, end, first).sequence
    if first == len(train.visits) - 1:
        what = f"train {train.id} ends at {from_station}"
        raise InputError(Problem(start, what, "Start at an earlier station"))
    return first, len(train.visits) - 1
