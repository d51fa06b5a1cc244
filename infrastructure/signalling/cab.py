"""What cab signalling systems share: a braking curve to the end of the movement authority.

The track keeps its blocks, but the signals are only markers. The train is told of every change,
wherever it is, and works out a curve that stops it at the first block that is not clear. It does
the same ahead of a lower speed limit and of a buffer stop. A system says only what its curves are.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from math import inf

import numpy as np

from infrastructure.base.units import KMH
from infrastructure.network.profiles import Profile, Steps
from infrastructure.signalling.deceleration import Floats
from infrastructure.signalling.rules import Rules, SignalledPath
from infrastructure.signalling.system import Signalling, Train

_LEAST_RELEASE_SPEED = 1 * KMH  # a curve with a delay in it would take for ever to reach rest
_BUFFER_STOP_SPEED = 15 * KMH  # from which the driver alone sees to stopping at a buffer stop
_STEP = 5 * KMH  # between the speeds at which a curve is tabulated, at most


class Curves(ABC):
    """One train's curves on one path. Each is a distance before the target for each of `speeds`."""

    @abstractmethod
    def to_stop(self, position: float, overlap: float, speeds: Floats) -> tuple[Floats, Floats]:
        """The curve to keep under, and the one at which the driver is told to brake."""

    @abstractmethod
    def to_limit(self, position: float, speed: float, speeds: Floats) -> Floats:
        """The curve to keep under, ahead of a lower speed limit."""

    @abstractmethod
    def release_speed(self, position: float, overlap: float) -> float:
        """The speed below which the curve to a stop no longer binds."""


class CabSignalling(Signalling):
    names = ("stop", "go")

    @abstractmethod
    def curves(self, gradients: Steps, train: Train) -> Curves: ...

    def rules(self, path: SignalledPath, train: Train) -> Rules:
        plain = Rules.of(path, speeds=[0.0], braking=train.signal_braking, sighted=-inf)
        curves = self.curves(path.profile.gradients, train)
        top = min(train.max_speed, max(path.profile.limits.values)) + _STEP
        count = int(top / _STEP) + 4
        # Closer together at low speeds, where the curve bends most. The odd ones are midpoints.
        spread = np.linspace(0, 1, 2 * count - 1) ** 1.5
        tables = np.full((3, len(path.signals), count), inf)
        for k, signal in enumerate(path.signals[1:].tolist(), 1):
            release = max(curves.release_speed(signal, path.overlaps[k]), _LEAST_RELEASE_SPEED)
            if release < top - _STEP:
                speeds = release + (top - release) * spread
                permitted, indication = curves.to_stop(signal, path.overlaps[k], speeds)
                early = _chord_error(speeds, permitted)
                tables[:, k] = speeds[::2], permitted[::2] + early, indication[::2] + early
        return plain.with_curves(*tables)

    def limits_before(
        self, position: float, speed: float, profile: Profile, train: Train
    ) -> Iterator[tuple[float, float]]:
        curves = self.curves(profile.gradients, train)
        top = min(train.max_speed, max(profile.limits.values))
        lowest = speed or max(curves.release_speed(position, 0.0), _BUFFER_STOP_SPEED)
        if lowest >= top:
            return
        speeds = np.append(np.arange(lowest, top - 1e-6, _STEP), top)
        if speed:
            needed = curves.to_limit(position, speed, speeds)
        else:
            needed = curves.to_stop(position, 0.0, speeds)[0]
        # The train brakes from each step to the next at its own rate, and must stay under.
        braking = np.diff(speeds**2) / (2 * train.signal_braking)
        before = np.maximum(needed[:-1], needed[1:] - braking)
        for distance, step in zip(before.tolist(), speeds.tolist(), strict=False):
            if distance > 0:
                yield position - distance, step

    def least_block(self, speed: float, braking: float, sighting: float = 0.0) -> float:
        """Any length will do, since a curve reaches back over as many blocks as it needs."""
        return 0.0


def _chord_error(speeds: Floats, distances: Floats) -> Floats:
    """How far back to move every other point, so that lines between them stay under the curve."""
    squares = speeds**2
    chords = np.interp(squares[1::2], squares[::2], distances[::2])
    errors = np.pad(np.maximum(distances[1::2] - chords, 0.0), 1)
    return np.asarray(np.maximum(errors[:-1], errors[1:]))
