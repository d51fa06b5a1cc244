"""Finding the trains and stations that a user names.

Each may be given by its id or by its name. `station_named` turns either into the id, which is what
the functions that look along a train's way take.
"""

from collections.abc import Mapping

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.network.links import Network
from scenarios.convert.naming import Naming
from scenarios.plan import Plan
from scenarios.plan.trains import Train, Visit
from scenarios.schema.edits import Edit
from scenarios.spelling import suggest


def train_named(plan: Plan | Mapping[str, Train], name: str, where: str) -> Train:
    trains = {train.id: train for train in plan.trains} if isinstance(plan, Plan) else plan
    if name not in trains:
        name = _id_of("train", name, Naming((t.id, t.name) for t in trains.values()), where)
    return trains[name]


def station_named(network: Network, name: str, where: str) -> str:
    """The id of the station with this id, or else of the only one with this name."""
    if name in network.places:
        return name
    stations = (station for line in network.lines.values() for station in line.stations)
    return _id_of("station", name, Naming((each.id, each.name) for each in stations), where)


def _id_of(noun: str, name: str, naming: Naming, where: str) -> str:
    if fault := naming.ambiguity(noun, name):
        raise InputError(Problem(where, *fault))
    if not naming.meant(name):
        mend = suggest(noun, str(name), naming.spellings)
        raise InputError(Problem(where, f"unknown {noun} {name!r}", mend))
    return naming.id_of(name)


def ends_named(
    network: Network, from_station: str | None, to_station: str | None
) -> tuple[str | None, str | None]:
    """The ids for a study's two arguments, either of which may be left out."""
    start, end = argument("from_station"), argument("to_station")
    return (
        None if from_station is None else station_named(network, from_station, start),
        None if to_station is None else station_named(network, to_station, end),
    )


def with_station_ids(edit: Edit, network: Network, where: str) -> Edit:
    """The edit with an id in place of each station's name."""
    ids: dict[str, object] = {
        key: station_named(network, name, where)
        for key in ("station", "from_station", "to_station")
        if (name := getattr(edit, key)) is not None and name not in network.places
    }
    if edit.calls:
        ids["calls"] = tuple(
            call.model_copy(update={"station": station_named(network, call.station, where)})
            for call in edit.calls
        )
    return edit.model_copy(update=ids) if ids else edit


def visit_named(train: Train, station: str, where: str, after: int = -1) -> Visit:
    """The train's first visit to a station, later in its sequence than `after`."""
    later = train.visits[after + 1 :]
    for visit in later:
        if visit.station == station:
            return visit
    since = f" after {train.visits[after].station_name}" if after >= 0 else ""
    stations = dict.fromkeys(visit.station for visit in later)
    mend = suggest("station", station, stations) if stations else "Start at an earlier station"
    raise InputError(
        Problem(where, f"train {train.label} does not come to {station!r}{since}", mend)
    )


def span_of(
    train: Train, from_station: str | None, to_station: str | None, where: str = ""
) -> tuple[int, int]:
    """The sequence numbers of two of a train's visits: by default its first and its last."""
    start, end = where or argument("from_station"), where or argument("to_station")
    first = 0 if from_station is None else visit_named(train, from_station, start).sequence
    if to_station is not None:
        return first, visit_named(train, to_station, end, first).sequence
    if first == len(train.visits) - 1:
        what = f"train {train.label} ends at {from_station}"
        raise InputError(Problem(start, what, "Start at an earlier station"))
    return first, len(train.visits) - 1
