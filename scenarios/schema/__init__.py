"""The scenario: one description of a railway and its operation, record by record."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import PrivateAttr

from scenarios.schema.demand import Connection, Demand, DemandMatrix, Transfer
from scenarios.schema.driving import Driving
from scenarios.schema.fields import Record
from scenarios.schema.gates import NO_GATE_RECORDS, GateRecords
from scenarios.schema.infrastructure import Junction, Line, Signalling
from scenarios.schema.operation import (
    Call,
    Delay,
    Observation,
    Order,
    RandomDelay,
    Rules,
    SpeedRestriction,
)
from scenarios.schema.passengers import Passengers
from scenarios.schema.stock import RollingStock

Key = tuple[str | int, ...]


class Scenario(Record):
    """A railway and its operation. The attributes are the keys of the scenario file."""

    format: int = 1
    name: str = ""
    assumptions: tuple[str, ...] = ()
    rolling_stock: tuple[RollingStock, ...] = ()
    signalling: Signalling = Signalling()
    lines: tuple[Line, ...]
    junctions: tuple[Junction, ...] = ()
    timetable: tuple[Call, ...] = ()
    order: Literal["planned", "first-come"] = "planned"
    orders: tuple[Order, ...] = ()
    rules: Rules = Rules()
    driving: tuple[Driving, ...] = ()
    delays: tuple[Delay, ...] = ()
    observed: tuple[Observation, ...] = ()
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    random_delays: tuple[RandomDelay, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    connections: tuple[Connection, ...] = ()
    demand: tuple[Demand, ...] = ()
    demand_matrices: tuple[DemandMatrix, ...] = ()
    gate_records: GateRecords = NO_GATE_RECORDS
    passengers: Passengers = Passengers()

    _places: Mapping[Key, str] = PrivateAttr(default_factory=dict)
    _checked: bool = PrivateAttr(default=False)

    def where(self, *key: str | int) -> str:
        """The file and row of a record, such as `where("lines", 0, "stations", 3)`."""
        return locate(self._places, key)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy. What `update` replaces is yet to be checked, and comes from no file."""
        copy = super().model_copy(update=update, deep=deep)
        if update:
            copy._checked = False
            copy._places = {
                key: place for key, place in self._places.items() if key and key[0] not in update
            }
        return copy

    def __eq__(self, other: object) -> bool:
        """Equal content is equal, whichever files it came from."""
        return isinstance(other, Scenario) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))


def locate(places: Mapping[Key, str], key: Key) -> str:
    """The place of `key` or of the nearest thing that holds it, or else the key spelt out."""
    for length in range(len(key), 0, -1):
        if place := places.get(key[:length]):
            return place
    return " key ".join(filter(None, (places.get(()), ".".join(map(str, key))))) or "scenario"
