"""Further platforms and loops, added until no two trains are planned into one.

Each round makes the plan and finds its platform conflicts. One of the two trains is moved to a
spare platform if the station has one, and otherwise the station gets another. The rounds stop when
no such conflict is left or they no longer help, and the best one is kept.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from infrastructure.network.lines import DIRECTION_NAMES, DOWN, UP
from infrastructure.network.lines import Platform as Berth
from infrastructure.network.links import Hop, Network, Place, reverses
from scenarios.convert.infrastructure import network_of
from scenarios.plan import Plan, make_plan
from scenarios.plan.conflicts import Conflict, conflicts
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.orders import event_ranks
from scenarios.plan.trains import Stay
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Platform

_NUMBER = re.compile("[0-9]{1,9}")
_MOST_ROUNDS = 30
_PATIENCE = 6  # rounds that may add platforms to no avail


@dataclass(frozen=True, order=True)
class _Need:
    line: str
    station: int  # its number along the line
    side: int
    fast: bool
    loop: bool
    two_way: bool


def add_platforms(
    scenario: Scenario, loops: Iterable[Hop], crossings: Iterable[Place]
) -> tuple[Scenario, list[Conflict]]:
    """The scenario with the platforms that it needs, and the conflicts that are left.

    A loop is added at the end of each hop in `loops`, and a second track at each of `crossings`.
    """
    network = network_of(scenario)
    needs = {_Need(hop.line.id, hop.end, hop.direction, False, True, False) for hop in loops}
    needs |= {_Need(*place, UP, False, True, True) for place in crossings}
    scenario = _supplied(scenario, network, {need for need in needs if _lacks(network, need)})
    tried: list[tuple[Scenario, list[Conflict]]] = []
    while True:
        # A loop is likelier than a train on the wrong line.
        plan = make_plan(scenario, reassign=False)
        found = conflicts(plan)
        if all(conflict.kind == "platform" for conflict in found):
            known = {conflict.second for conflict in found}
            found += [conflict for conflict in _gridlocks(plan) if conflict.second not in known]
        tried.append((scenario, found))
        best = min(range(len(tried)), key=lambda index: len(tried[index][1]))
        clashes = [conflict for conflict in found if conflict.kind == "platform"]
        if not clashes or len(tried) > min(best + _PATIENCE, _MOST_ROUNDS):
            return tried[best]
        timetable = list(scenario.timetable)
        users = {platform: list(stays) for platform, stays in plan.platforms.items()}
        # One at a time for each station, since it may serve for all that station's conflicts.
        wanted: dict[tuple[str, int], _Need] = {}
        for conflict in clashes:
            if move := _spare_platform(plan.network, users, conflict):
                row, platform = move
                timetable[row] = timetable[row].model_copy(update={"platform": platform})
            else:
                need = _need(conflict)
                wanted.setdefault((need.line, need.station), need)
        scenario = scenario.model_copy(update={"timetable": tuple(timetable)})
        scenario = _supplied(scenario, plan.network, set(wanted.values()))


def _lacks(network: Network, need: _Need) -> bool:
    platforms = network.station((need.line, need.station)).platforms
    if need.two_way:
        return len(platforms) < 2
    return not any(p.loop and (p.two_way or p.side == need.side) for p in platforms)


def _gridlocks(plan: Plan) -> Iterator[Conflict]:
    """Conflicts in which three or more trains with equal times wait for each other in a cycle.

    No pair of them conflicts, so `conflicts` misses these. They show in the sequence of events: a
    train, or one behind it, arrives before the train ahead has left the platform.
    """
    ranks = event_ranks(plan.visits, plan.links, plan.platforms)
    due = {visit: ranks[arrival_event(visit)] for visit in plan.visits}
    for order in plan.links.values():
        for behind, visit in pairwise(reversed(order)):
            due[visit.after] = min(due[visit.after], due[behind.after])
    for users in plan.platforms.values():
        for ahead, stay in pairwise(users):
            if ranks[departure_event(ahead.last)] > due[stay.first]:
                yield Conflict("platform", ahead.first, stay.first)


def _spare_platform(
    network: Network, users: dict[Berth, list[Stay]], conflict: Conflict
) -> tuple[int, str] | None:
    """Move one of a conflict's two trains to an added platform that is free, if there is one.

    Returns the timetable row and the platform's id, and enters the stay in `users`. The platform is
    named in the timetable because the plan would not choose it for trains with equal times.
    """
    for stay in (conflict.first.stay, conflict.second.stay):
        if (row := stay.first.row) is None:
            continue
        for platform in network.station_of(stay.platform).platforms:
            added = platform.two_way or (platform.loop and platform.side == stay.platform.side)
            others = users.setdefault(platform, [])
            if added and not any(stay.start <= o.end and o.start <= stay.end for o in others):
                others.append(stay)
                return row, platform.id
    return None


def _need(conflict: Conflict) -> _Need:
    stays = conflict.first.stay, conflict.second.stay
    platform = conflict.first.platform
    turns = any(reverses(stay.first.arriving, stay.last.leaving) for stay in stays)
    through = all(stay.first.arriving and stay.last.leaving for stay in stays)
    loop = through and not turns
    fast = platform.fast and not loop
    return _Need(platform.line, platform.station, platform.side, fast, loop, not loop)


def _supplied(scenario: Scenario, network: Network, needs: set[_Need]) -> Scenario:
    lines = {line.id: line for line in scenario.lines}
    for need in sorted(needs):
        stations = list(lines[need.line].stations)
        station = stations[need.station]
        count = max(network.lines[need.line].tracks_beside(need.station, way) for way in (DOWN, UP))
        platforms = station.platforms or tuple(
            _platform(number, side, fast, two_way=count == 1)
            for number, (side, fast) in enumerate(
                ((DOWN, False), (UP, False), (DOWN, True), (UP, True))[:count], 1
            )
        )
        # Numbered on from those of every line here, so that a call can name it without doubt.
        others = (lines[id_].stations[n].platforms for id_, n in network.places[station.id].items())
        usual = (
            len(network.station(place).platforms) for place in network.places[station.id].items()
        )
        ids = {other.id for listed in others for other in listed}
        number = 1 + max(count, *usual, *(int(id_) for id_ in ids if _NUMBER.fullmatch(id_)))
        loop, two_way = need.loop or count == 1, need.two_way or count == 1
        added = _platform(number, need.side, need.fast, loop, two_way)
        stations[need.station] = station.model_copy(update={"platforms": (*platforms, added)})
        lines[need.line] = lines[need.line].model_copy(update={"stations": tuple(stations)})
    return scenario.model_copy(update={"lines": tuple(lines.values())})


def _platform(
    number: int, side: int, fast: bool, loop: bool = False, two_way: bool = False
) -> Platform:
    direction = "both" if two_way else DIRECTION_NAMES[side]
    track = "fast" if fast else "slow"
    return Platform.model_validate(
        {"id": str(number), "direction": direction, "track": track, "loop": loop}
    )
