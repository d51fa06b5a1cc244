"""The arrays that the passenger kernels share.

Compiled kernels cannot use the plan's objects, so the whole state of a day is record arrays that
refer to each other by index. Times and costs are in seconds, and an index of -1 means none.

- A *call* here is always a stop. They are numbered train by train, so n + 1 is the next stop.
- A *taste* is the weights by which one type of passenger chooses a route.
- A *cohort* is the people with one destination and one taste, all of whom choose alike.
- A *group* is the calls that leave one station for one neighbour: one departure board.
- A *leg* is one person's ride on one train.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records, record

Ints = NDArray[np.int32]

# `reached` is when they came to the platform that they wait on. `call` is the one at which they
# last boarded or alighted, and `behind` the next person in the same queue or train.
PERSON = record(
    f8="appears reached arrived ride wait crowding",
    i4="cohort call behind",
    i2="transfers stairs left_behind",
)
# `arrival` and `departure` are as last announced. `crowding_in` and `crowding_out` add up what a
# passenger aboard since the origin would have felt by the arrival and by the departure.
# The calls of portions that come in as one train form a ring through `comes_with`, and likewise
# those that leave as one through `goes_with`. A train that is alone points at its own call.
CALL = record(
    f8="arrival departure arrived departed crowding_in crowding_out expected_crowding capacity",
    i4="train station platform local_platform visit limit doors"
    " load alighted boarded waiting left_behind comes_with goes_with",
    i1="first last boarding alighting",
)
# People wait in a queue. Those changing trains are `walking` until they reach it, and those from
# `next_person` to `end_person` are yet to appear.
STATION = record(
    i4="first_group end_group next_person end_person queue_head queue_tail queued walking"
)
GROUP = record(i4="start end first_due")
# A type's weights. Riding counts 1.
TASTE = record(f8="wait transfer stairs crowding")
COHORT = record(i4="destination taste")
LEG = record(i4="person boarded alighted")
SETTINGS = record(
    f8="fixed alighting boarding crowded_boarding busiest_door lag drift announce_at announced",
    i4="look_ahead flow legs",
)


class State(NamedTuple):
    people: Records
    calls: Records
    stations: Records
    groups: Records
    departure_boards: Ints  # each group's calls, by announced departure
    cohorts: Records
    tastes: Records
    costs: Floats  # [call, cohort]: the least cost to go for someone aboard as it leaves
    last_way: Floats  # [station, cohort]: the last departure by which they can get there
    aboard: Ints  # [train, cohort]: the first of a chain of people
    walks: Floats  # [platform, local platform]: (seconds, 1 if by stairs)
    crowding: Floats  # the crowding function, as `disutility.crowding_cost` reads it
    legs: Records
    settings: Records  # one record
    options: Floats  # scratch: rows of (call, waiting time, stairs)
    verdicts: Ints  # scratch: for each cohort
