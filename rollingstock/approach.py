"""A signalling system's targets, laid against a running curve.

A train follows its curve until going on would make it too fast for some target. That place is its
*approach point*: if the block has not cleared by then, the train is checked. The driver of the
microsimulation, the block-level graph and the blocking times all ask here, so they cannot disagree.

`targets` is the table of `infrastructure.signalling.rules`. A train's situation is three numbers:
`ahead` is the next signal, `danger` the first block not known to be clear, and `held` the aspect
whose speed the train has to keep to where it is.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, inlined, kernel
from infrastructure.base.records import Records
from rollingstock.dynamics.curve import excess_from

# From the indication, a driver brakes so as to meet the braking curve at this share of his speed.
_JOINING_SHARE = 0.8


@inlined
def held_aspect(passed: int, ahead: int, danger: int, proceed: int) -> int:
    """That of the last signal passed, or a better one if more blocks are now known to be clear."""
    return min(max(passed, danger - ahead), proceed)


@inlined
def restrictive_signals(targets: Records, ahead: int, danger: int) -> tuple[int, int]:
    """The range of signals, from `ahead` on, that show less than the best aspect."""
    return max(ahead, danger - targets.shape[1] + 1), min(danger + 1, len(targets))


@inlined
def best_aspect(targets: Records, signal: int) -> int:
    """How many restrictive aspects a signal has. Another stretch's signals may have more."""
    count: int = targets.shape[1]
    while targets[signal, count - 1, 0]["speed"] == inf:
        count -= 1
    return count


@inlined
def _curve_points(target: Records) -> int:
    """How many points a target's braking curve has. They follow the target itself."""
    count = len(target) - 1
    while count and target[count]["speed"] == inf:
        count -= 1
    return count


@formula
def too_fast_from(points: Floats, after: float, target: Records) -> float:
    """Where a running curve first breaks a target, or meets the indication of its braking curve.

    It is inf if it never does. Nothing before `after` may be too fast for the target itself.
    """
    own = target[0]
    if own["speed"] == inf:
        return inf
    found = excess_from(points, after, own["position"], own["speed"] ** 2 / 2, own["braking"])
    count = _curve_points(target)
    for n in range(count - 1, 0, -1):
        begin, end = target[n + 1]["indication"], target[n]["indication"]
        if begin >= found:
            return found
        kinetic = target[n]["speed"] ** 2 / 2
        rate = (target[n + 1]["speed"] ** 2 / 2 - kinetic) / (end - begin)
        excess = excess_from(points, begin, end, kinetic, rate)
        if excess <= end or n == 1:  # beyond the last piece the release speed holds
            return min(found, excess)
    return found


@kernel
def approach_point(
    points: Floats,
    targets: Records,
    last_signal: float,
    top_speed: float,
    ahead: int,
    danger: int,
    held: int,
) -> float:
    """Where a train must leave its curve if block `danger` does not clear, or inf.

    `last_signal` is the position of the signal behind it. The curve's `top_speed`, or inf, only
    spares searching the part that is too far from a target to matter.
    """
    point = inf
    first, beyond = restrictive_signals(targets, ahead, danger)
    for signal in range(first, beyond):
        target = targets[signal, danger - signal]
        reach = top_speed**2 / (2 * target[0]["braking"]) + 1.0
        point = min(point, too_fast_from(points, target[0]["position"] - reach, target))
    if held < best_aspect(targets, ahead - 1):
        last = targets[ahead - 1, held, 0]
        kinetic = last["speed"] * last["speed"] / 2
        point = min(point, excess_from(points, last_signal, -inf, kinetic, last["braking"]))
    return point


@kernel
def restrictions(targets: Records, ahead: int, danger: int, held: int) -> Floats:
    """What a train must keep under, as the rows that `speed_envelope` takes.

    There is one for each target and each point of its braking curve. The held aspect's is last.
    """
    first, beyond = restrictive_signals(targets, ahead, danger)
    rows, count = np.empty((max(beyond - first, 0) * targets.shape[2] + 1, 4)), 0
    for signal in range(first, beyond):
        if danger - signal < best_aspect(targets, signal):
            target = targets[signal, danger - signal]
            last = _curve_points(target)
            for n in range(last + 1):
                point, begins = target[n], target[n + 1]["position"] if 0 < n < last else -inf
                _write(rows, count, point["position"], point["speed"], point["braking"], begins)
                count += 1
    if held < best_aspect(targets, ahead - 1):
        point = targets[ahead - 1, held, 0]
        _write(rows, count, -inf, point["speed"], point["braking"], -inf)
        count += 1
    return rows[:count]


@kernel
def restrictions_when_checked(
    targets: Records, ahead: int, danger: int, held: int, position: float, speed: float
) -> Floats:
    """The same, for a train that is checked at `position` and `speed`.

    If it has reached an indication, the driver brakes at once, gently, to join the braking curve.
    """
    rows = restrictions(targets, ahead, danger, held)
    if not ahead <= danger < len(targets):
        return rows
    target = targets[danger, 0]
    above, last = 1, _curve_points(target)
    while above <= last and target[above]["speed"] < speed:
        above += 1
    if not 1 < above <= last:
        return rows
    joins = above - 1
    while joins > 1 and target[joins]["speed"] > _JOINING_SHARE * speed:
        joins -= 1
    point = target[joins]
    indicated = target[above]["indication"] <= position < point["position"]
    if not indicated or point["indication"] == point["position"]:
        return rows
    more = np.empty((len(rows) + 1, 4))
    for n in range(len(rows)):
        _write(more, n, rows[n, 0], rows[n, 1], rows[n, 2], rows[n, 3])
    rate = (speed**2 - point["speed"] ** 2) / (2 * (point["position"] - position))
    _write(more, len(rows), point["position"], point["speed"], rate, -inf)
    return more


@inlined
def _write(rows: Floats, n: int, position: float, speed: float, rate: float, begins: float) -> None:
    rows[n, 0], rows[n, 1], rows[n, 2], rows[n, 3] = position, speed, rate, begins
