"""A railway whose signalling differs by line, or by stretch of a line.

Each distinct set of settings is a *zone*, and each signal belongs to the zone in which it stands.
That zone's system gives the signal's targets, its overlap and the delay before it clears.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from infrastructure.network.profiles import Steps
from infrastructure.signalling.rules import Rules, SignalledPath
from infrastructure.signalling.system import Settings, Signalling, Train


class ByStretch(Signalling):
    title = "signalling by stretch"

    def __init__(
        self, settings: Settings, systems: Sequence[Signalling], zones: Mapping[str, Steps]
    ) -> None:
        """`zones` gives, along each line, the index in `systems`. `settings` are the railway's."""
        super().__init__(settings)
        self._systems, self._zones = tuple(systems), zones
        self.names = max((system.names for system in systems), key=len)

    @property
    def systems(self) -> tuple[Signalling, ...]:
        return self._systems

    def zones(self, line: str) -> Steps:
        return self._zones[line]

    def rules(self, path: SignalledPath, train: Train) -> Rules:
        parts = []
        for zone in np.unique(path.zones).tolist():
            rows = path.zones == zone
            rows[0] = True  # every system is told of the block that the train starts in
            own = replace(
                path,
                signals=path.signals[rows],
                sighting=path.sighting[rows],
                overlaps=path.overlaps[rows],
                zones=path.zones[rows],
            )
            parts.append((rows, self._systems[zone].rules(own, train)))
        return Rules.joined(path, parts, self.proceed)
