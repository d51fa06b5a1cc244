"""A running curve as it becomes when low voltage cuts the train's power.

A *cut* is a length of the path on which the motors have only a share of their full effort. The
driver keeps to the curve that he intended wherever he can. Where he cannot, he uses all the effort
that is left, until he is back at the speed that he intended for that place. So the new curve is
nowhere faster than the old, and keeps to every limit and aspect that the old one did.

A train that a cut slows asks for less power, which lifts its voltage. So a cut is given with the
speeds at which it was found, and allows the same *power* at any other speed. Units are SI.
"""

from math import sqrt

import numpy as np

from infrastructure.base.kernels import Floats, inlined, kernel
from infrastructure.base.records import Record, Records, record
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from rollingstock.dynamics.motion import tractive_effort
from rollingstock.forces import running_resistance

CUT = record(f8="start end share speed end_speed")

_STEP = 20.0
_CREEP = 0.05  # m/s. Near rest a train asks for next to no power, so a cut never stalls it.


class CutCurve(Curve):
    """`straining` says for each segment whether the train uses all the effort that it has."""

    __slots__ = ("straining",)

    def __init__(self, points: Floats) -> None:
        super().__init__(points[: at.QUANTITIES])
        self.straining = points[at.QUANTITIES, 1:] > 0


def under_cuts(curve: Curve, course: Course, payload: float, cuts: Records) -> Curve:
    """`cuts` are in order of position. Gives the curve itself if none of them holds it back."""
    own = cuts[cuts["end"].searchsorted(curve.start) : cuts["start"].searchsorted(curve.end)]
    if not len(own):
        return curve
    points = _cut_points(curve.points, course.packed_vehicle, float(payload), own)
    return CutCurve(points) if points[at.QUANTITIES].any() else curve


@kernel
def _cut_points(old: Floats, vehicle: Records, payload: float, cuts: Records) -> Floats:
    """The new points, with one more row for whether the segment up to each is `straining`."""
    inertia = (vehicle[0]["mass"] + payload) * vehicle[0]["rotating_mass_factor"]
    length = old[at.POSITION, -1] - old[at.POSITION, 0]
    new = np.zeros((at.QUANTITIES + 1, old.shape[1] + 2 * len(cuts) + int(length / _STEP) + 2))
    for row in range(at.QUANTITIES):
        new[row, 0] = old[row, 0]
    count, cut, lack = 1, 0, 0.0  # `lack` is the kinetic energy that the train is short of
    for n in range(1, old.shape[1]):
        start, end = old[at.POSITION, n - 1], old[at.POSITION, n]
        if end <= start:
            if old[at.TIME, n] > old[at.TIME, n - 1]:  # it stands, for an incident
                for row in range(at.QUANTITIES):
                    new[row, count] = new[row, count - 1]
                new[at.TIME, count] += old[at.TIME, n] - old[at.TIME, n - 1]
                new[at.PHASE, count], count = old[at.PHASE, n], count + 1
            continue
        before, after = old[at.SPEED, n - 1] ** 2 / 2, old[at.SPEED, n] ** 2 / 2
        rate = (after - before) / (end - start)
        wheel = old[at.TRACTION, n] - old[at.TRACTION, n - 1]
        wheel = (wheel - old[at.BRAKING, n] + old[at.BRAKING, n - 1]) / (end - start)
        resistance = (old[at.RESISTANCE, n] - old[at.RESISTANCE, n - 1]) / (end - start)
        position = start
        while position < end:
            while cut < len(cuts) and cuts[cut]["end"] <= position:
                cut += 1
            inside = cut < len(cuts) and cuts[cut]["start"] <= position
            following = min(end, position + _STEP) if lack else end
            if cut < len(cuts):
                following = min(following, cuts[cut]["end"] if inside else cuts[cut]["start"])
            run, speed = following - position, new[at.SPEED, count - 1]
            planned = max(after - rate * (end - following), 0.0)
            kinetic, reached = speed * speed / 2, planned
            force, relief, straining = wheel, 0.0, False
            if lack or (inside and wheel > 0):
                intended = sqrt(max(2 * planned - rate * run, 0.0))
                reached = max(planned - lack, 0.0)
                for _ in range(3):  # the midpoint rule
                    middle = sqrt(kinetic + reached)
                    relief = _drag(vehicle, intended) - _drag(vehicle, middle)
                    against = wheel - inertia * rate - relief
                    effort = tractive_effort(vehicle, middle)
                    if inside:
                        effort *= _share(cuts[cut], vehicle, position + run / 2, middle)
                    gain = min((effort - against) / inertia, vehicle[0]["max_acceleration"])
                    reached = min(planned, max(kinetic + gain * run, _CREEP**2 / 2))
                straining = reached < planned
                force = against + inertia * (reached - kinetic) / run
            new_speed, phase = sqrt(2 * reached), old[at.PHASE, n]
            if straining or (lack and force > 0):
                phase = at.POWER
            new[at.POSITION, count], new[at.SPEED, count] = following, new_speed
            new[at.TIME, count] = new[at.TIME, count - 1] + 2 * run / max(speed + new_speed, 1e-9)
            new[at.PHASE, count], new[at.QUANTITIES, count] = phase, straining
            new[at.TRACTION, count] = new[at.TRACTION, count - 1] + max(force, 0.0) * run
            new[at.BRAKING, count] = new[at.BRAKING, count - 1] + max(-force, 0.0) * run
            new[at.RESISTANCE, count] = new[at.RESISTANCE, count - 1] + (resistance - relief) * run
            position, lack, count = following, planned - reached, count + 1
    return new[:, :count].copy()


@inlined
def _drag(vehicle: Records, speed: float) -> float:
    return running_resistance(speed, vehicle[0]["a"], vehicle[0]["b"], vehicle[0]["c"])


@inlined
def _share(cut: Record, vehicle: Records, position: float, speed: float) -> float:
    """The share of the full effort at `speed` that gives the power which the cut allows."""
    along = (position - cut["start"]) / (cut["end"] - cut["start"])
    found_at = sqrt((1 - along) * cut["speed"] ** 2 + along * cut["end_speed"] ** 2)
    power: float = cut["share"] * tractive_effort(vehicle, found_at) * found_at
    return min(power / max(tractive_effort(vehicle, speed) * speed, 1e-9), 1.0)
