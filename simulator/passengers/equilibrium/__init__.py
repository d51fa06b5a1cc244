"""User equilibrium on a timetable: nobody can lower their disutility by choosing other trains.

Commuters learn which trains are crowded, and spread out until every route in use between two
stations, for the same deadline, costs the same. This is how Nagai, Ieda, Shimo-Ozono and Shida
score a timetable (section 3(3) of the paper cited in `passengers.disutility`). Trains keep their
planned times, and people are flows that can be split.

`network` turns the timetable into a graph, `origins` keeps each station's flows on it, and `flows`
shifts them to cheaper paths. That is repeated until the relative gap is small: the share of the
total disutility that would be saved if everybody had their cheapest path at the present loads.

People whose deadlines lie between the same two arrivals have the same choices, so they are grouped
with no loss of accuracy.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.errors import OperationError
from infrastructure.base.kernels import Floats
from scenarios.clock import format_clock
from scenarios.plan import Plan
from simulator.passengers.disutility import POLE, crowding_function
from simulator.passengers.equilibrium import flows as kernels
from simulator.passengers.equilibrium.network import Network
from simulator.passengers.equilibrium.origins import (
    Origin,
    dearest,
    improving,
    least_total,
    set_out,
)
from simulator.passengers.population import Population
from simulator.passengers.service import Service
from simulator.passengers.stranding import stranded_disutility, worst_journeys

_MOST_ROUNDS = 2000
_PATIENCE, _ENOUGH = 40, 5e-5  # after this many rounds, this relative gap is accepted


class Overloaded(OperationError):
    """The demand cannot be carried. `section` names the two stops between which it is worst."""

    def __init__(self, message: str, section: tuple[str, str]) -> None:
        super().__init__(message, section)
        self.section = section

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The arrays are by call, as `service` numbers them.

    `parts` splits the total disutility of all passengers, in minutes.
    """

    service: Service
    relative_gap: float
    rounds: int
    people: float
    stranded: float
    parts: dict[str, float]
    load: Floats
    boarded: Floats
    alighted: Floats

    @property
    def mean_disutility(self) -> float:
        return sum(self.parts.values()) / self.people if self.people else 0.0


def equilibrium(
    plan: Plan,
    population: Population,
    *,
    period: float | None = None,
    weight: float = 1.0,
    gap: float = 1e-6,
) -> Equilibrium:
    """Each of the population stands for `weight` people. Raises Overloaded.

    With a `period`, the timetable and the demand repeat at that interval: the population is one
    period's, and the timetable must run long enough before it, or after it, for all their journeys.
    """
    given, service = plan.scenario.passengers, Service.of(plan)
    mirrored, function = given.timing == "depart", crowding_function(given.weights.crowding)
    network = Network.of(service, given.weights, mirrored=mirrored, period=period)
    arcs, loads = network.arcs, np.zeros(len(network.arcs.seconds))
    origins, spare = set_out(network, population, mirrored, weight, function, loads)
    waiting = given.weights.wait * weight * float(np.nansum(spare))
    pole = function[2] * arcs.capacity if function[0] == POLE and function[1] else inf
    better = improving(arcs, function, origins, loads)
    for rounds in range(_MOST_ROUNDS + 1):
        prices = kernels.crowding_of(arcs, function, loads)
        empty = sum(origin.empty_cost for origin in origins)
        total = empty + float(loads @ prices[:-1]) + waiting
        reached = (total - waiting - least_total(origins, prices, 1.0)) / (total or 1.0)
        done = (
            reached <= (max(gap, _ENOUGH) if rounds > _PATIENCE else gap) or rounds == _MOST_ROUNDS
        )
        fullness = loads / pole
        if fullness.max() > kernels.FULL and (done or _cannot_fit(origins, prices, fullness, pole)):
            raise _overloaded(plan, network, int(fullness[::2].argmax()))
        if done:
            break
        origins, loads = next(better)

    lost, charged = np.isnan(spare), 0.0
    people, stranded = weight * len(lost), weight * float(lost.sum())
    if stranded:
        ends = population.origin[lost], population.destination[lost]
        journeys = worst_journeys(plan.network, given.weights, *ends)
        worst = dearest(origins, prices) + given.weights.wait * spare[~lost].max(initial=0.0)
        charged = weight * float(stranded_disutility(given.weights, journeys, worst / 60).sum())
    ride = float(loads @ arcs.seconds)
    transfer = sum((float(origin.flows @ origin.penalty) for origin in origins), 0.0)
    seconds = {
        "ride": ride,
        "crowding": float(loads @ prices[:-1]),
        "wait": max(empty - ride - transfer, 0.0) + waiting,
        "transfer": transfer,
        "stranded": 60 * charged,
    }
    parts = {name: value / 60 for name, value in seconds.items()}
    counts = _by_call(network, loads, mirrored)
    return Equilibrium(service, max(reached, 0.0), rounds, people, stranded, parts, *counts)


def _cannot_fit(
    origins: list[Origin], prices: Floats, fullness: Floats, pole: Floats | float
) -> bool:
    """Whether it can be proved already that the trains cannot carry the demand.

    Put a toll on each nearly full link. If everybody fitted, the tolls paid could not exceed what
    those links collect at their greatest load. So if people pay that much even on the paths with
    the least tolls, they do not fit.
    """
    tolls = np.append(np.where(fullness > 0.9, prices[:-1], 0.0), 0.0)
    takings = float((tolls[:-1] * np.where(fullness > 0.9, pole, 0.0)).sum())
    return least_total(origins, tolls, 0.0) >= takings


def _overloaded(plan: Plan, network: Network, call: int) -> Overloaded:
    here, there = (plan.visits[n] for n in sorted(network.calls["visit"][call : call + 2]))
    return Overloaded(
        f"Infeasible: the trains cannot carry the demand between {here.station_name} and"
        f" {there.station_name}. Even with everybody spread as well as can be, {here.train.label}"
        f" at {format_clock(round(here.departure))} would be at or beyond the crowding limit."
        " Run more or larger trains there, or lower the demand.",
        (here.station, there.station),
    )


def _by_call(network: Network, loads: Floats, mirrored: bool) -> tuple[Floats, Floats, Floats]:
    """(load on leaving, boarded, alighted), in the timetable's own direction of time."""
    leaving, through = loads[network.runs], loads[network.runs + 1]
    arriving = np.append(0.0, leaving[:-1])
    if mirrored:
        leaving, arriving, through = arriving[::-1], leaving[::-1], through[::-1]
    load, boarded, alighted = np.maximum([leaving, leaving - through, arriving - through], 0.0)
    return load, boarded, alighted
