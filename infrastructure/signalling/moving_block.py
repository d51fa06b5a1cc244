"""Moving block: a train may run up to a safety margin behind the tail of the one ahead.

The track is cut into short steps, each a block of its own, and the margin is each step's overlap.
The driver must be able to stop at the first step that is not clear. He is told of every change in
the cab, wherever he is.
"""

from typing import Protocol

import numpy as np

from infrastructure.signalling.rules import Rules, SignalledPath
from infrastructure.signalling.system import Settings, Signalling, Train


class MovingBlockSettings(Settings, Protocol):
    safety_margin_m: float
    resolution_m: float


class MovingBlock(Signalling):
    title = "moving block"
    names = ("stop", "go")

    def __init__(self, settings: MovingBlockSettings) -> None:
        super().__init__(settings)
        self.overlap, self.resolution = settings.safety_margin_m, settings.resolution_m

    def rules(self, path: SignalledPath, train: Train) -> Rules:
        return Rules.of(
            path,
            speeds=[0.0],
            braking=train.signal_braking,
            sighted=-np.inf,
            margin=self.approach_margin,
        )
