"""Rewriting the keys of a scenario that refer to a train or a station, wherever they stand."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from scenarios.convert.naming import station_naming, train_naming
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.gates import GateRecords
from scenarios.schema.operation import Call
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.track import TrackLayout

R = TypeVar("R", bound=Record)
Rewriters = Mapping[str, Callable[[str], str]]  # for "train", "station" or both

# What a key of that name refers to, in any record in which it holds text.
NOUNS = {
    **dict.fromkeys(("station", "stations", "from", "to", "origin", "destination"), "station"),
    **dict.fromkeys(("leader_from", "leader_to", "follower_from", "follower_to"), "station"),
    **dict.fromkeys(("last_stop", "next_stop", "stops"), "station"),
    **dict.fromkeys(("train", "trains", "feeder", "connecting"), "train"),
    **dict.fromkeys(("next_train", "coupled_to"), "train"),
    **dict.fromkeys(("rolling_stock", "leader_stock", "follower_stock"), "rolling stock"),
    "line": "line",
}


def with_ids(scenario: Scenario) -> Scenario:
    """The scenario with an id in place of each name that stands for just one train or station."""
    namings = {"train": train_naming(scenario), "station": station_naming(scenario)}
    rewriters = {noun: naming.id_of for noun, naming in namings.items() if naming.names}
    return rewritten(scenario, rewriters) if rewriters else scenario


def rewritten(record: R, rewriters: Rewriters) -> R:
    """The record with its references changed, at any depth. If none changes, it is itself."""
    changes = {}
    for shape, noun in _referring(type(record)):
        value = record.__dict__[shape.attribute]
        if value and (new := _rewritten(value, rewriters, noun)) is not value:
            changes[shape.attribute] = new
    return record.model_copy(update=changes) if changes else record


def _rewritten(value: Any, rewriters: Rewriters, noun: str) -> Any:
    if isinstance(value, str):
        new = rewriters[noun](value) if noun in rewriters else value
        return value if new == value else new
    if isinstance(value, Record):
        return rewritten(value, rewriters)
    if isinstance(value, tuple):
        items = tuple(_rewritten(item, rewriters, noun) for item in value)
        return value if all(a is b for a, b in zip(items, value, strict=True)) else items
    if isinstance(value, GateRecords):
        stations = _rewritten(value.stations, rewriters, "station")
        if stations is not value.stations:
            ends = ([stations[n] for n in end] for end in (value.origin, value.destination))
            return GateRecords.of_columns(
                next(ends), next(ends), value.entry, value.exit, value.file, value.rows
            )
    return value


@cache
def _referring(model: type[Record]) -> list[tuple[Shape, str]]:
    """The keys that refer, each with what to, and those that hold records."""
    return [
        (shape, NOUNS.get(name, ""))
        for name, shape in shapes(model).items()
        if shape.record or (NOUNS.get(name) in ("train", "station") and str in shape.scalars)
        if (model, name) != (Call, "train")  # that is where an id is given, not referred to
        if shape.record is not TrackLayout  # which refers only to its own parts, by their ids
    ]
