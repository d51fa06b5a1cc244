"""A run cut into stages, and the coarse model of motion on which `eco` makes its choices.

Everything here is for one kilogram of inertia, so a force is an acceleration and work is a level.
"""

from math import sqrt

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.motion import tractive_effort
from rollingstock.forces import gradient_force, running_resistance

# A stage, after its FROM, LEVEL and LEVEL_RATE: the mean deceleration from gradient and curves.
TRACK = 3

# The terms of a run: the price of a second, the share of braking work that comes back, the inertia,
# and the levels to hold under power, to hold on the brake, and never to coast below.
PRICE, REFUND, INERTIA, CRUISE, DESCENT, CRAWL = range(6)

_STAGES = 80
_LONGEST_STAGE = 50.0
# Speed changes fastest near the ends, so a stage is at most this share of its distance from them.
_GROWTH = 0.35


@kernel
def cut_stages(ceiling: Floats, vehicle: Floats, payload: float) -> Floats:
    """The rows of a ceiling, cut shorter. The last only marks the end."""
    start, end = ceiling[0, at.FROM], ceiling[len(ceiling) - 1, at.FROM]
    usual = min((end - start) / _STAGES, _LONGEST_STAGE)
    stages = np.zeros((int((end - start) / usual) + 2 * len(ceiling) + 64, TRACK + 1))
    mass = vehicle[at.MASS] + payload
    weight = gradient_force(mass, 1.0) / (mass * vehicle[at.ROTATING])
    count = 0
    for index in range(len(ceiling) - 1):
        row, row_end = ceiling[index], ceiling[index + 1, at.FROM]
        position = row[at.FROM]
        while position < row_end:
            near = min(position - start + usual / 20, end - position + usual / 4)
            run = max(min(usual, _GROWTH * near), 1e-6)
            following = row_end if position + 1.3 * run >= row_end else position + run
            offset = position - row[at.FROM]
            middle = offset + (following - position) / 2
            rate = row[at.GRADIENT_RATE] + row[at.CURVING_RATE]
            stages[count, at.FROM] = position
            stages[count, at.KINETIC] = row[at.KINETIC] + offset * row[at.KINETIC_RATE]
            stages[count, at.KINETIC_RATE] = row[at.KINETIC_RATE]
            stages[count, TRACK] = weight * (row[at.GRADIENT] + row[at.CURVING] + middle * rate)
            count += 1
            position = following
    stages[count, at.FROM] = end
    return stages[: count + 1]


@formula
def acceleration(
    vehicle: Floats, inertia: float, track: float, kinetic: float, powered: bool
) -> float:
    speed = sqrt(2 * max(kinetic, 0.0))
    drag = running_resistance(speed, vehicle[at.A], vehicle[at.B], vehicle[at.C])
    coasting = -drag / inertia - track
    if not powered:
        return coasting
    powering = coasting + tractive_effort(vehicle, speed) / inertia
    return float(min(powering, max(vehicle[at.MAX_ACCELERATION], coasting)))


@formula
def roll(
    vehicle: Floats, inertia: float, track: float, kinetic: float, run: float, powered: bool
) -> float:
    """The level after `run` metres of full power or of coasting; before them, if negative."""
    middle = kinetic + run / 2 * acceleration(vehicle, inertia, track, kinetic, powered)
    return kinetic + run * acceleration(vehicle, inertia, track, middle, powered)
