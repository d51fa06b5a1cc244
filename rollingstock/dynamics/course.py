"""A course: the track as one train feels it, by the position of the train's head.

A train has length, so it does not feel the track at a point. A speed limit binds it until its tail
has left the limit, and the gradient that acts on it is the mean under the whole train. A course
works that out once for a track and a vehicle, so that the kernels can treat the train as a point.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from infrastructure.network.profiles import Profile, Steps
from rollingstock.dynamics import arrays as at
from rollingstock.forces import curve_resistance, gradient_force
from rollingstock.vehicle import Vehicle


@dataclass(frozen=True, eq=False)
class Course:
    """Limits that hold until the tail has left them, and slopes averaged over the train.

    `rows` has one row for each place where the head or the tail meets a change. The first and
    the last stretch extend for ever.
    """

    vehicle: Vehicle
    rows: Records = field(repr=False)
    packed_vehicle: Records = field(repr=False)
    _limits: Floats = field(repr=False)

    @staticmethod
    def build(profile: Profile, vehicle: Vehicle) -> "Course":
        length = vehicle.length
        curving = Steps(
            profile.curvatures.starts, tuple(map(curve_resistance, profile.curvatures.values))
        )
        changes = np.array(
            [*profile.limits.starts[1:], *profile.gradients.starts[1:], *curving.starts[1:]]
        )
        cuts = np.unique(np.concatenate((changes, changes + length)))
        starts = np.concatenate(([cuts[0] - 1.0 if len(cuts) else 0.0], cuts))
        limits = _obeyed_limits(profile.limits, starts, vehicle)

        rows = np.zeros(len(starts) + 1, at.STRETCH)
        rows[-1]["start"] = inf
        body = rows[:-1]
        body["start"] = starts
        body["kinetic"] = limits**2 / 2
        body["gradient"], body["gradient_rate"] = _mean(profile.gradients, starts, length)
        body["curving"], body["curving_rate"] = _mean(curving, starts, length)
        return Course(vehicle, rows, vehicle.packed(), limits)

    def slowed(self, limits: Sequence[tuple[float, float]], until: float) -> "Course":
        """With further limits, each (position, speed), that bind the head as far as `until`."""
        limits = [limit for limit in limits if limit[0] < until]
        if not limits:
            return self
        old, cuts = self.rows["start"][:-1], [until, *(position for position, _ in limits)]
        starts = np.union1d(old, [*cuts, min(old[0], min(cuts) - 1.0)])
        within = np.maximum(old.searchsorted(starts, "right") - 1, 0)
        rows, speeds = self.rows[[*within, -1]], self._limits[within]
        body = rows[:-1]
        for name in ("gradient", "curving"):
            body[name] += body[f"{name}_rate"] * (starts - body["start"])
        for position, speed in limits:
            bound = (starts >= position) & (starts < until)
            speeds[bound] = np.minimum(speeds[bound], speed)
        body["start"], body["kinetic"] = starts, speeds**2 / 2
        return Course(self.vehicle, rows, self.packed_vehicle, speeds)

    def limit_steps(self) -> Steps:
        """The limit that the head obeys."""
        return Steps.of(zip(self.rows[:-1]["start"].tolist(), self._limits.tolist(), strict=True))


def weak_brakes(
    profile: Profile, vehicle: Vehicle, start: float = -inf, end: float = inf
) -> tuple[float, float] | None:
    """(position, gradient) of the first fall on which the brakes could not hold the train.

    The brakes are taken to give the lesser of the two braking rates on level track. A dip too
    short to pull the whole train that hard is let pass.
    """
    rate = min(vehicle.stop_braking, vehicle.signal_braking)
    holding = vehicle.mass * vehicle.rotating_mass_factor * rate + vehicle.resistance[0]
    steepest = -holding / gradient_force(vehicle.mass, 1.0)
    starts, gradients = profile.gradients.starts, profile.gradients.values
    if min(gradients) > steepest:
        return None
    rows = Course.build(profile, vehicle).rows[:-1]
    edges = [-inf, *starts[1:], inf]
    for index, gradient in enumerate(gradients):
        low, high = max(edges[index], start), min(edges[index + 1] + vehicle.length, end)
        if gradient > steepest or low >= high:
            continue
        # The mean is linear between rows, so it is steepest at a row or at an end.
        heads = np.clip(rows["start"], low, high)
        if np.interp(heads, rows["start"], rows["gradient"]).min() <= steepest:
            return starts[index], gradient
    return None


def integral(steps: Steps, positions: Floats) -> Floats:
    """The area under `steps` from their first start: the height, if they are gradients."""
    starts, values = np.array(steps.starts), np.array(steps.values)
    areas = np.concatenate(([0.0], np.cumsum(np.diff(starts) * values[:-1])))
    index = np.searchsorted(starts[1:], positions, side="right")
    return np.asarray(areas[index] + values[index] * (positions - starts[index]))


def _obeyed_limits(limits: Steps, starts: Floats, vehicle: Vehicle) -> Floats:
    """At each of `starts`, the lowest limit under the train, and at most its own top speed."""
    obeyed = np.full(len(starts), float(vehicle.max_speed))
    changes = np.array(limits.starts[1:])
    entered = [0, *np.searchsorted(starts, changes)]
    left = [*np.searchsorted(starts, changes + vehicle.length), len(starts)]
    for first, last, limit in zip(entered, left, limits.values, strict=True):
        obeyed[first:last] = np.minimum(obeyed[first:last], limit)
    return obeyed


def _mean(steps: Steps, starts: Floats, length: float) -> tuple[Floats, Floats]:
    """The mean of `steps` under the train at each start, and its change per metre from there."""
    values, changes = np.array(steps.values), np.array(steps.starts[1:])
    head = values[np.searchsorted(changes, starts, side="right")]
    if length == 0:
        return head, np.zeros(len(starts))
    tail = values[np.searchsorted(changes + length, starts, side="right")]
    mean = (integral(steps, starts) - integral(steps, starts - length)) / length
    return mean, (head - tail) / length
