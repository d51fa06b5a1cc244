"""Further platforms and loops, added until no two trains are planned into one."""

from collections.abc import Iterable
from dataclasses import dataclass

from infrastructure.lines import DIRECTION_NAMES, DOWN, UP
from infrastructure.network import Hop, Network, reverses
from scenarios.plan import Plan, make_plan
from scenarios.plan.conflicts import Conflict, conflicts
from scenarios.plant import network_of
from scenarios.schema import Scenario
from scenarios.schema.plant import Platform

_MOST_ROUNDS = 30
_PATIENCE = 4  # rounds that may add platforms to no avail


@dataclass(frozen=True, order=True)
class _Need:
    line: str
    station: int  # its number along the line
    side: int
    fast: bool
    loop: bool
    two_way: bool


def add_platforms(scenario: Scenario, loops: Iterable[Hop]) -> tuple[Scenario, list[Conflict]]:
    """With a loop at the end of each of `loops`, and whatever else it needs; and what is left."""
    needs = {_Need(hop.line.id, hop.end, hop.direction, False, True, False) for hop in loops}
    scenario = _supplied(scenario, network_of(scenario), needs)
    tried: list[tuple[Scenario, list[Conflict]]] = []
    while True:
        plan = make_plan(scenario)
        found = conflicts(plan)
        tried.append((scenario, found))
        best = min(range(len(tried)), key=lambda index: len(tried[index][1]))
        clashes = [conflict for conflict in found if conflict.kind == "platform"]
        if not clashes or len(tried) > min(best + _PATIENCE, _MOST_ROUNDS):
            return tried[best]
        timetable = list(scenario.timetable)
        # One at a time for each station, since it may serve for all that station's conflicts.
        wanted: dict[tuple[str, int], _Need] = {}
        for conflict in clashes:
            if move := _spare_platform(plan, conflict):
                row, platform = move
                timetable[row] = timetable[row].model_copy(update={"platform": platform})
            else:
                need = _need(conflict)
                wanted.setdefault((need.line, need.station), need)
        scenario = scenario.model_copy(update={"timetable": tuple(timetable)})
        scenario = _supplied(scenario, plan.network, set(wanted.values()))


def _spare_platform(plan: Plan, conflict: Conflict) -> tuple[int, str] | None:
    """A row of one of the two trains, and an added platform that stands free for it.

    Trains with the same times may change order there, which the plan does not allow for unasked.
    """
    for stay in (conflict.first.stay, conflict.second.stay):
        if (row := stay.first.row) is not None:
            for platform in stay.choices:
                users = plan.platforms.get(platform, ())
                busy = any(stay.start <= user.end and user.start <= stay.end for user in users)
                if (platform.loop or platform.two_way) and not busy:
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
            _platform(number, side, fast)
            for number, (side, fast) in enumerate(
                ((DOWN, False), (UP, False), (DOWN, True), (UP, True))[:count], 1
            )
        )
        # Numbered on from those of every line here, so that a call can name it without doubt.
        others = (lines[id_].stations[n].platforms for id_, n in network.places[station.id].items())
        usual = (
            len(network.station(place).platforms) for place in network.places[station.id].items()
        )
        number = 1 + max(count, *usual, *(int(other.id) for listed in others for other in listed))
        added = _platform(number, need.side, need.fast, need.loop, need.two_way)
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
