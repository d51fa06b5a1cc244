"""Planned connections, tied to the two trains' visits.

In a connection, the *connecting* train waits at a station until passengers from the *feeder* have
had time to change. The scenario names the trains and the station. This module finds the visits that
are meant, the transfer time and the longest wait, which both engines then obey. A caller may decide
each wait itself, with a `HoldingRule`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.plan import Plan
from scenarios.plan.trains import Train, Visit
from scenarios.plan.transfers import Transfers
from scenarios.schema import Scenario
from scenarios.schema.demand import Connection


@dataclass(frozen=True, eq=False)
class Wait:
    """One connection: `connecting` leaves no sooner than `transfer` seconds after `feeder` arrives.

    The train waits only if that would delay it by less than `limit` seconds. For a carried portion,
    the visit is its carrier's.
    """

    connection: Connection
    feeder: Visit
    connecting: Visit
    transfer: float
    limit: float


@dataclass(frozen=True)
class Situation:
    """A train is ready to leave at `time_s`, and keeping its connection would cost `wait_s`.

    The loads are those with which the two trains come in, as far as they are known by then.
    """

    station: str
    feeder: str
    connecting: str
    time_s: float
    wait_s: float
    feeder_load: int
    connecting_load: int


HoldingRule = Callable[[Situation], bool]


def with_threshold(scenario: Scenario, hold: float | HoldingRule | None) -> Scenario:
    """The scenario with every connection's `max_wait_s` set to `hold`, if `hold` is a number."""
    if hold is None or callable(hold):
        return scenario
    if not hold >= 0:
        raise InputError(
            Problem(argument("hold"), f"{hold} is no threshold", "Give 0 or more, or inf")
        )
    limit = {"max_wait_s": None if hold == inf else float(hold)}
    connections = tuple(each.model_copy(update=limit) for each in scenario.connections)
    return scenario.model_copy(update={"connections": connections})


def waits_of(plan: Plan) -> list[Wait]:
    scenario, trains = plan.scenario, {train.id: train for train in plan.trains}
    return [
        wait_for(
            scenario, c, trains[c.feeder], trains[c.connecting], scenario.where("connections", n)
        )
        for n, c in enumerate(scenario.connections)
    ]


def wait_for(
    scenario: Scenario, connection: Connection, feeder: Train, connecting: Train, where: str
) -> Wait:
    """Tie a connection to its visits. Of several stops there, take the pair nearest in time."""
    station = connection.station
    arrivals = [v for v in feeder.visits[1:] if v.station == station and v.stop]
    departures = [v for v in connecting.visits[:-1] if v.station == station and v.stop]
    if not arrivals or not departures:
        train, verb = (connecting, "leave from") if arrivals else (feeder, "arrive at")
        what = f"train {train.label} does not {verb} a stop at {station}"
        raise InputError(Problem(where, what, "Name a station at which passengers can change"))
    pair = min(
        ((arrival, departure) for arrival in arrivals for departure in departures),
        key=lambda pair: abs(pair[1].departure - pair[0].arrival),
    )
    transfer, limit = connection.transfer_s, connection.max_wait_s
    if transfer is None:
        transfer = Transfers(scenario).between(station, pair[0].platform, pair[1].platform)[0]
    driven = pair[0].arrives_with, pair[1].leaves_with
    return Wait(connection, *driven, transfer, inf if limit is None else limit)
