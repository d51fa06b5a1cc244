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
from infrastructure.base.records import Record, Records
from rollingstock.dynamics.curve import excess_from


@inlined
def held_aspect(passed: int, ahead: int, danger: int, proceed: int) -> int:
    """That of the last signal passed, or a better one if more blocks are now known to be clear."""
    return min(max(passed, danger - ahead), proceed)


@inlined
def restrictive_signals(targets: Records, ahead: int, danger: int) -> tuple[int, int]:
    """The range of signals, from `ahead` on, that show less than the best aspect."""
    return max(ahead, danger - targets.shape[1] + 1), min(danger + 1, len(targets))


@formula
def too_fast_from(points: Floats, after: float, target: Record) -> float:
    """Where a curve first breaks a target, looking from `after` on. It is inf if it never does."""
    kinetic = target["speed"] * target["speed"] / 2
    return excess_from(points, after, target["position"], kinetic, target["braking"])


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
        reach = top_speed**2 / (2 * target["braking"]) + 1.0
        point = min(point, too_fast_from(points, target["position"] - reach, target))
    if held < targets.shape[1]:
        target = targets[ahead - 1, held]
        kinetic = target["speed"] * target["speed"] / 2
        point = min(point, excess_from(points, last_signal, -inf, kinetic, target["braking"]))
    return point


@kernel
def restrictions(targets: Records, ahead: int, danger: int, held: int) -> Floats:
    """What a checked train must obey: a row of (position, speed, braking rate) for each target."""
    first, beyond = restrictive_signals(targets, ahead, danger)
    count, is_held = max(beyond - first, 0), held < targets.shape[1]
    rows = np.empty((count + is_held, 3))
    for n in range(count):
        target = targets[first + n, danger - first - n]
        rows[n, 0], rows[n, 1], rows[n, 2] = target["position"], target["speed"], target["braking"]
    if is_held:
        target = targets[ahead - 1, held]
        rows[count, 0], rows[count, 1], rows[count, 2] = -inf, target["speed"], target["braking"]
    return rows
