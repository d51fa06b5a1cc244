"""Filling in the rolling stock that a scenario takes from the library, or bases on another vehicle.

A train may name a typical vehicle that the scenario does not list, and a listed vehicle may be
`like` another and give only what differs. Loading turns both into full records. So nothing further
on knows of the library, and a saved scenario keeps its figures whatever becomes of the library.
"""

from collections.abc import Collection, Iterable
from typing import Any, TypeVar

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.stock import EtcsOnBoard, RollingStock
from scenarios.schema.typical_stock import PREFIX, library, typical
from scenarios.spelling import nearest, suggest

R = TypeVar("R", bound=Record)

_NAMING_STOCK = ("timetable", "services")  # the lists whose rows put a vehicle to work
_NOT_REAL = "Typical rolling stock from the library stands in for real vehicles: "


def with_library(scenario: Scenario, names: Iterable[str] = ()) -> Scenario:
    """The scenario with each vehicle in full, and those of the library that it or `names` name.

    If there is nothing to fill in, it is the scenario itself.
    """
    own = {stock.id: stock for stock in scenario.rolling_stock}
    used = {row.rolling_stock: None for key in _NAMING_STOCK for row in getattr(scenario, key, ())}
    added = [s for name in used | dict.fromkeys(names) if name not in own and (s := typical(name))]
    stock = (*(_in_full(each, own) for each in scenario.rolling_stock), *added)
    changes: dict[str, Any] = {"rolling_stock": stock, "assumptions": _noted(scenario, stock)}
    if added and len(own) == 1:
        changes |= _only_stock_named(scenario, *own)
    changes = {key: new for key, new in changes.items() if new != getattr(scenario, key)}
    if not changes:
        return scenario
    filled = scenario.model_copy(update=changes)
    filled._places, filled._checked = scenario._places, scenario._checked  # no record has moved
    return filled


def with_stock(scenario: Scenario, name: str | None, given_as: str = "stock") -> Scenario:
    """The scenario with the vehicle that a caller names, from the library if it is not its own.

    `given_as` is the caller's argument, for the error if the name is unknown.
    """
    own = [stock.id for stock in scenario.rolling_stock]
    if name is None or name in own:
        return scenario
    if not typical(name):
        what = f"unknown rolling stock {name!r}"
        raise InputError(Problem(argument(given_as), what, suggest_stock(name, own)))
    return with_library(scenario, [name])


def suggest_stock(name: str, own: Collection[str]) -> str:
    """The mend for an unknown name, which may have meant a vehicle of the library."""
    if name.startswith(PREFIX) or nearest(name, own) is None:
        kinds = [each.removeprefix(PREFIX) for each in library()]
        if kind := nearest(name.removeprefix(PREFIX), kinds):
            mend = f"The nearest vehicle in the library is {PREFIX + kind!r}"
            return f"{suggest('rolling stock', name, own)}. {mend}" if own else mend
    if not own:
        return "Describe it under rolling_stock, or name one that `railmicro stock` lists"
    return suggest("rolling stock", name, own)


def _in_full(
    stock: RollingStock, own: dict[str, RollingStock], through: tuple[str, ...] = ()
) -> RollingStock:
    """The vehicle with what it takes from another. An unsound `like` is left for the checks."""
    name, through = stock.like or stock.id, (*through, stock.id)
    if name in own and name not in through and not typical(name):
        base = _in_full(own[name], own, through)
        if base.like and not typical(base.like):
            return stock
        origin = base.like  # so that this vehicle can stand without the other
    elif from_library := typical(name):
        base, origin = from_library, stock.like
    else:
        return stock
    return _laid_over(stock, base).model_copy(update={"like": origin})


def _laid_over(record: R, base: R) -> R:
    """`base` with the keys that `record` gives, at any depth."""
    given = {key: getattr(record, key) for key in record.model_fields_set}
    given = {key: value for key, value in given.items() if value is not None}
    kept = {key: getattr(base, key) for key in base.model_fields_set - _superseded(record)}
    for key in given.keys() & kept.keys():
        if isinstance(given[key], Record) and isinstance(kept[key], Record):
            given[key] = _laid_over(given[key], kept[key])
    return type(record).model_construct(**kept | given)


def _superseded(record: Record) -> set[str]:
    """The keys not to inherit, because the record says the same thing in another way."""
    if isinstance(record, RollingStock) and record.tractive_effort:
        return {"max_force_kn", "max_power_kw"}
    if isinstance(record, EtcsOnBoard) and record.decelerations:
        return {"brake_position", "brake_percentage"}
    if isinstance(record, EtcsOnBoard) and record.brake_percentage:
        return {"decelerations", "emergency_build_up_s", "service_build_up_s"}
    return set()


def _only_stock_named(scenario: Scenario, only: str) -> dict[str, Any]:
    """Trains that name no vehicle have the scenario's only one. Say so before a second is added."""
    stocked = {call.train for call in scenario.timetable if call.rolling_stock}
    timetable = []
    for call in scenario.timetable:
        bare = call.train not in stocked
        timetable.append(call.model_copy(update={"rolling_stock": only}) if bare else call)
        stocked.add(call.train)
    changes = {"timetable": tuple(timetable)}
    if services := getattr(scenario, "services", ()):
        changes["services"] = tuple(
            each.model_copy(update={"rolling_stock": each.rolling_stock or only})
            for each in services
        )
    return changes


def _noted(scenario: Scenario, stock: Iterable[RollingStock]) -> tuple[str, ...]:
    """The assumptions, with one that names the typical vehicles, so that reports show it."""
    names = [
        f"{each.id} (like {each.like})" if each.like not in (None, each.id) else each.id
        for each in stock
        if typical(each.like or each.id)
    ]
    note = f"{_NOT_REAL}{', '.join(names)}."
    kept = tuple(a for a in scenario.assumptions if a == note or not a.startswith(_NOT_REAL))
    return (*kept, note) if names and note not in kept else kept
