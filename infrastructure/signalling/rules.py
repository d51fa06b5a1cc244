"""The tables in which a signalling system states its rule for one vehicle on one path.

Signal k guards block k. With n clear blocks beyond it, it shows aspect n, counted from stop, and
never better than the best. So while block d is not clear, signal d shows aspect 0, signal d - 1
shows aspect 1, and so on back to the first that shows the best.

Every aspect but the best sets a *target*: a speed to be down to by a position, braking at a given
rate. The speed then holds as far as the next signal. A system without lineside signals fits too:
its "signals" are the places where a movement authority can end.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from infrastructure.base.records import Records, record
from infrastructure.network.profiles import Profile

TARGET = record(f8="position speed braking")  # m along the path, m/s, m/s²


@dataclass(frozen=True, eq=False)
class SignalledPath:
    """What a system is told of a path. Positions are metres along it, of a train's head."""

    signals: NDArray[np.float64]  # the first is -inf: the block that a train starts in has none
    sighting: NDArray[np.float64]  # each signal's own sighting distance, or nan if it has none
    profile: Profile


@dataclass(frozen=True, eq=False)
class Rules:
    """Make them with `Rules.of`."""

    targets: Records  # a TARGET for each signal (row) and each aspect but the best (column)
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
        targets["position"] = signals - short - margin * speed
        targets["speed"], targets["braking"] = speed, braking
        gentlest = float(targets["braking"].min())
        if speed[..., 0].any() or not (speed[..., 1:] > 0).all():
            raise ValueError("speeds must be 0 for the first aspect, and above 0 for the others")
        if not (gentlest > 0 and short.min() >= 0 and margin >= 0):
            raise ValueError("braking must be above 0, and setback and margin at least 0")
        seen = np.empty(len(signals))
        seen[:] = sighted
        return cls(targets, seen, gentlest, float(speed.max()), float(short.max()), float(margin))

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
