"""A train's running times from stop to stop, and the track sections that it needs meanwhile.

The curves are those that the microsimulation's driver will follow, and a reservation is a section's
blocking time on them, widened to whole seconds. The engines order trains at points by their planned
times, so a reservation of points also covers the time at which the train is due at that station.
"""

from collections.abc import Sequence
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.track.blocks import EPSILON_M
from infrastructure.track.paths import Role
from rollingstock.blocking_times import Journey, Part, latest_clear, release_times
from rollingstock.driving.boundary import clear_entry_speed
from scenarios.railway import Movement
from simulator.micro.runs import Itinerary, Leg
from simulator.timetabling.slots import Integers

# The columns of a run's reservations. Times count from its departure. One that is KEPT lasts for
# the whole of the stop at the run's end, and one that is UNDER is where the train stood before it.
SECTION, TAKEN, FREED, KEPT, UNDER = range(5)

_APART = 1e5  # seconds between runs, so that nothing in one is confused with another
_ROUNDING = 0.02  # seconds that are not worth a whole one


class Drive(NamedTuple):
    """A run between two stations of a movement. Times count from its departure."""

    start: int
    end: int
    times: tuple[int, ...]  # at each station after the first
    parts: tuple[Part, ...]
    exit_speed: float


def drive(
    movement: Movement,
    itinerary: Itinerary,
    start: int,
    end: int,
    allowance: float,
    extras: Sequence[int],
) -> Drive:
    """The run that takes a share longer than the quickest, plus each link's extra seconds."""
    visits, places, course = movement.visits, movement.blocks.stations, movement.course
    stop, speed, clock = end + (not visits[end].stop), 0.0, 0.0
    if not visits[start].stop:
        line = course.rows, course.packed_vehicle, movement.blocks.rules.targets
        speed = clear_entry_speed(*line, places[start], itinerary.stops[stop])
    quickest = itinerary.intended(Leg(start, end, stop), speed, -inf).curve
    aims = quickest.times_at(np.array(places[start + 1 : end + 1])) * (1 + allowance)
    aims += np.cumsum(extras[start:end])
    times, parts = [], []
    for n, aim in enumerate(aims.tolist(), start):
        leg = Leg(n, n + 1, stop)
        soonest = clock + itinerary.intended(leg, speed, -inf).duration
        times.append(ceil(max(aim, soonest) - _ROUNDING))
        run = itinerary.intended(leg, speed, times[-1] - clock)
        parts.append(Part(clock, run.curve, places[n + 1]))
        speed, clock = run.curve.state_at(run.duration)[1], clock + run.duration
    return Drive(start, end, tuple(times), tuple(parts), 0.0 if stop == end else speed)


def reservations(movement: Movement, drives: Sequence[Drive]) -> list[tuple[Integers, Integers]]:
    """For each of some successive runs, its reservations and their places in the path."""
    blocks, final = movement.blocks, drives[-1]
    parts = tuple(
        Part(n * _APART + part.start_time, part.curve, part.end_position)
        for n, each in enumerate(drives)
        for part in each.parts
    )
    ends_here = final.end == len(movement.visits) - 1
    left = (len(drives) - 1) * _APART + (final.times[-1] if ends_here else _APART)
    taken, freed = blocking(movement, Journey(parts, 0.0, left, final.exit_speed))
    numbers = np.repeat(np.arange(len(blocks)), np.diff(blocks.first_path_section))
    sections = np.array([(p.section.number, p.station) for p in blocks.path_sections])
    arriving = np.array([p.role is Role.ARRIVAL for p in blocks.path_sections])
    origin = blocks.stations[drives[0].start]
    under = numbers <= blocks.block_at(origin)
    taken[under] = 0.0
    first, last = np.round(taken / _APART), np.round(freed / _APART)
    if ends_here and not final.exit_speed:
        beyond = np.array([p.overlap for p in blocks.path_sections])
        last[(np.array(blocks.leaves) > blocks.stations[-1] + EPSILON_M) & ~beyond] = len(drives)
    ahead, found = np.array(blocks.releases) > origin + EPSILON_M, []
    for n, each in enumerate(drives):
        own = np.flatnonzero(ahead & (first <= n) & (n <= last))
        since = np.where(first[own] == n, np.floor(taken[own] - n * _APART + _ROUNDING), 0)
        until = np.ceil(freed[own] - n * _APART - _ROUNDING)
        until = np.where(last[own] == n, until, each.times[-1])
        due = np.array([0, *each.times])[(sections[own, 1] - each.start).clip(0, len(each.times))]
        until = np.maximum(np.where(arriving[own], np.maximum(until, due), until), since + 1)
        columns = sections[own, 0], since, until, last[own] > n, under[own] & (not n)
        found.append((np.column_stack(columns).astype(np.int64), own))
    return found


def blocking(movement: Movement, journey: Journey) -> tuple[Floats, Floats]:
    """From when and until when a journey needs each section of its path."""
    blocks = movement.blocks
    needed = latest_clear(journey, blocks, blocks.systems[0])
    return np.repeat(needed, np.diff(blocks.first_path_section)), release_times(journey, blocks)
