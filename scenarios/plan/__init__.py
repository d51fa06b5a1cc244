"""The plan: what the timetable means on this railway, worked out once for every engine.

A timetable leaves much unsaid, such as the stations that a train passes and the platforms that it
takes. Both engines must fill those gaps alike, so `make_plan` does it for them, with no physics:

1. `routing` finds each train's way, and gives it a visit at every station on that way.
2. `passing` estimates the times that the timetable does not give.
3. `stays` finds the visits that share a platform, `platforms` chooses one for each stay, and
   `reassigning` moves trains that clash.
4. `orders` puts the trains in order on each link and in each platform.

On a track that is drawn point by point, `drawn` chooses the ways and the platforms together.

The other modules tie the rest of the scenario to those visits: rules, delays, connections,
transfers and temporary speed limits. `portions` explains trains that split and join.
"""

from dataclasses import dataclass

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Link, Network
from scenarios.convert.infrastructure import network_of
from scenarios.plan.opposite import cross_over
from scenarios.plan.orders import crossings_of, impose_orders, link_orders, platform_orders
from scenarios.plan.passing import estimate_times, settle_passes
from scenarios.plan.platforms import allocate_platforms
from scenarios.plan.reassigning import reassign_platforms
from scenarios.plan.routing import route_trains
from scenarios.plan.rules import StationTimes
from scenarios.plan.stays import make_stays
from scenarios.plan.trains import Stay, Train, Visit
from scenarios.schema import Scenario


@dataclass(frozen=True, eq=False)
class Plan:
    scenario: Scenario
    network: Network
    trains: list[Train]
    visits: list[Visit]
    links: dict[Link, list[Visit]]  # the visits from which trains set out on each, in order
    platforms: dict[Platform, list[Stay]]  # the trains that stand in or pass each, in order
    least: StationTimes  # the minimum dwell and turnaround times
    crossings: tuple[tuple[int, int], ...] = ()  # pairs of events that take points in that order


def make_plan(scenario: Scenario, network: Network | None = None, *, reassign: bool = True) -> Plan:
    """Without `reassign`, trains keep to their usual platforms even where they clash."""
    if not scenario.timetable:
        what, mend = "the scenario has no trains", "Add a timetable"
        raise InputError(Problem(scenario.where("timetable"), what, mend))
    network = network or network_of(scenario)
    if scenario.track:
        from scenarios.plan import drawn  # only such a scenario needs it

        trains, stays = drawn.trains_and_stays(scenario, network, avoid=reassign)
    else:
        trains = route_trains(scenario, network)
        cross_over(trains, scenario.timetable, network)
        gaps = estimate_times(trains)
        stays = make_stays(scenario, network, trains)
        settle_passes(trains, gaps)
        allocate_platforms(stays)
    if reassign:
        reassign_platforms(stays, _ordered_stays(scenario, stays))
    visits = [visit for train in trains for visit in train.visits]
    orders = link_orders(trains), platform_orders(stays)
    if scenario.track:
        drawn.measure(trains, network)
        drawn.untangle_orders(trains, visits, *orders)
    impose_orders(scenario, trains, *orders)
    least = StationTimes(scenario.rules, scenario.early_running)
    return Plan(scenario, network, trains, visits, *orders, least, crossings_of(scenario, trains))


def _ordered_stays(scenario: Scenario, stays: list[Stay]) -> set[Stay]:
    """The stays that the scenario's `orders` put in turn in a platform, which they must share."""
    orders = (order for order in scenario.orders if order.of == "platform")
    turns = {(turn.train, turn.station) for order in orders for turn in order.turns}
    if not turns:
        return set()
    return {s for s in stays for v in (s.first, s.last) if (v.train.id, v.station) in turns}
