"""Waypoints: the positions along a movement at which the time matters.

They are where the head enters a section, the tail leaves or frees one, and the train is centred on
a station. A train's progress is the list of times at its waypoints.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from infrastructure.track.blocks import EPSILON_M, Blocks
from rollingstock.driving.cached_runs import merged_waypoints


@dataclass(frozen=True, eq=False)
class Waypoints:
    """`positions` rise. The other fields are indices into them."""

    positions: NDArray[np.float64]
    signals: list[int]
    stations: list[int]
    enters: NDArray[np.intp]
    leaves: NDArray[np.intp]
    releases: NDArray[np.intp]

    @staticmethod
    def of(blocks: Blocks) -> "Waypoints":
        signals = [blocks.stations[0], *(signal + EPSILON_M for signal in blocks.signals[1:])]
        positions, found = merged_waypoints(
            signals, blocks.stations, blocks.enters, blocks.leaves, blocks.releases
        )
        return Waypoints(positions, found[0].tolist(), found[1].tolist(), *found[2:])
