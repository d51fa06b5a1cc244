"""The trains, limits and signals of an imported railway, and how they are written into it."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import floor
from typing import TypeVar

from infrastructure.base.units import KMH
from scenarios.formats.completion.blocks import Demands, block_length
from scenarios.formats.completion.limits import Limits, dwell_room, speed_limits
from scenarios.formats.completion.modes import Mode
from scenarios.formats.completion.stock import StockChoice
from scenarios.formats.completion.tracks import Widening, track_steps
from scenarios.formats.completion.traffic import Passage, Stretch, Traffic, stretch_of
from scenarios.plan.trains import Train
from scenarios.schema import Scenario
from scenarios.schema.fields import Track
from scenarios.schema.infrastructure import BlockLength, Line, SpeedLimit
from scenarios.schema.operation import Call, StationRule

T = TypeVar("T")

_BRIEFEST_DWELL_S = 10.0


@dataclass(frozen=True)
class Equipment:
    """What does not depend on the number of tracks. `given` is by train."""

    given: Mapping[str, StockChoice]
    limits: Limits
    demands: Mapping[Stretch, Demands]
    passages: Mapping[Stretch, Sequence[Sequence[Passage]]]  # in each direction
    dwells: tuple[StationRule, ...]


def equipment_of(
    trains: Sequence[Train],
    traffic: Traffic,
    given: Mapping[str, StockChoice],
    modes: Mapping[str, Mode],
) -> Equipment:
    limits = speed_limits(trains, given, modes)
    passages: dict[Stretch, list[list[Passage]]] = {}
    for hop, each in traffic.items():
        passages.setdefault(stretch_of(hop), []).append(each)
    demands = {}
    for stretch, ways in passages.items():
        fastest = max((given[p.start.train.id] for way in ways for p in way), key=_demands)
        speed = min(limits[stretch] * KMH, fastest.vehicle.max_speed)
        demands[stretch] = Demands(modes[stretch[0]], fastest, speed)
    dwells = (
        *usual_dwells({t.id: t.service for t in trains}, given),
        *_short_dwells(trains, given, limits),
    )
    return Equipment(given, limits, demands, passages, dwells)


def equipped(
    draft: Scenario,
    equipment: Equipment,
    widening: Widening,
    single: Container[Stretch],
    tight: Container[Stretch],
) -> Scenario:
    """The draft with all but its platforms. The `tight` stretches get the shortest blocks."""
    blocks = {}
    for stretch, demands in equipment.demands.items():
        tracks = widening.tracks if stretch in widening.quadruple else {}
        usual = block_length(demands, equipment.passages[stretch], tracks)
        blocks[stretch] = demands.shortest_block if stretch in tight else usual

    def signalled(line: Line) -> Line:
        limits, lengths = _steps(line, equipment.limits), _steps(line, blocks)
        update = {
            "tracks": track_steps(line, widening.quadruple, single),
            "speed_limits": tuple(SpeedLimit(from_m=at, speed_kmh=kmh) for at, kmh in limits),
            "block_length_m": lengths[0][1] if lengths else None,
            "block_lengths": tuple(BlockLength(from_m=at, length_m=m) for at, m in lengths[1:]),
        }
        return line.model_copy(update=update)

    return draft.model_copy(
        update={
            "lines": tuple(map(signalled, draft.lines)),
            "timetable": tuple(_on_tracks(draft.timetable, widening.tracks)),
        }
    )


def with_stock(
    draft: Scenario, given: Mapping[str, StockChoice], dwells: Sequence[StationRule]
) -> Scenario:
    """The draft with each train's vehicle. Its own least dwells, if it has any, are kept."""
    stocks = (*draft.rolling_stock, *(each.stock for each in given.values()))
    return draft.model_copy(
        update={
            "rolling_stock": tuple({stock.id: stock for stock in stocks}.values()),
            "timetable": tuple(
                call.model_copy(update={"rolling_stock": given[call.train].stock.id})
                for call in draft.timetable
            ),
            "rules": draft.rules.model_copy(update={"dwell": draft.rules.dwell or tuple(dwells)}),
        }
    )


def _demands(each: StockChoice) -> tuple[float, float, float]:
    """A sort key for how much a train asks of the signalling: speed, then length, then dwell."""
    return each.stock.max_speed_kmh or 0.0, each.stock.length_m or 0.0, each.dwell_s


def _steps(line: Line, values: Mapping[Stretch, T]) -> list[tuple[float, T]]:
    """(position, value) wherever the value changes. A stretch with none keeps the one before."""
    steps: list[tuple[float, T]] = []
    for number, station in enumerate(line.stations):
        if (line.id, number) in values and (not steps or steps[-1][1] != values[line.id, number]):
            steps.append((station.position_m or 0.0, values[line.id, number]))
    return steps


def _on_tracks(timetable: Sequence[Call], tracks: Mapping[int, Track]) -> Iterator[Call]:
    current: dict[str, Track] = {}
    for row, call in enumerate(timetable):
        if row in tracks and tracks[row] != current.get(call.train, "slow"):
            current[call.train] = tracks[row]
            yield call.model_copy(update={"track": tracks[row]})
        else:
            yield call


def usual_dwells(
    services: Mapping[str, str], given: Mapping[str, StockChoice]
) -> list[StationRule]:
    """`services` and `given` are by train."""
    dwells = {(name, given[t].stock.id): given[t].dwell_s for t, name in services.items()}
    longest = max(dwells.values())
    return [
        StationRule(seconds=longest, arrive_early=True),
        *(
            StationRule(service=name or None, rolling_stock=stock, seconds=s, arrive_early=True)
            for (name, stock), s in dwells.items()
            if s < longest
        ),
    ]


def _short_dwells(
    trains: Sequence[Train], given: Mapping[str, StockChoice], limits: Limits
) -> list[StationRule]:
    """A shorter dwell at each station where a service has no time for its usual one."""
    dwells: dict[tuple[str, str], float] = {}
    for visit, room in dwell_room(trains, given, limits):
        most, key = given[visit.train.id].dwell_s, (visit.station, visit.train.service)
        if (seconds := max(float(floor(room)), _BRIEFEST_DWELL_S)) < dwells.get(key, most):
            dwells[key] = seconds
    return [
        StationRule(station=station, service=name or None, seconds=seconds, arrive_early=True)
        for (station, name), seconds in dwells.items()
    ]
