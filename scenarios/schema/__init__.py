"""The scenario: one description of a railway and its operation, record by record.

Each class in this package is one kind of record in the scenario file, and its attributes are that
record's keys. Records are frozen pydantic models, in the file's own units. The loader, the saver
and the JSON Schema are all driven by these annotations, so a key is declared only here.

A record checks only its own values. `scenarios.checks` checks that records agree with each other,
and docs/scenario.md says what each key means.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr

from scenarios.schema.demand import Connection, Demand, DemandMatrix, Transfer
from scenarios.schema.dispatching import Dispatching, Rule, SignalHold
from scenarios.schema.driving import Driving
from scenarios.schema.forecast import Forecast
from scenarios.schema.gates import NO_GATE_RECORDS, GateRecords
from scenarios.schema.incidents import Incident, RandomIncident
from scenarios.schema.infrastructure import Junction, Line
from scenarios.schema.operation import (
    Call,
    Delay,
    Observation,
    Order,
    RandomDelay,
    Rules,
    SpeedRestriction,
)
from scenarios.schema.overview import Shown
from scenarios.schema.passengers import Passengers
from scenarios.schema.services import Service
from scenarios.schema.signalling import Signalling
from scenarios.schema.stock import RollingStock
from scenarios.schema.track import TrackLayout
from scenarios.schema.variation import (
    EarlyRunning,
    RandomDay,
    RandomDriver,
    RandomDwell,
    RandomRunning,
)

Key = tuple[str | int, ...]


class Scenario(Shown):
    """A railway and its operation. The attributes are the keys of the scenario file."""

    format: int = 1
    name: str = ""
    assumptions: tuple[str, ...] = ()
    rolling_stock: tuple[RollingStock, ...] = ()
    signalling: Signalling = Signalling()
    lines: tuple[Line, ...] = ()
    junctions: tuple[Junction, ...] = ()
    track: TrackLayout | None = None
    timetable: tuple[Call, ...] = ()
    services: tuple[Service, ...] = ()
    order: Rule = "planned"
    orders: tuple[Order, ...] = ()
    signal_holds: tuple[SignalHold, ...] = ()
    dispatching: Dispatching = Dispatching()
    cancelled_arrivals: Annotated[int, Field(ge=0, le=1_000_000_000)] = 0
    rules: Rules = Rules()
    driving: tuple[Driving, ...] = ()
    delays: tuple[Delay, ...] = ()
    observed: tuple[Observation, ...] = ()
    speed_restrictions: tuple[SpeedRestriction, ...] = ()
    incidents: tuple[Incident, ...] = ()
    random_incidents: tuple[RandomIncident, ...] = ()
    random_delays: tuple[RandomDelay, ...] = ()
    random_days: tuple[RandomDay, ...] = ()
    random_running: tuple[RandomRunning, ...] = ()
    random_dwells: tuple[RandomDwell, ...] = ()
    random_drivers: tuple[RandomDriver, ...] = ()
    early_running: tuple[EarlyRunning, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    connections: tuple[Connection, ...] = ()
    demand: tuple[Demand, ...] = ()
    demand_matrices: tuple[DemandMatrix, ...] = ()
    gate_records: GateRecords = NO_GATE_RECORDS
    passengers: Passengers = Passengers()
    forecast: Forecast = Forecast()

    _places: Mapping[Key, str] = PrivateAttr(default_factory=dict)
    _checked: bool = PrivateAttr(default=False)

    def where(self, *key: str | int) -> str:
        """The file and row of a record, such as `where("lines", 0, "stations", 3)`."""
        return locate(self._places, key)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy. Keys replaced by `update` lose their file and row, and must be checked again."""
        copy = super().model_copy(update=update, deep=deep)
        if update:
            copy._checked = False
            copy._places = {
                key: place for key, place in self._places.items() if key and key[0] not in update
            }
        return copy

    def __eq__(self, other: object) -> bool:
        """Scenarios with the same content are equal, whichever files they came from."""
        return isinstance(other, Scenario) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))


def locate(places: Mapping[Key, str], key: Key) -> str:
    """The file and row of `key`, or of the nearest record around it, or else the key spelt out."""
    for length in range(len(key), 0, -1):
        if place := places.get(key[:length]):
            return place
    return " key ".join(filter(None, (places.get(()), ".".join(map(str, key))))) or "scenario"
