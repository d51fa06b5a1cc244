"""The highest speed allowed along a run, in stages: limits, restrictions, braking curves."""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.dynamics import arrays as at

# Two braking curves that cross within this many metres of a row's end cross at the end.
_NEAR = 1e-8


@kernel
def ceiling(
    course: Floats, vehicle: Floats, start: float, stop: float, restrictions: Floats
) -> Floats:
    """Rows from `start` to where the train must be at rest, each with one straight ceiling.

    `restrictions` holds a (position, speed) to a row. A third column, if there is one, gives the
    rate at which to brake for each, where that is gentler than the vehicle's own.
    """
    end = stop
    for index in range(len(restrictions)):
        if restrictions[index, 1] <= 0:
            end = min(end, restrictions[index, 0])
    end = max(end, start)
    rows = _limits(course, start, end, restrictions)
    _restrict(rows, restrictions)
    reach = _reach(rows, restrictions, vehicle[at.SIGNAL_BRAKING])
    rows = _braking_curves(rows, reach, stop, vehicle[at.STOP_BRAKING], vehicle[at.SIGNAL_BRAKING])
    for index in range(len(restrictions) if restrictions.shape[1] > 2 else 0):
        position, speed, rate = restrictions[index]
        if rate < vehicle[at.SIGNAL_BRAKING] and position > start:
            rows = _braked_gently(rows, position, speed * speed / 2, rate)
    return rows


@formula
def _braked_gently(rows: Floats, target: float, kinetic: float, rate: float) -> Floats:
    """A ceiling, lowered to the braking curve that comes down to `kinetic` at `target`."""
    result, count = np.empty((2 * len(rows), at.COLUMNS)), 0
    for row in range(len(rows) - 1):
        begin, end = rows[row, at.FROM], rows[row + 1, at.FROM]
        # How far the braking curve is above the row's ceiling, and how fast that grows.
        above = kinetic + rate * (target - begin) - rows[row, at.KINETIC]
        growth = -rate - rows[row, at.KINETIC_RATE]
        crossing = begin - above / growth if growth else end
        crossing = crossing if begin + _NEAR < crossing < end - _NEAR else end
        for low, high in ((begin, crossing), (crossing, end)):
            if low < high:
                _cut(rows, row, low, result, count)
                if low < target and above + growth * ((low + high) / 2 - begin) < 0:
                    result[count, at.KINETIC] = kinetic + rate * (target - low)
                    result[count, at.KINETIC_RATE] = -rate
                count += 1
    _cut(rows, len(rows) - 1, rows[len(rows) - 1, at.FROM], result, count)
    return result[: count + 1]


@formula
def _cut(source: Floats, row: int, position: float, target: Floats, into: int) -> None:
    """Copy a row, so that it begins at `position`."""
    offset = position - source[row, at.FROM]
    target[into, at.FROM] = position
    for column in range(at.KINETIC, at.COLUMNS, 2):
        target[into, column] = source[row, column] + offset * source[row, column + 1]
        target[into, column + 1] = source[row, column + 1]


@formula
def _row_at(course: Floats, position: float) -> int:
    low, high = 0, len(course) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if course[middle, at.FROM] <= position:
            low = middle
        else:
            high = middle
    return low


@formula
def _limits(course: Floats, start: float, end: float, restrictions: Floats) -> Floats:
    """The course from `start` to `end`, cut also where each restriction begins."""
    row = _row_at(course, start)
    rows = np.empty((_row_at(course, end) - row + len(restrictions) + 2, at.COLUMNS))
    count, position = 0, start
    while True:
        _cut(course, row, position, rows, count)
        count += 1
        if position >= end:
            return rows[:count]
        following = min(course[row + 1, at.FROM], end)
        for index in range(len(restrictions)):
            if position < restrictions[index, 0] < following:
                following = restrictions[index, 0]
        position = following
        if position >= course[row + 1, at.FROM]:
            row += 1


@formula
def _restrict(rows: Floats, restrictions: Floats) -> None:
    for index in range(len(restrictions)):
        kinetic = restrictions[index, 1] * restrictions[index, 1] / 2
        for row in range(len(rows)):
            if rows[row, at.FROM] >= restrictions[index, 0]:
                rows[row, at.KINETIC] = min(rows[row, at.KINETIC], kinetic)


@formula
def _reach(rows: Floats, restrictions: Floats, braking: float) -> Floats:
    """For each row, where the lowest braking curve for anything beyond it would come to rest."""
    reach = np.empty(len(rows))
    nearest = inf
    for index in range(len(restrictions)):
        position, speed = restrictions[index, 0], restrictions[index, 1]
        if position >= rows[len(rows) - 1, at.FROM]:
            nearest = min(nearest, position + speed * speed / 2 / braking)
    for row in range(len(rows) - 2, -1, -1):
        reach[row] = nearest
        nearest = min(nearest, rows[row, at.FROM] + rows[row, at.KINETIC] / braking)
    return reach


@formula
def _braking_curves(
    rows: Floats, reach: Floats, stop: float, stop_braking: float, signal_braking: float
) -> Floats:
    """The lowest of three lines in each row: its limit, the curve for what follows, the stop's."""
    result = np.empty((3 * len(rows), at.COLUMNS))
    rates = (0.0, signal_braking, stop_braking)
    count = 0
    for row in range(len(rows) - 1):
        position, row_end = rows[row, at.FROM], rows[row + 1, at.FROM]
        while position < row_end:
            kinetics = (
                rows[row, at.KINETIC],
                signal_braking * (reach[row] - position),
                stop_braking * (stop - position),
            )
            lowest = 0
            for line in range(1, 3):
                if kinetics[line] - rates[line] * _NEAR < kinetics[lowest] - rates[lowest] * _NEAR:
                    lowest = line
            _cut(rows, row, position, result, count)
            result[count, at.KINETIC] = kinetics[lowest]
            result[count, at.KINETIC_RATE] = -rates[lowest]
            count += 1
            run = inf
            for line in range(3):
                if rates[line] > rates[lowest]:
                    run = min(
                        run, (kinetics[line] - kinetics[lowest]) / (rates[line] - rates[lowest])
                    )
            # A row has room for three lines, which is also all that it can need.
            crosses = position + run < row_end - _NEAR and count < 3 * (row + 1)
            position = position + max(run, _NEAR) if crosses else row_end
    last = len(rows) - 1
    _cut(rows, last, rows[last, at.FROM], result, count)
    result[count, at.KINETIC] = 0.0
    return result[: count + 1]
