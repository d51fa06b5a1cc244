"""The speed envelope: the highest speed that a train may have at each place of one run.

It starts from the speed limits of the course. Restrictions, such as a signal's aspect, lower it
from their position on. Then a braking curve is laid ahead of every drop in speed, and ahead of the
stop. A train that keeps under the envelope can therefore always brake in time.

At a constant deceleration b, the braking curve for the speed u at the position p is
v²/2 = u²/2 + b · (p − s), a straight line in v²/2 over the position s. At 0.8 m/s², a train at
20 m/s must start to brake 250 m before a stop.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, borrowing, formula, kernel
from infrastructure.base.records import Records
from rollingstock.dynamics import arrays as at

# Two braking curves that cross within this many metres of a row's end cross at the end.
_NEAR = 1e-8


@kernel
def speed_envelope(
    course: Records, vehicle: Records, start: float, stop: float, restrictions: Floats
) -> Records:
    """`STRETCH` rows from `start` to where the train must be at rest. In each, v²/2 is linear.

    Each row of `restrictions` is a position and the speed that is allowed from there on. A third
    column, if there is one, gives the rate at which to brake for each, where that is gentler than
    the vehicle's own. A fourth gives the position from which that rate counts: -inf, or that of
    another row. So a run of rows can describe a braking curve of any shape.
    """
    signal_braking, stop_braking = vehicle[0]["signal_braking"], vehicle[0]["stop_braking"]
    end = stop
    for index in range(len(restrictions)):
        if restrictions[index, 1] <= 0:
            end = min(end, restrictions[index, 0])
    end = max(end, start)
    rows = _limits(course, start, end, restrictions)
    _restrict(rows, restrictions)
    reach = _reach(rows, restrictions, signal_braking)
    rows = _braking_curves(rows, reach, stop, stop_braking, signal_braking)
    for index in range(len(restrictions) if restrictions.shape[1] > 2 else 0):
        position, speed, rate = (
            restrictions[index, 0],
            restrictions[index, 1],
            restrictions[index, 2],
        )
        begins = restrictions[index, 3] if restrictions.shape[1] > 3 else -inf
        if rate < signal_braking and position > start:
            rows = _braked_gently(rows, begins, position, speed * speed / 2, rate)
    return rows


@formula
def _braked_gently(
    rows: Records, begins: float, target: float, kinetic: float, rate: float
) -> Records:
    """An envelope, lowered from `begins` to the line that comes down to `kinetic` at `target`."""
    result, count = np.empty(2 * len(rows), at.STRETCH), 0
    for row in range(len(rows) - 1):
        begin, end = rows[row]["start"], rows[row + 1]["start"]
        # How far the braking curve is above the row's envelope, and how fast that grows.
        above = kinetic + rate * (target - begin) - rows[row]["kinetic"]
        growth = -rate - rows[row]["kinetic_rate"]
        crossing = begin - above / growth if growth else end
        applies = begins - _NEAR <= begin < target
        crossing = crossing if applies and begin + _NEAR < crossing < end - _NEAR else end
        for low, high in ((begin, crossing), (crossing, end)):
            if low < high:
                _cut(rows, row, low, result, count)
                if applies and low < target and above + growth * ((low + high) / 2 - begin) < 0:
                    result[count]["kinetic"] = kinetic + rate * (target - low)
                    result[count]["kinetic_rate"] = -rate
                count += 1
    _cut(rows, len(rows) - 1, rows[len(rows) - 1]["start"], result, count)
    return result[: count + 1]


@borrowing
def _cut(source: Records, row: int, position: float, target: Records, into: int) -> None:
    """Copy a row, so that it begins at `position`."""
    whole, part = source[row], target[into]
    offset = position - whole["start"]
    part["start"] = position
    part["kinetic"] = whole["kinetic"] + offset * whole["kinetic_rate"]
    part["gradient"] = whole["gradient"] + offset * whole["gradient_rate"]
    part["curving"] = whole["curving"] + offset * whole["curving_rate"]
    part["kinetic_rate"] = whole["kinetic_rate"]
    part["gradient_rate"] = whole["gradient_rate"]
    part["curving_rate"] = whole["curving_rate"]


@borrowing
def _row_at(course: Records, position: float) -> int:
    low, high = 0, len(course) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if course[middle]["start"] <= position:
            low = middle
        else:
            high = middle
    return low


@formula
def _limits(course: Records, start: float, end: float, restrictions: Floats) -> Records:
    """The course from `start` to `end`, cut also where each restriction begins."""
    row = _row_at(course, start)
    rows = np.empty(_row_at(course, end) - row + len(restrictions) + 2, at.STRETCH)
    count, position = 0, start
    while True:
        _cut(course, row, position, rows, count)
        count += 1
        if position >= end:
            return rows[:count]
        following = min(course[row + 1]["start"], end)
        for index in range(len(restrictions)):
            if position < restrictions[index, 0] < following:
                following = restrictions[index, 0]
        position = following
        if position >= course[row + 1]["start"]:
            row += 1


@borrowing
def _restrict(rows: Records, restrictions: Floats) -> None:
    """Lower the limit of each row to the restrictions that are in force there."""
    for index in range(len(restrictions)):
        kinetic = restrictions[index, 1] * restrictions[index, 1] / 2
        for row in range(len(rows)):
            if rows[row]["start"] >= restrictions[index, 0]:
                rows[row]["kinetic"] = min(rows[row]["kinetic"], kinetic)


@formula
def _reach(rows: Records, restrictions: Floats, braking: float) -> Floats:
    """For each row, the most restrictive braking curve for the limits and restrictions beyond it.

    These curves are parallel, so each is known by the position at which it would reach rest.
    """
    reach = np.empty(len(rows))
    nearest = inf
    for index in range(len(restrictions)):
        position, speed = restrictions[index, 0], restrictions[index, 1]
        if position >= rows[len(rows) - 1]["start"]:
            nearest = min(nearest, position + speed * speed / 2 / braking)
    for row in range(len(rows) - 2, -1, -1):
        reach[row] = nearest
        nearest = min(nearest, rows[row]["start"] + rows[row]["kinetic"] / braking)
    return reach


@formula
def _braking_curves(
    rows: Records, reach: Floats, stop: float, stop_braking: float, signal_braking: float
) -> Records:
    """The envelope: the rows, cut where a braking curve becomes lower than the limit.

    Three straight lines compete in each row: its limit, the braking curve for the limits ahead, and
    the braking curve for the stop.
    """
    result = np.empty(3 * len(rows), at.STRETCH)
    rates = (0.0, signal_braking, stop_braking)
    count = 0
    for row in range(len(rows) - 1):
        position, row_end = rows[row]["start"], rows[row + 1]["start"]
        while position < row_end:
            kinetics = (
                rows[row]["kinetic"],
                signal_braking * (reach[row] - position),
                stop_braking * (stop - position),
            )
            lowest = 0
            for line in range(1, 3):
                if kinetics[line] - rates[line] * _NEAR < kinetics[lowest] - rates[lowest] * _NEAR:
                    lowest = line
            _cut(rows, row, position, result, count)
            result[count]["kinetic"] = kinetics[lowest]
            result[count]["kinetic_rate"] = -rates[lowest]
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
    _cut(rows, last, rows[last]["start"], result, count)
    result[count]["kinetic"] = 0.0
    return result[: count + 1]
