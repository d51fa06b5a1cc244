"""The scenario: one description of a railway and its operation, record by record."""

from collections.abc import Mapping
from typing import Literal

from pydantic import PrivateAttr

from scenarios.schema.demand import Connection, Demand, Passengers, Transfer
from scenarios.schema.fields import Record
from scenarios.schema.operation import Call, Delay, RandomDelay, Rules
from scenarios.schema.plant import Junction, Line, Signalling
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
    rules: Rules = Rules()
    delays: tuple[Delay, ...] = ()
    random_delays: tuple[RandomDelay, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    connections: tuple[Connection, ...] = ()
    demand: tuple[Demand, ...] = ()
    passengers: Passengers = Passengers()

    _places: Mapping[Key, str] = PrivateAttr(default_factory=dict)

    def where(self, *key: str | int) -> str:
        """The file and row of a record, such as `where("lines", 0, "stations", 3)`."""
        return self._places.get(key) or ".".join(map(str, key))
