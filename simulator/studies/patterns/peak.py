"""The line, direction and hour to plan for: their demand, and what the timetable runs then.

Unless the caller names them, they are the line with the most trips, and the direction and hour in
which one of its sections carries most people. A trip to or from another line counts from the
station at which it joins this one.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.network.links import Network
from scenarios.clock import format_clock
from scenarios.convert.infrastructure import network_of
from scenarios.plan import make_plan
from scenarios.schema import Scenario
from scenarios.schema.fields import Direction
from simulator.passengers.population import Population, has_demand, populate
from simulator.passengers.state import Ints

HOUR = 3600.0
_STEP = 300.0  # between the starts of the hours that are compared
_TIE = 0.998  # hours this near the busiest differ only by the rounding to whole people


@dataclass(frozen=True, eq=False)
class Peak:
    """`flows[i, j]` people go from `stations[i]` to `stations[j]`, which are in running order."""

    line: str
    direction: Direction
    start: float
    stations: tuple[str, ...]
    flows: Floats


def section_flows(flows: Floats) -> Floats:
    """The people between each station and the next."""
    aboard: Floats = np.cumsum(flows.sum(axis=1) - flows.sum(axis=0))[:-1]
    return np.maximum(aboard, 0.0)


def find_peak(
    scenario: Scenario, line: str | None, direction: Direction | None, start: float | None
) -> Peak:
    """What is None is chosen: the line by its trips, and the rest by its busiest section."""
    if not has_demand(scenario):
        what, mend = "there is no demand to plan for", "Add demand to the scenario"
        raise InputError(Problem(scenario.where("demand"), what, mend))
    network = network_of(scenario)
    even = scenario.passengers.model_copy(update={"arrivals": "even"})
    people = populate(scenario.model_copy(update={"passengers": even}), list(network.places), 0)
    gateways = {name: _gateways(network, name) for name in ([line] if line else network.lines)}
    line = max(gateways, key=lambda name: len(_trips(people, gateways[name], None)[0]))
    down = tuple(station.id for station in network.lines[line].stations)
    ways: tuple[Direction, ...] = (direction,) if direction else ("up", "down")
    peaks = []
    for way in ways:
        origin, destination, time = _trips(people, gateways[line], way)
        if way == "up":
            origin, destination = len(down) - 1 - origin, len(down) - 1 - destination
        begin = _busiest(origin, destination, time, len(down)) if start is None else start
        flows, inside = np.zeros((len(down), len(down))), (time >= begin) & (time < begin + HOUR)
        np.add.at(flows, (origin[inside], destination[inside]), 1.0)
        peaks.append(Peak(line, way, begin, down if way == "down" else down[::-1], flows))
    peak = max(peaks, key=lambda each: section_flows(each.flows).max(initial=0.0))
    if not peak.flows.any():
        when = "" if start is None else f" in the hour from {format_clock(start)}"
        what = f"nobody travels {direction or 'either way'} on line {line!r}{when}"
        others = f"{mention('line')}, {mention('direction')} or {mention('start')}"
        mend = f"Add demand, or choose another {others}"
        raise InputError(Problem(scenario.where("demand"), what, mend))
    return peak


def timetabled(scenario: Scenario, peak: Peak) -> dict[str | None, float]:
    """The train-km of each rolling stock on the line, in that direction and hour."""
    run: dict[str | None, float] = {}
    onward = dict(zip(peak.stations, peak.stations[1:], strict=False))
    for visit in make_plan(scenario).visits if scenario.timetable else ():
        if not (hop := visit.leaving) or hop.line.id != peak.line:
            continue
        # A run counts with the dwell before it, so that a regular service gives its exact figure.
        begin, end = visit.arrival if visit.arriving else visit.departure, visit.after.arrival
        within = min(end, peak.start + HOUR) - max(begin, peak.start)
        if within > 0 and onward.get(visit.station) == visit.after.station:
            stock = visit.train.rolling_stock
            run[stock] = run.get(stock, 0.0) + hop.length / 1000 * within / (end - begin)
    return run


def _gateways(network: Network, line: str) -> Ints:
    """For each station, the number of the line's station by which its people reach the line."""
    found = {station.id: n for n, station in enumerate(network.lines[line].stations)}
    queue = deque(found)
    while queue:
        here = queue.popleft()
        for other, n in network.places[here].items():
            for station in network.lines[other].stations[max(n - 1, 0) : n + 2]:
                if station.id not in found:
                    found[station.id] = found[here]
                    queue.append(station.id)
    return np.array([found.get(station, -1) for station in network.places], np.int32)


def _trips(people: Population, gateways: Ints, way: Direction | None) -> tuple[Ints, Ints, Floats]:
    origin, destination = gateways[people.origin], gateways[people.destination]
    rides = {"down": np.less, "up": np.greater, None: np.not_equal}[way](origin, destination)
    rides &= (origin >= 0) & (destination >= 0)
    return origin[rides], destination[rides], people.time[rides]


def _busiest(origin: Ints, destination: Ints, time: Floats, stations: int) -> float:
    if not len(time):
        return 0.0
    first, steps = time.min() // _STEP, round(HOUR / _STEP)
    step = (time // _STEP - first).astype(np.intp)
    change = np.zeros((step.max() + steps + 1, stations))
    np.add.at(change, (step + 1, origin), 1.0)
    np.add.at(change, (step + 1, destination), -1.0)
    so_far = change.cumsum(axis=1).cumsum(axis=0)
    busiest = (so_far[steps:] - so_far[:-steps]).max(axis=1)
    return float((first + np.argmax(busiest >= _TIE * busiest.max())) * _STEP)
