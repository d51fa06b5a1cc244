"""Fixed block with lineside signals, each aspect of which sets a speed.

The driver must be down to an aspect's speed by its signal, and brakes for it at his train's own
rate. Once past a restrictive aspect he learns nothing until the next signal comes into sight.
"""

from math import inf
from typing import Protocol

import numpy as np

from infrastructure.signalling.rules import Rules, SignalledPath
from infrastructure.signalling.system import Settings, Signalling, Train, speed_of


class FixedBlockSettings(Settings, Protocol):
    sighting_m: float


class FixedBlock(Signalling):
    title = "fixed block"

    def __init__(self, settings: FixedBlockSettings) -> None:
        super().__init__(settings)
        self.names = tuple(aspect.name for aspect in settings.aspects)
        self.speeds = tuple(speed_of(aspect) for aspect in settings.aspects)
        self.sighting = settings.sighting_m

    def rules(self, path: SignalledPath, train: Train) -> Rules:
        return Rules.of(
            path,
            speeds=self.speeds[:-1],
            braking=train.signal_braking,
            sighted=path.signals - np.nan_to_num(path.sighting, nan=self.sighting),
            margin=self.approach_margin,
        )

    def least_block(self, speed: float, braking: float, sighting: float = 0.0) -> float:
        """The shortest block in which a train can obey each aspect after the next better one.

        The step down from the best aspect needs no room in the block where the signal is seen
        from far enough.
        """
        entries = [min(speed, limit) for limit in (*self.speeds[1:-1], inf)]
        steps = [self._step_distance(v, aspect, braking) for aspect, v in enumerate(entries)]
        if steps[-1] <= sighting:
            steps[-1] = 0.0
        return max(steps)

    def _step_distance(self, speed: float, aspect: int, braking: float) -> float:
        """The distance before a signal in which a train at `speed` comes down to `aspect`."""
        target = self.speeds[aspect]
        if speed <= target:
            return 0.0
        return (speed**2 - target**2) / (2 * braking) + self.approach_margin * target
