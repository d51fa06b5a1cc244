"""Where each quantity stands in the flat arrays that the block graph's kernels share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats

Ints = NDArray[np.int64]

# An itinerary, a movement, a leg, a block and a tabulated run each own a range of some other
# arrays, which ends where that of the next row begins. So their tables have one row more, to end
# the last.

# An itinerary: its first row of `courses`, and its first entry of `vehicles`, `signals` and
# `positions`.
COURSE, VEHICLE, SIGNAL, POSITION = range(4)

# A movement: its itinerary, the unit's movement before it, and its first leg, block and waypoint.
ITINERARY, PREVIOUS, LEG, BLOCK, WAYPOINT = range(5)

# A leg. HERE and THERE are visits; its waypoints are FIRST up to LAST, counted along the movement;
# HORIZON blocks can bear on it; its connections start at WAIT; PLANNED and FASTEST are runs.
MOVEMENT, HERE, THERE, FIRST, LAST, STARTER, HORIZON, WAIT, PLANNED, FASTEST = range(10)

# A leg's figures. STOP is the position of the next stop, and DWELL is -inf after a pass.
LEAVES, DWELL, DUE, STOP = range(4)

# A movement's figures: when it appears (-inf if it takes over), and the times at its two ends.
APPEARS, TURNAROUND, OPENS, CLOSES, STAYS = range(5)

# A run: its first point, waypoint time and approach time; the first block that it looks at; the
# next signal at its end; and whether it is the fastest, and ends at a pass.
POINT, TIME, APPROACH, FROM_BLOCK, TO_SIGNAL, FLAT_OUT, PASSES = range(7)

# A run's figures.
ENTRY_SPEED, DURATION, EXIT_SPEED = range(3)

# A train's state: the next signal, the first block not known to be clear, the last aspect passed,
# and the position from which the next signal is seen.
CLOCK, SPEED, AHEAD, DANGER, PASSED, BLIND = range(6)
STATE = 6

# The rows of the delays, which have a column for each event.
NOT_BEFORE, EXTRA, OBSERVED, FLOW, PAYLOAD = range(5)

TICK = 1e-9  # times closer than this are the same instant


class Itineraries(NamedTuple):
    """All that is common to the movements with one course."""

    spans: Ints
    courses: Floats
    vehicles: Floats
    signals: Floats
    sighted: Floats
    positions: Floats  # of the waypoints: where a section is freed, and the stations
    speeds: Floats  # of the aspects
    margin: float
    lag: float


class Runs(NamedTuple):
    """Unhindered runs over a leg. Times count from the leg's start."""

    spans: Ints
    figures: Floats
    points: Floats  # each curve's positions, then its speeds, then its times
    times: Floats  # at the waypoints
    approaches: Floats  # by when each block must be clear


class Trains(NamedTuple):
    movements: Ints
    ends: Floats
    legs: Ints
    figures: Floats
    stations: Ints  # each visit's waypoint, counted along the movement that arrives
    feeders: Ints  # each connection's feeder: its arriving leg
    transfers: Floats  # each connection's transfer time and limit


class Arcs(NamedTuple):
    """For each block, the waypoints at which the trains before it free its sections."""

    first: Ints
    waypoints: Ints
