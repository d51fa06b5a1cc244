"""What crowding costs a passenger.

A second in a crowded train feels like 1 + f(R) seconds, where the load factor R is the number
aboard divided by the train's capacity. By default

    f(R) = alpha × R / (beta - R),    alpha = 0.26, beta = 3.15

so at R = 2 a ride feels 45% longer. The cost has a pole at R = beta: it grows without bound as the
train nears that load. The form and figures are from Nagai, Ieda, Shimo-Ozono and Shida, "A Method
for the Choice of Train Scheduling Pattern on Commuter Railway Lines which Is Fitted to the
Characteristics of the Demand", section 3(3). A scenario may instead give a power of R, or a table.
"""

from typing import Literal

import numpy as np

from infrastructure.base.kernels import Floats, formula
from scenarios.schema.passengers import Crowding

NONE, POLE, POWER, TABLE = range(4)
NEAR_POLE = 0.99  # a train with no hard limit is taken to be no fuller than this share of beta


def crowding_function(given: Crowding | Literal["none"]) -> Floats:
    """The function as an array that kernels can read: its kind, and then its parameters."""
    if given == "none":
        return np.array([NONE], float)
    if given.table:
        points = sorted((point.load, point.cost) for point in given.table)
        points = points if points[0][0] == 0 else [(0.0, 0.0), *points]
        return np.array([TABLE, *(figure for point in points for figure in point)], float)
    if given.exponent:
        return np.array([POWER, given.alpha, given.exponent], float)
    return np.array([POLE, given.alpha, given.beta], float)


@formula
def crowding_cost(function: Floats, load: float) -> float:
    """f(R): the seconds of disutility that crowding adds to each second's ride, at R = `load`.

    A table is interpolated, and continues along its last slope beyond its last point.
    """
    if function[0] == POLE:
        load = min(load, NEAR_POLE * function[2])
        return float(function[1] * load / (function[2] - load))
    if function[0] == POWER:
        return float(function[1] * load ** function[2])
    if len(function) < 5:
        return float(function[-1]) if function[0] == TABLE else 0.0
    at = 1
    while at + 4 < len(function) and function[at + 2] < load:
        at += 2
    slope = (function[at + 3] - function[at + 1]) / (function[at + 2] - function[at])
    return float(max(function[at + 1] + slope * (load - function[at]), 0.0))
