"""The tables in which a signalling system states its rule for one vehicle on one path.

Signal k guards block k. With n clear blocks beyond it, it shows aspect n, counted from stop, and
never better than the best. So while block d is not clear, signal d shows aspect 0, signal d - 1
shows aspect 1, and so on back to the first that shows the best.

Every aspect but the best sets a *target*: a speed to be down to by a position, braking at a given
rate. The speed then holds as far as the next signal. A system without lineside signals fits too:
its "signals" are the places where a movement authority can end.

A target to stop may also have a *braking curve*, which the train must keep under: a list of points,
between which v²/2 is linear in position. Its first point has the *release speed*, which is allowed
from there on. Each point also has its *indication*, where a train at that speed begins to brake.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from infrastructure.base.records import Records, record
from infrastructure.network.profiles import Profile

# In m along the path, m/s and m/s². A speed of inf marks an entry that is not used.
TARGET = record(f8="position speed braking indication")


@dataclass(frozen=True, eq=False)
class SignalledPath:
    """What a system is told of a path. Positions are metres along it, of a train's head."""

    signals: NDArray[np.float64]  # the first is -inf: the block that a train starts in has none
    sighting: NDArray[np.float64]  # each signal's own sighting distance, or nan if it has none
    profile: Profile
    overlaps: NDArray[np.float64]  # the length beyond each signal that is kept clear
    zones: NDArray[np.intp]  # the zone that each signal stands in


@dataclass(frozen=True, eq=False)
class Rules:
    """Make them with `Rules.of`."""

    # By signal and by each aspect but the best: the TARGET, and then the points of its braking
    # curve, from the slowest up.
    targets: Records
    # For each signal, where a driver who has passed a restrictive aspect next learns of a change.
    sighted: NDArray[np.float64]
    # The table's extremes, which bound how far ahead a block can bear on a train:
    gentlest_braking: float
    highest_speed: float
    setback: float  # the furthest that a target lies before its signal, the margin apart
    margin: float

    @classmethod
    def of(
        cls,
        path: SignalledPath,
        *,
        speeds: ArrayLike,
        braking: ArrayLike,
        sighted: ArrayLike,
        setback: ArrayLike = 0.0,
        margin: float = 0.0,
    ) -> Self:
        """Each speed is due `setback` metres before its signal, and `margin` seconds before that.

        `speeds` has one figure for each aspect but the best, or a row of them for each signal.
        `braking` and `setback` may be given so too, or as one figure for all. `sighted` is a
        position for each signal, or -inf where the driver is told of every change in the cab.
        """
        speed, signals = np.atleast_1d(np.asarray(speeds, np.float64)), path.signals[:, None]
        short = np.asarray(setback, np.float64)
        targets = np.empty((len(signals), speed.shape[-1]), TARGET)
        targets["position"] = targets["indication"] = signals - short - margin * speed
        targets["speed"], targets["braking"] = speed, braking
        gentlest = float(targets["braking"].min())
        if speed[..., 0].any() or not (speed[..., 1:] > 0).all():
            raise ValueError("speeds must be 0 for the first aspect, and above 0 for the others")
        if not (gentlest > 0 and short.min() >= 0 and margin >= 0):
            raise ValueError("braking must be above 0, and setback and margin at least 0")
        seen = np.empty(len(signals))
        seen[:] = sighted
        extremes = gentlest, float(speed.max()), float(short.max()), float(margin)
        return cls(targets.reshape(*targets.shape, 1), seen, *extremes)

    def with_curves(
        self,
        speeds: NDArray[np.float64],
        permitted: NDArray[np.float64],
        indication: NDArray[np.float64],
    ) -> Self:
        """The same, with a braking curve ahead of each target to stop.

        Each table has a row for each signal: rising speeds up to beyond the train's highest, and
        how far before the target each lies. A row of inf means that the signal has no curve.
        """
        has_curve = np.isfinite(speeds[:, 0])
        if not has_curve.any():
            return self
        targets = _unused((*self.targets.shape[:2], 1 + speeds.shape[1]))
        targets[:, :, :1] = self.targets
        speeds, permitted, indication = (t[has_curve] for t in (speeds, permitted, indication))
        stops, points = self.targets["position"][has_curve, 0], _unused(speeds.shape)
        points["position"], points["indication"] = stops - permitted, stops - indication
        points["speed"], kinetic = speeds, speeds**2 / 2
        points["braking"][:, :-1] = np.diff(kinetic) / np.diff(permitted)
        targets[has_curve, 0, 1:] = points
        gentlest = min(self.gentlest_braking, float((np.diff(kinetic) / np.diff(indication)).max()))
        setback = self.setback + max(float((indication - kinetic / gentlest).max()), 0.0)
        return replace(self, targets=targets, gentlest_braking=gentlest, setback=setback)

    @classmethod
    def joined(
        cls, path: SignalledPath, parts: "Sequence[tuple[NDArray[np.bool_], Rules]]", proceed: int
    ) -> Self:
        """From the rules for some of a path's signals each, with room for `proceed` aspects."""
        each = [rules for _, rules in parts]
        depth = max(rules.targets.shape[2] for rules in each)
        targets, sighted = _unused((len(path.signals), proceed, depth)), path.signals.copy()
        for rows, rules in parts:
            targets[rows, : rules.proceed, : rules.targets.shape[2]] = rules.targets
            sighted[rows] = rules.sighted
        return cls(
            targets,
            sighted,
            min(rules.gentlest_braking for rules in each),
            max(rules.highest_speed for rules in each),
            max(rules.setback for rules in each),
            max(rules.margin for rules in each),
        )

    @property
    def proceed(self) -> int:
        """The number of the best aspect."""
        return int(self.targets.shape[1])

    def braking_distance(self, speed: float) -> float:
        """The most that a train at `speed` can need to come down to any target: v² / 2b."""
        return speed * speed / (2 * self.gentlest_braking)

    def short_by(self, speed: float) -> float:
        """The furthest before its signal that a target below `speed` can lie."""
        return self.margin * speed + self.setback


def _unused(shape: tuple[int, ...]) -> Records:
    return np.full(shape, inf, TARGET)


def stacked(tables: Sequence[Records], proceed: int) -> Records:
    """Tables of targets end to end, with room for the longest braking curve."""
    depth = max((table.shape[2] for table in tables), default=1)
    whole, row = _unused((sum(map(len, tables)), proceed, depth)), 0
    for table in tables:
        whole[row : row + len(table), :, : table.shape[2]] = table
        row += len(table)
    return whole
