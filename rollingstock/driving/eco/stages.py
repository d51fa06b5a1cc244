"""A run cut into stages, and the coarse model of motion on which `eco` makes its choices.

The search tries many ways to drive, too many for the motion kernel. So the run is cut into stages
of about 50 m or less. Each has one mean gradient, and is crossed in one step of the midpoint rule.
The plan that comes out is then timed by the motion kernel itself.

Everything here is per kilogram of inertia. A force is then an acceleration, in m/s², and work has
the unit of the kinetic energy per unit mass v²/2, which is J/kg.
"""

from math import sqrt

import numpy as np

from infrastructure.base.kernels import borrowing, kernel
from infrastructure.base.records import Records, record
from rollingstock.dynamics.motion import tractive_effort
from rollingstock.forces import gradient_force, running_resistance

# `kinetic` and `kinetic_rate` are the envelope's. `track` is the mean deceleration, in m/s², that
# gradient and curves cause in the stage.
STAGE = record(f8="start kinetic kinetic_rate track")

# The terms on which one run is optimised:
#   time_price  what a second of running time is worth, in W/kg
#   refund      the share of the braking work that regeneration gives back
#   inertia     the mass with its rotating parts, in kg
#   cruise      the kinetic energy to hold under power, in J/kg
#   descent     the one to hold on the brake, down a fall
#   crawl       the one below which the train never coasts
TERMS = record(f8="time_price refund inertia cruise descent crawl")

_STAGES = 80
_LONGEST_STAGE = 50.0
# Speed changes fastest near the ends, so a stage is at most this share of its distance from them.
_GROWTH = 0.35


@kernel
def cut_stages(envelope: Records, vehicle: Records, payload: float) -> Records:
    """The rows of an envelope, cut into `STAGE`s. The last only marks the end."""
    start, end = envelope[0]["start"], envelope[len(envelope) - 1]["start"]
    usual = min((end - start) / _STAGES, _LONGEST_STAGE)
    stages = np.zeros(int((end - start) / usual) + 2 * len(envelope) + 64, STAGE)
    mass = vehicle[0]["mass"] + payload
    weight = gradient_force(mass, 1.0) / (mass * vehicle[0]["rotating_mass_factor"])
    count = 0
    for index in range(len(envelope) - 1):
        row, row_end = envelope[index], envelope[index + 1]["start"]
        position = row["start"]
        while position < row_end:
            near = min(position - start + usual / 20, end - position + usual / 4)
            run = max(min(usual, _GROWTH * near), 1e-6)
            following = row_end if position + 1.3 * run >= row_end else position + run
            offset = position - row["start"]
            middle = offset + (following - position) / 2
            rate = row["gradient_rate"] + row["curving_rate"]
            stages[count]["start"] = position
            stages[count]["kinetic"] = row["kinetic"] + offset * row["kinetic_rate"]
            stages[count]["kinetic_rate"] = row["kinetic_rate"]
            stages[count]["track"] = weight * (row["gradient"] + row["curving"] + middle * rate)
            count += 1
            position = following
    stages[count]["start"] = end
    return stages[: count + 1]


@borrowing
def acceleration(
    vehicle: Records, inertia: float, track: float, kinetic: float, powered: bool
) -> float:
    """The acceleration under full power, or else coasting, in m/s²."""
    speed = sqrt(2 * max(kinetic, 0.0))
    drag = running_resistance(speed, vehicle[0]["a"], vehicle[0]["b"], vehicle[0]["c"])
    coasting = -drag / inertia - track
    if not powered:
        return coasting
    powering = coasting + tractive_effort(vehicle, speed) / inertia
    return float(min(powering, max(vehicle[0]["max_acceleration"], coasting)))


@borrowing
def roll(
    vehicle: Records, inertia: float, track: float, kinetic: float, run: float, powered: bool
) -> float:
    """The kinetic energy after `run` metres of full power or coasting; before, if negative."""
    middle = kinetic + run / 2 * acceleration(vehicle, inertia, track, kinetic, powered)
    return kinetic + run * acceleration(vehicle, inertia, track, middle, powered)
