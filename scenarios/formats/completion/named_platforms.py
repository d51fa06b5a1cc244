"""The platforms that a timetable names, laid out from the trains that use them.

A timetable may name platforms without saying where they lie. Each is given the direction and the
running line of most of its trains. The busiest platform of each running line is taken to lie on
that line, and the others to be loops.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from infrastructure.network.lines import (
    DIRECTION_NAMES,
    DOWN,
    UP,
    Line,
    RunningLine,
    running_line_for,
)
from infrastructure.network.links import Place
from scenarios.convert.infrastructure import network_of
from scenarios.plan.routing import route_trains
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Platform

_PASSING = 3  # a passing train counts as this many stopping ones, as it seldom takes a loop

Uses = Counter[tuple[int, bool]]  # by direction, and whether on the fast track


def lay_platforms(scenario: Scenario) -> Scenario:
    if not any(call.platform for call in scenario.timetable):
        return scenario
    network = network_of(scenario)
    order = {line: number for number, line in enumerate(network.lines)}
    used: dict[Place, dict[str, Uses]] = {}
    for train in route_trains(scenario, network):
        for visit in train.visits:
            if visit.row is not None and (name := scenario.timetable[visit.row].platform):
                hops = [hop for hop in (visit.arriving, visit.leaving) if hop]
                hop = min(hops, key=lambda hop: order[hop.line.id])
                place = hop.line.id, network.places[visit.station][hop.line.id]
                fast = any(each.link.running_line.fast for each in hops)
                uses = used.setdefault(place, {}).setdefault(name, Counter())
                uses[hop.direction, fast] += 1 if visit.stop else _PASSING
    lines = []
    for line in scenario.lines:
        stations = list(line.stations)
        for n, station in enumerate(stations):
            if (line.id, n) in used:
                platforms = _platforms(network.lines[line.id], n, used[line.id, n])
                stations[n] = station.model_copy(update={"platforms": tuple(platforms)})
        lines.append(line.model_copy(update={"stations": tuple(stations)}))
    return scenario.model_copy(update={"lines": tuple(lines)})


def moved_calls(before: Scenario, after: Scenario) -> int:
    pairs = zip(before.timetable, after.timetable, strict=True)
    return sum(a.platform not in (None, b.platform) for a, b in pairs)


def _platforms(line: Line, station: int, used: Mapping[str, Uses]) -> Sequence[Platform]:
    tracks = max(line.tracks_beside(station, way) for way in (DOWN, UP))
    return sorted(_by_use(tracks, used), key=lambda platform: (len(platform.id), platform.id))


def _by_use(tracks: int, used: Mapping[str, Uses]) -> Iterator[Platform]:
    """The busiest on each running track lies on it, and the rest are loops."""
    taken: set[RunningLine] = set()
    for name, uses in sorted(used.items(), key=lambda each: -each[1].total()):
        direction, fast = uses.most_common(1)[0][0]
        running_line = running_line_for(tracks, direction, fast)
        loop = running_line in taken
        taken.add(running_line)
        two_way = tracks == 1 or len({way for way, _ in uses}) > 1
        yield Platform.model_validate(
            {
                "id": name,
                "direction": "both" if two_way else DIRECTION_NAMES[direction],
                "track": "fast" if running_line.fast else "slow",
                "loop": loop,
            }
        )
