"""The plan: what the timetable means on this railway, worked out once for every engine.

It gives each train its way, a time and a platform at every station, and its place in the order on
every track. It needs no physics.
"""

from dataclasses import dataclass

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Link, Network
from scenarios.convert.infrastructure import network_of
from scenarios.plan.orders import impose_orders, link_orders, platform_orders
from scenarios.plan.passing import estimate_times, settle_passes
from scenarios.plan.platforms import allocate_platforms, make_stays
from scenarios.plan.routing import route_trains
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Stay, Train, Visit
from scenarios.schema import Scenario


@dataclass(frozen=True, eq=False)
class Plan:
    scenario: Scenario
    network: Network
    trains: list[Train]
    visits: list[Visit]
    links: dict[Link, list[Visit]]  # who sets out on each, in order
    platforms: dict[Platform, list[Stay]]  # who stands in or passes each, in order
    least: StationTimes


def make_plan(scenario: Scenario, network: Network | None = None) -> Plan:
    if not scenario.timetable:
        what, mend = "the scenario has no trains", "Add a timetable"
        raise InputError(Problem(scenario.where("timetable"), what, mend))
    network = network or network_of(scenario)
    trains = route_trains(scenario, network)
    stays = make_stays(scenario, network, trains)
    settle_passes(trains, estimate_times(trains))
    allocate_platforms(stays)
    visits = [visit for train in trains for visit in train.visits]
    orders = link_orders(trains), platform_orders(stays)
    impose_orders(scenario, trains, *orders)
    return Plan(scenario, network, trains, visits, *orders, StationTimes(scenario.rules))
