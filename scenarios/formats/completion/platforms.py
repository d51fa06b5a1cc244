"""Further platforms and loops, added until no two trains are planned into one.

A station starts with a loop for any overtake or crossing that is foreseen there. At each conflict
in the plan, one of the two trains is then moved to a spare platform if the station has one, and
otherwise the station gets another. A loop that no train takes is removed again.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from infrastructure.network.lines import DIRECTION_NAMES, DOWN, UP
from infrastructure.network.lines import Platform as Berth
from infrastructure.network.links import Hop, Network, Place, reverses
from scenarios.convert.infrastructure import network_of
from scenarios.plan import Plan
from scenarios.plan.conflicts import Conflict, conflicts
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.orders import event_ranks
from scenarios.plan.trains import Stay
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Platform

_NUMBER = re.compile("[0-9]{1,9}")


@dataclass(frozen=True, order=True)
class _Need:
    line: str
    station: int  # its number along the line
    side: int
    fast: bool
    loop: bool
    two_way: bool


@dataclass
class _Station:
    """What is added at one station, on all its lines. `moves` names a platform by timetable row."""

    tracks: list[int]  # on each side of it on each line, when these were chosen
    foreseen: set[_Need] = field(default_factory=set)
    needs: list[_Need] = field(default_factory=list)
    moves: dict[int, str] = field(default_factory=dict)


class AddedPlatforms:
    def __init__(self) -> None:
        self._stations: dict[str, _Station] = {}
        self._network = Network(())
        self._ids: dict[str, list[str]] = {}  # of each station's needs, as they were last added

    def begin(self, scenario: Scenario, loops: Iterable[Hop], crossings: Iterable[Place]) -> None:
        """Take up a new layout of tracks. A station whose tracks have changed starts afresh.

        A loop is added at the end of each hop in `loops`, and at each of `crossings`.
        """
        network = self._network = network_of(scenario)
        for id_, places in network.places.items():
            lines = ((network.lines[line], n) for line, n in places.items())
            tracks = [line.tracks_beside(n, way) for line, n in lines for way in (DOWN, UP)]
            if id_ not in self._stations or self._stations[id_].tracks != tracks:
                self._stations[id_] = _Station(tracks)
        needs = {_Need(hop.line.id, hop.end, hop.direction, False, True, False) for hop in loops}
        needs |= {_Need(*place, UP, False, True, True) for place in crossings}
        for need in sorted(needs):
            station = self._stations[network.station((need.line, need.station)).id]
            if need not in station.foreseen and _lacks(network, need):
                station.foreseen.add(need)
                station.needs.append(need)

    def added_to(self, scenario: Scenario) -> Scenario:
        stations = {line.id: list(line.stations) for line in scenario.lines}
        timetable = list(scenario.timetable)
        for id_, added in self._stations.items():
            # Numbered on from those of every line here, so that a call can name it without doubt.
            places = self._network.places[id_].items()
            usual = [self._network.station(place).platforms for place in places]
            ids = (int(p.id) for each in usual for p in each if _NUMBER.fullmatch(p.id))
            first = 1 + max([*map(len, usual), *ids])
            self._ids[id_] = [str(first + n) for n in range(len(added.needs))]
            for number, need in enumerate(added.needs, first):
                station = stations[need.line][need.station]
                platforms = _extended(self._network, station.platforms, need, number)
                stations[need.line][need.station] = station.model_copy(
                    update={"platforms": platforms}
                )
            for row, platform in added.moves.items():
                timetable[row] = timetable[row].model_copy(update={"platform": platform})
        lines = (
            line.model_copy(update={"stations": tuple(stations[line.id])})
            for line in scenario.lines
        )
        return scenario.model_copy(update={"lines": tuple(lines), "timetable": tuple(timetable)})

    def relieve(self, plan: Plan, found: Sequence[Conflict]) -> bool:
        """Move trains or add platforms for the platform conflicts. False if there are none."""
        users = {platform: list(stays) for platform, stays in plan.platforms.items()}
        clashes = [conflict for conflict in found if conflict.kind == "platform"]
        wanted: dict[str, set[_Need]] = {}
        for conflict in clashes:
            if move := _spare_platform(plan.network, users, conflict):
                self._stations[conflict.first.station].moves[move[0]] = move[1]
            else:
                wanted.setdefault(conflict.first.station, set()).add(_need(conflict))
        for id_, needs in wanted.items():
            for place in plan.network.places[id_].items():
                here = sorted(need for need in needs if (need.line, need.station) == place)
                # A platform for both ways may serve for all the conflicts here.
                if two_way := [need for need in here if need.two_way]:
                    here = two_way[:1] * max(_shortage(plan, place), 1)
                self._stations[id_].needs += here
        return bool(clashes)

    def prune(self, plan: Plan) -> bool:
        """Remove the added platforms that the plan leaves unused. False if there are none."""
        used = {(stays[0].first.station, p.id) for p, stays in plan.platforms.items()}
        pruned = False
        for id_, station in self._stations.items():
            unused = [n for n, p in enumerate(self._ids[id_]) if (id_, p) not in used]
            if unused and not station.moves:
                station.needs = [need for n, need in enumerate(station.needs) if n not in unused]
                pruned = True
        return pruned


def platform_conflicts(plan: Plan) -> list[Conflict]:
    """The plan's conflicts, and if they are all in platforms, its gridlocks too."""
    found = conflicts(plan)
    if all(conflict.kind == "platform" for conflict in found):
        known = {conflict.second for conflict in found}
        found += [conflict for conflict in _gridlocks(plan) if conflict.second not in known]
    return found


def _shortage(plan: Plan, place: Place) -> int:
    """By how many the trains that stand at a place at once can outnumber its platforms."""
    platforms = plan.network.station(place).platforms
    stays = (stay for platform in platforms for stay in plan.platforms.get(platform, ()))
    changes = sorted(change for stay in stays for change in ((stay.start, 1), (stay.end, -1)))
    return max(accumulate(step for _, step in changes)) - len(platforms)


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


def _extended(
    network: Network, listed: tuple[Platform, ...], need: _Need, number: int
) -> tuple[Platform, ...]:
    """A station's platforms, with one more. If it listed none, its usual ones are listed too."""
    count = max(network.lines[need.line].tracks_beside(need.station, way) for way in (DOWN, UP))
    usual = ((DOWN, False), (UP, False), (DOWN, True), (UP, True))[:count]
    listed = listed or tuple(
        _platform(n, side, fast, two_way=count == 1) for n, (side, fast) in enumerate(usual, 1)
    )
    loop, two_way = need.loop or count == 1, need.two_way or count == 1
    return *listed, _platform(number, need.side, need.fast, loop, two_way)


def _platform(
    number: int, side: int, fast: bool, loop: bool = False, two_way: bool = False
) -> Platform:
    direction = "both" if two_way else DIRECTION_NAMES[side]
    track = "fast" if fast else "slow"
    return Platform.model_validate(
        {"id": str(number), "direction": direction, "track": track, "loop": loop}
    )
