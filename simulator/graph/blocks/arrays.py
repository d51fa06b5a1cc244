"""The arrays that the block-level graph's kernels share, and the meaning of each field.

A *movement* is one train's run in one direction. A *leg* is its run from one stop or timed pass to
the next. A *waypoint* is a place whose time matters: a station, or where the train frees a section.
An *itinerary* holds what all the movements over one course have in common. A *run* is a tabulated
way of driving a leg when no signal is in the way. Units are SI.

Lists of different lengths are laid end to end in one array. A field named `first_...` says where a
record's own list starts, and the same field of the next record says where it ends. So a table with
such a field has one spare record at its end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records, record

Ints = NDArray[np.int64]

TICK = 1e-9  # times closer than this are the same instant

# Where its own entries start in the arrays of `Itineraries`.
ITINERARY = record(i8="first_course_row first_vehicle_row first_signal first_position")

# previous           the same unit's movement before this one, or -1
# appears            when it is due at its first station; -inf if its unit already stands there
# turnaround         the least time from its unit's last arrival to its own departure, or -inf
# origin_arrival     the planned arrival at the train's origin and the planned departure from its
# final_departure    terminus: -inf if none is given, and inf if the train only reverses there
# stays_until        the earliest time at which it gives up its last platform, or -inf
MOVEMENT = record(
    i8="itinerary previous first_leg first_block first_waypoint",
    f8="appears turnaround origin_arrival final_departure stays_until",
)

# here, there        the visits at its two ends
# from_waypoint      the first waypoint after `here`, counted along the movement
# to_waypoint        the first waypoint after `there`, likewise
# starter            the block that must be clear before it leaves a stop, or 0
# horizon            how many of the movement's blocks can affect its times
# planned_run        the run of a train that is on time; `fastest_run` is that of a very late one
# departure, dwell   the planned time and the minimum dwell at `here`; both are -inf at a pass
# due                the time at `there` before which the train does not arrive
# stop               the position of the next stop, which lies beyond `there` if that is a pass
LEG = record(
    i8="movement here there from_waypoint to_waypoint starter horizon first_connection"
    " planned_run fastest_run",
    f8="departure dwell due stop",
)

# `feeder` is the leg on which the feeder arrives. `limit` is inf for a firm connection, and -inf
# for one that is given up because waiting would be a deadlock.
CONNECTION = record(i8="feeder", f8="transfer limit")

# from_block         the block to which its first approach time belongs
# to_signal          the next signal ahead when it ends
# flat_out           1 if it is the fastest run; `passes` is 1 if it ends at a pass
RUN = record(
    i8="first_point first_time first_approach from_block to_signal flat_out passes",
    f8="entry_speed duration exit_speed",
)

# A train on its way. Signal n stands at the entry to block n.
# blind              the position up to which the driver cannot see the next signal, or -inf
# ahead              the next signal
# danger             the first block that the driver does not know to be clear
# passed             the aspect of the last signal passed
STATE = record(f8="clock speed blind", i8="ahead danger passed")

# Where a train leaves its usual run to lose an arrival delay (`rollingstock.driving.late_arrival`).
# entrance           of the station
# after              when every block up to the station is clear; inf if there is no delay
# time               when it starts to brake, at `position` and `speed`; inf until that is found
HALT = record(f8="entrance after time position speed")

# leg                the leg that it lies on
# needs              how many of the movement's blocks the train must have been given to reach it
# horizon            how many of them can affect when it does
WAYPOINT = record(i8="leg needs horizon")

# One step of the pass: time this leg, when this many of its movement's blocks have a clearing time.
TURN = record(i8="leg known_blocks")


class Itineraries(NamedTuple):
    """Every itinerary's lists, laid end to end."""

    spans: Records  # ITINERARY
    courses: Records
    vehicles: Records
    signals: Floats  # their positions
    sighted: Floats  # the position from which each signal is seen
    targets: Records  # the signalling rules' table, with a row for each signal
    positions: Floats  # of the waypoints
    lags: Floats  # for each signal, from its block being freed until the driver acts


class Runs(NamedTuple):
    """The tabulated runs. Their times count from the start of the leg."""

    table: Records  # RUN
    points: Floats  # each curve's positions, then its speeds, then its times
    times: Floats  # at the waypoints
    approaches: Floats  # by when each block must be clear if the train is not to be checked


class Trains(NamedTuple):
    movements: Records  # MOVEMENT
    legs: Records  # LEG
    connections: Records  # CONNECTION
    stations: Ints  # each visit's waypoint, counted along the movement that arrives
    entrances: Floats  # for each visit, the position just outside its station


class Arcs(NamedTuple):
    """Block b is clear once the trains before have passed `waypoints[first[b] : first[b + 1]]`."""

    first: Ints
    waypoints: Ints


class Obstacles(NamedTuple):
    """Movement m's are `records[first[m] : first[m + 1]]`: see `rollingstock.driving.obstacles`."""

    first: Ints
    records: Records


class Delays(NamedTuple):
    """What one pass is given, by event. `extra` is 0 where none is given, and the others -inf."""

    not_before: Floats
    extra: Floats
    observed: Floats
    flow: Floats  # at a departure: the dwell that passengers need
    payload: Floats  # at a departure: their mass
