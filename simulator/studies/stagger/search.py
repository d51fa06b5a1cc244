"""The search for shifts, on a rough model of the supply.

The railway is cut into *zones*, within which a braking train feeds any other. In each zone and
second, the supply gives what the trains draw less what they return, or else nothing. On a line with
no `power_supply` the zones are its feeding sections. On one with, a zone is as long as a braking
train can reach, and there are two sets of them, one offset by half a zone.

What a run draws moves with its departure, and what it returns with its arrival. With all other
trains held still, the best shifts of one train follow by dynamic programming along its runs. The
trains take turns at that, a few times over.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.trains import Train
from scenarios.railway.supply import supply_of
from simulator.engines.microsimulation import Simulated
from simulator.engines.supply.consumption import Consumption, Indices, consumption
from simulator.studies.stagger.runs import Run, Shifts, shifts_of

_TURNS = 3
_BRAKING_A = 1000.0  # the current for which a train's reach is judged
_RELUCTANCE = 2e3  # J for each second of shift, so that nothing moves for no gain
_MARGIN_S = 61  # more than any shift


class _Part(NamedTuple):
    """The energy that a run draws, or returns, in each of some cells. A cell is a zone's second."""

    cells: Indices
    joules: Floats


@dataclass(frozen=True, eq=False)
class Powers:
    cells: int
    parts: dict[Run, tuple[_Part, _Part]]


def powers_of(plan: Plan, day: Simulated, runs: Mapping[Train, list[Run]]) -> Powers:
    supply = supply_of(plan.scenario)
    used = day.supplied.used if day.supplied else consumption(day.operation, supply)
    spans, every = used.spans(np.ones(len(used.visits), bool)), [r for t in runs for r in runs[t]]
    numbers = {visit: n for n, run in enumerate(every) for visit in run.visits[:-1]}
    # Cut the spans at whole seconds.
    counts = (np.ceil(spans.end) - np.floor(spans.start)).astype(np.intp)
    span = np.repeat(np.arange(len(counts)), counts)
    second = np.floor(spans.start)[span] + np.arange(len(span)) - (counts.cumsum() - counts)[span]
    seconds = np.minimum(spans.end[span], second + 1) - np.maximum(spans.start[span], second)
    joules, section, returns = (
        spans.power[span] * seconds,
        spans.section[span],
        spans.power[span] < 0,
    )
    part = 2 * np.array([numbers[visit] for visit in used.visits])[section] + returns
    second = (second - second.min() + _MARGIN_S).astype(np.intp)
    width = int(second.max()) + _MARGIN_S
    zones = _zones(plan, used, len(supply.names))[:, section, returns.astype(np.intp)]
    zones = np.where(zones < 0, spans.feeder[span], zones)
    cells = (int(zones.max()) + 1) * width
    keys, own = np.unique(part * cells + zones * width + second, return_inverse=True)
    energies = np.bincount(own.ravel(), np.tile(joules / 2, 2)).astype(np.float64)
    cuts = keys.searchsorted(np.arange(1, 2 * len(every)) * cells)
    parts = list(map(_Part, np.split(keys % cells, cuts), np.split(energies, cuts)))
    return Powers(cells, {run: (parts[2 * n], parts[2 * n + 1]) for n, run in enumerate(every)})


def _zones(plan: Plan, used: Consumption, feeders: int) -> Indices:
    """By set, section and end of the section. It is -1 where the feeding section is the zone."""
    reaches = {}
    for line in plan.scenario.lines:
        if supply := line.power_supply:
            lift = supply.voltages().most - max(each.no_load_v for each in supply.substations)
            reaches[line.id] = 1000 * lift / (_BRAKING_A * max(supply.ohm_per_km, 1e-9))
    numbers: dict[tuple[str, int, float], int] = {}
    zones = np.full((2, len(used.visits), 2), -1)
    for section, visit in enumerate(used.visits):
        if (hop := visit.leaving) and (reach := reaches.get(hop.line.id)):
            for end, station in enumerate((hop.start, hop.end)):
                along = hop.line.stations[station].position - hop.line.stations[0].position
                for offset in (0, 1):
                    key = hop.line.id, offset, (along / reach + offset) // 2
                    zones[offset, section, end] = numbers.setdefault(key, feeders + len(numbers))
    return zones


def best_shifts(
    runs: Mapping[Train, list[Run]], powers: Powers, most: int, fixed: Collection[str]
) -> Shifts:
    """The trains named in `fixed` keep their times."""
    net = np.zeros(powers.cells)
    moves = {train: [(0, 0)] * len(own) for train, own in runs.items()}

    def add(train: Train, sign: int) -> None:
        for run, shifts in zip(runs[train], moves[train], strict=True):
            for part, shift in zip(powers.parts[run], shifts, strict=True):
                net[part.cells + shift] += sign * part.joules

    for train in runs:
        add(train, 1)
    for _ in range(_TURNS):
        for train, own in runs.items():
            if train.id not in fixed:
                add(train, -1)
                moves[train] = _best_moves(own, powers, net, most)
                add(train, 1)
    return {v: s for train, own in runs.items() for v, s in shifts_of(own, moves[train]).items()}


def _best_moves(runs: list[Run], powers: Powers, net: Floats, most: int) -> list[tuple[int, int]]:
    """Each run's shifts of departure and arrival, given the `net` energy of all other trains."""
    shifts = np.arange(-most, most + 1)
    gain = shifts[:, None] - shifts  # the row's shift less the column's

    def cost(part: _Part) -> Floats:
        others = net[part.cells + shifts[:, None]]
        more = np.maximum(others + part.joules, 0.0) - np.maximum(others, 0.0)
        return np.asarray(more.sum(axis=1) + _RELUCTANCE * np.abs(shifts))

    arriving, choices = np.zeros(len(shifts)), []  # the least cost so far, by the arrival's shift
    for run in runs:
        drawn, returned = powers.parts[run]
        dwelling = np.where(gain <= run.dwell_slack, arriving[:, None], np.inf)
        leaving = np.where(shifts >= run.earliest, dwelling.min(axis=0) + cost(drawn), np.inf)
        allowed = (gain >= 0) & (gain <= run.spare)
        running = np.where(allowed, leaving[:, None] + run.price * gain, np.inf)
        arriving = running.min(axis=0) + cost(returned)
        choices.append((dwelling.argmin(axis=0), running.argmin(axis=0)))
    arrival, moves = int(arriving[: most + 1].argmin()), []
    for arrival_before, departure_for in reversed(choices):
        departure = int(departure_for[arrival])
        moves.append((departure - most, arrival - most))
        arrival = int(arrival_before[departure])
    return moves[::-1]
