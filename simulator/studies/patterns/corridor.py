"""One line in its inbound direction: what a timetable for it has to respect.

A corridor keeps the scenario's stations, loops, tracks and rolling stock, and drops its trains and
demand. The old timetable is used only to learn the dwells, the running times and the usual stock.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.network.lines import DIRECTIONS, Station
from scenarios.convert.infrastructure import network_of
from scenarios.plan import make_plan
from scenarios.plan.trains import Visit
from scenarios.plan.variation import RANDOM_KEYS
from scenarios.schema import Scenario
from simulator.studies.patterns.design import ServicePlan
from simulator.studies.patterns.routes import Router
from simulator.studies.patterns.timing import Pace, Timer

USUAL_DWELL = 30.0  # where the timetable shows none
# What belongs to the scenario's own trains and passengers.
_DROPPED = (
    "timetable",
    "orders",
    "signal_holds",
    "driving",
    "delays",
    "observed",
    "speed_restrictions",
    "incidents",
    *RANDOM_KEYS,
    "early_running",
    "connections",
    "demand",
    "demand_matrices",
    "gate_records",
)


@dataclass(frozen=True, eq=False)
class Corridor:
    """Stations count from the outer end. `timer` caches running times for all designs to share."""

    scenario: Scenario  # with no trains, demand, delays or connections
    line: str
    direction: int
    stock: str | None
    stations: tuple[str, ...]
    positions: Floats  # metres from the outer end
    loops: frozenset[int]
    four_tracks: tuple[bool, ...]  # from each station to the next
    dwell: Floats
    timer: Timer

    @cached_property
    def headway(self) -> int:
        """The least time between all-stops trains on one track."""
        local = ServicePlan("local", tuple(range(len(self.stations))), 1)
        (route,) = self.timer.router.routes([(local, ())])
        return self.timer.timing(route, Pace(), tuple(self.dwell.tolist())).headway

    @property
    def capacity_train_km(self) -> float:
        """The train-km run in an hour by all-stops trains at the least headway."""
        return float(self.positions[-1]) / 1000 * 3600 / self.headway


def corridor_of(
    scenario: Scenario, line_id: str, inbound_direction: int | str, stock_id: str | None = None
) -> Corridor:
    """The direction is "down" or "up", or 1 or -1. The stock is by default the line's commonest."""
    network = network_of(scenario)
    if line_id not in network.lines:
        mend = f"Use one of {', '.join(network.lines)}"
        raise InputError(Problem("line", f"there is no line {line_id!r}", mend))
    direction = DIRECTIONS.get(str(inbound_direction), inbound_direction)
    if not isinstance(direction, int) or abs(direction) != 1:
        raise InputError(Problem("direction", f"{direction!r} is unknown", "Use down or up"))
    line = network.lines[line_id]
    stations = line.stations[::direction]
    ids = tuple(station.id for station in stations)
    visits = [
        visit
        for visit in (make_plan(scenario, network).visits if scenario.timetable else ())
        if visit.leaving and visit.leaving.line is line and visit.leaving.direction == direction
    ]
    stock = _stock(scenario, stock_id, visits)
    length = next((s.length_m or 0.0 for s in scenario.rolling_stock if s.id == stock), 0.0)
    loops = {
        n: loop
        for n, station in enumerate(stations[1:-1], start=1)
        if (loop := _loop(station, direction, length))
    }
    bare = scenario.model_copy(update={key: Scenario.model_fields[key].default for key in _DROPPED})
    four_tracks = tuple(tracks == 4 for tracks in line.tracks[::direction])
    router = Router(bare, network, line, direction, stock, loops)
    return Corridor(
        bare,
        line_id,
        direction,
        stock,
        ids,
        np.abs([station.position - stations[0].position for station in stations]),
        frozenset(loops),
        four_tracks,
        _dwell(ids, visits),
        Timer(router, _scheduled(ids, visits)),
    )


def _stock(scenario: Scenario, named: str | None, visits: list[Visit]) -> str | None:
    known = [stock.id for stock in scenario.rolling_stock]
    if named is not None and named not in known:
        mend = f"Use one of {', '.join(known)}" if known else "Describe it under rolling_stock"
        raise InputError(Problem("rolling stock", f"{named!r} is unknown", mend))
    used = Counter(visit.train.rolling_stock for visit in visits).most_common()
    return next(filter(None, (named, *(stock for stock, _ in used), *known)), None)


def _loop(station: Station, direction: int, length: float) -> str | None:
    """A platform in which an inbound train can stand aside from the slow track."""
    own = [p for p in station.platforms if (p.side == direction or p.two_way) and not p.fast]
    main = [p for p in own if not p.loop and p.side == direction][:1]
    aside = [
        p
        for p in own
        if p not in main
        and (p.loop or p.side == direction)
        and p.has_face
        and length <= (p.length or length)
    ]
    return min(aside, key=lambda p: p.side != direction).id if aside else None


def _dwell(stations: tuple[str, ...], visits: list[Visit]) -> Floats:
    """Each station's shortest timetabled stop, since longer ones are waits for other trains."""
    found: dict[str, float] = {}
    for visit in visits:
        if visit.stop and visit.arriving and (stay := visit.departure - visit.arrival) > 0:
            found[visit.station] = min(stay, found.get(visit.station, stay))
    usual = median(found.values()) if found else USUAL_DWELL
    return np.array([found.get(station, usual) for station in stations], np.float64)


def _scheduled(stations: tuple[str, ...], visits: list[Visit]) -> dict[tuple[int, int], float]:
    """The least timetabled time over each link, by how many of its ends are stops."""
    links = {pair: n for n, pair in enumerate(pairwise(stations))}
    found: dict[tuple[int, int], float] = {}
    for visit in visits:
        key = links[visit.station, visit.after.station], visit.stop + visit.after.stop
        seconds = visit.after.arrival - visit.departure
        found[key] = min(seconds, found.get(key, seconds))
    return found
