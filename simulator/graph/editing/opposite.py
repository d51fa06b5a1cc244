"""The edit that sends a train over the opposite track from one station to another."""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Hop, Network
from scenarios.plan.lookup import span_of, train_named
from scenarios.plan.opposite import other_track
from scenarios.plan.platforms import reachable_platforms
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.placing import lift, place, settle
from simulator.graph.editing.trains import refuse_coupled

Way = tuple[list[Hop], list[Platform]]


def opposite_way(
    scenario: Scenario, network: Network, visits: Sequence[Visit], ends: tuple[Visit, Visit]
) -> Way | str:
    """The hops and platforms from the first of these visits to the last, or why there are none.

    `ends` are the visits by which the unit comes to the first station and leaves the last.
    """
    hops = []
    for visit in visits[:-1]:
        if not (hop := visit.leaving and other_track(network, visit.leaving)):
            that_way = " that may be run that way" if network.is_drawn else ""
            return f"there is no second track beyond {visit.station_name}{that_way}"
        hops.append(hop)
    stocks = (s for s in scenario.rolling_stock if s.id == visits[0].train.rolling_stock)
    length, platforms = max((s.length_m or 0.0 for s in stocks), default=0.0), []
    for visit, ways in zip(
        visits, pairwise([ends[0].arriving, *hops, ends[1].leaving]), strict=True
    ):
        usable = reachable_platforms(network, *ways, visit.stop, None, length)
        keeps = visit in (visits[0], visits[-1]) and visit.platform in network.platforms(*ways)
        if not usable[0] and not keeps:
            return f"no platform at {visit.station_name} can be used with the opposite track"
        platforms.append(visit.platform if keeps else usable[0][0])
    return hops, platforms


def take_opposite_track(edited: EditedPlan, edit: Edit, where: str) -> None:
    """It goes after the trains that are planned to enter the stretch, at either end, before it."""
    train = train_named(edited.trains, edit.train or "", where)
    first, last = span_of(train, edit.from_station, edit.to_station, where)
    visits = train.visits[first : last + 1]
    refuse_coupled(visits, "change its track", where)
    stays = [edited.stay_of(visit) for visit in visits]
    way = opposite_way(edited.scenario, edited.network, visits, (stays[0][0], stays[-1][-1]))
    if isinstance(way, str):
        raise InputError(Problem(where, way, "Name two stations with double track between them"))
    hops, platforms = way
    entered: dict[Train, float] = {}
    for other in (visit for hop in hops for visit in edited.links[hop.link].items):
        entered[other.train] = min(entered.get(other.train, other.departure), other.departure)
    turns = [edited.platforms[stay[0].platform].ahead.get(stay[0]) for stay in stays]
    for visit in (visit for stay in stays for visit in stay):
        lift(edited, visit)
    for (here, there), hop in zip(pairwise(visits), hops, strict=True):
        assert here.leaving
        edited.remove(edited.links[here.leaving.link], here)
        edited.set(here, leaving=hop)
        edited.set(there, arriving=hop)
        users = edited.links[hop.link]
        earlier = [n for n, v in enumerate(users.items) if entered[v.train] <= visits[0].departure]
        edited.insert(users, max(earlier, default=-1) + 1, here)
    for stay, platform, after in zip(stays, platforms, turns, strict=True):
        place(edited, stay, platform, after if platform is stay[0].platform else None)
    for visit, stay in zip(visits, stays, strict=True):
        settle(edited, stay[0])
        edited.mark_around(visit)
