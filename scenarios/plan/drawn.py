"""The steps of planning that differ on a track that is drawn point by point.

`drawn_ways` chooses each train's way and platforms, with `way_search` and `bookings`. The times
between calls follow the speed limits. `drawn_orders` makes sure that the orders can be worked.
"""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.links import Network
from infrastructure.track.drawn.network import DrawnHop, DrawnNetwork, Passing
from scenarios.plan.drawn_orders import untangle_orders as untangle_orders
from scenarios.plan.drawn_ways import choose_ways
from scenarios.plan.passing import estimate_times, settle_passes
from scenarios.plan.routing import route_trains, rows_of
from scenarios.plan.stays import make_stays
from scenarios.plan.trains import Stay, Train, Visit
from scenarios.schema import Scenario


def trains_and_stays(
    scenario: Scenario, network: Network, *, avoid: bool
) -> tuple[list[Train], list[Stay]]:
    """Without `avoid`, trains keep to their usual ways even where they clash."""
    assert isinstance(network, DrawnNetwork)
    _check_junctions(scenario, network)
    chosen = choose_ways(scenario, network, rows_of(scenario), avoid=avoid)
    trains = route_trains(scenario, network, chosen.ways)
    for visit in (visit for train in trains for visit in train.visits if visit.row is not None):
        if visit.row in chosen.stopping or visit.row in chosen.at_speed:
            visit.stop = visit.row in chosen.stopping
    estimate_times(trains)  # roughly, since trains that join or part need times for their stays
    stays = make_stays(scenario, network, trains)
    for stay in stays:
        visit = stay.first
        if not visit.train.is_portion:
            platform = chosen.platforms[visit.train.id][visit.sequence]
            if platform in stay.choices:
                stay.platform = platform
                stay.reachable = ((platform, *(p for p in stay.choices if p is not platform)),) * 3
    measure(trains, network)
    gaps = estimate_times(trains)
    settle_passes(trains, gaps)
    return trains, stays


def _check_junctions(scenario: Scenario, network: DrawnNetwork) -> None:
    """Refuse a call at points that are only part of a timing point."""
    for row, call in enumerate(scenario.timetable):
        if call.station not in network.places:
            point = network.points.of_node[network.graph.nodes[call.station]]
            what = f"the points {call.station!r} are part of the timing point {point!r}"
            raise InputError(Problem(scenario.where("timetable", row), what, f"Write {point}"))


def passing_at(network: DrawnNetwork, visit: Visit) -> Passing:
    """How a train goes through a timing point."""
    return network.passings(visit.arriving, visit.leaving)[visit.platform]


def measure(trains: Sequence[Train], network: Network) -> None:
    """Give each visit its distance by the platforms that the train has."""
    assert isinstance(network, DrawnNetwork)
    for train in trains:
        for here, there in pairwise(train.visits):
            assert isinstance(here.leaving, DrawnHop)
            throats = passing_at(network, here).outward, passing_at(network, there).inward
            length = here.leaving.span.length + sum(throat.length for throat in throats)
            there.distance = here.distance + max(length, 0.01)
