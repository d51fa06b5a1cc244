"""Timing a leg for which no tabulated run holds.

That is so if a signal checks the train, if a delay is given on the way, or if the train has more or
less time than the tables foresaw. The leg is cut at each pass that has a delay. Each part gets a
curve from the motion kernel, and `hindrance` takes the train along it under the signals.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, kernel
from infrastructure.base.records import Record
from rollingstock.dynamics.curve import time_of
from scenarios.plan.departure import delayed
from scenarios.plan.kernel_events import arrival_at, departure_at
from simulator.graph.blocks.arrays import Delays, Itineraries, Runs, Trains
from simulator.graph.blocks.hindrance import curve_from, follow_signals


@kernel
def time_off_table(
    leg: Record,
    run: int,
    itineraries: Itineraries,
    runs: Runs,
    trains: Trains,
    delays: Delays,
    clear: Floats,
    state: Record,
    times: Floats,
    events: Floats,
) -> None:
    """Update the train's `state`, and write the leg's waypoint `times` and its `events`.

    `run` is the tabulated run on which the train sets out, or -1 if none fits.
    """
    movement = trains.movements[leg["movement"]]
    itinerary = itineraries.spans[movement["itinerary"]]
    following = itineraries.spans[movement["itinerary"] + 1]
    course = itineraries.courses[itinerary["first_course_row"] : following["first_course_row"]]
    vehicle = itineraries.vehicles[
        itinerary["first_vehicle_row"] : following["first_vehicle_row"]
    ].copy()
    vehicle[0]["mass"] += max(delays.payload[departure_at(leg["here"])], 0.0)
    signals = itineraries.signals[itinerary["first_signal"] : following["first_signal"]]
    positions = itineraries.positions[itinerary["first_position"] :]
    own = times[movement["first_waypoint"] :]
    stop, unlimited = leg["stop"], np.empty((0, 2))
    since, there, first = leg["here"], leg["there"], leg["from_waypoint"]
    first_signal = itinerary["first_signal"]
    for visit in range(since + 1, there + 1):
        last = trains.stations[visit] + 1
        start, end, clock = positions[first - 1], positions[last - 1], state["clock"]
        final = arrival_at(visit) + (1 if end == stop else 2)  # a pass is both its visit's events
        has_delay, observed = False, -inf
        for event in range(arrival_at(visit), final):
            has_delay |= delays.not_before[event] > -inf or delays.extra[event] > 0
            observed = max(observed, delays.observed[event])
        if visit < there and not has_delay:
            continue
        due, speed = leg["due"] if visit == there else -inf, state["speed"]
        if run >= 0:
            flat = runs.points[runs.table[run]["first_point"] : runs.table[run + 1]["first_point"]]
            points = flat.reshape(3, len(flat) // 3)
        else:
            points = curve_from(course, vehicle, start, speed, end, stop, due - clock, unlimited)
        not_before = -inf
        if has_delay:
            not_before = clock + time_of(points, end)
            for event in range(arrival_at(visit), final):
                not_before = delayed(not_before, delays.not_before[event], delays.extra[event])
            time = not_before - clock
            points = curve_from(course, vehicle, start, speed, end, stop, time, unlimited)
        follow_signals(
            points,
            course,
            vehicle,
            signals,
            itineraries.sighted[first_signal:],
            itineraries.targets[first_signal : first_signal + len(signals)],
            clear[movement["first_block"] :],
            positions[first:last],
            stop,
            not_before if end == stop else max(not_before, due),
            state,
            own[first:last],
            np.empty(len(signals)),
        )
        if end == stop:
            state["clock"] = max(state["clock"], not_before)
        if observed > -inf and state["clock"] < inf:
            state["clock"] = observed
            for waypoint in range(first, last):
                own[waypoint] = min(own[waypoint], observed)
        for passed in range(since + 1, visit):
            events[arrival_at(passed)] = events[departure_at(passed)] = own[trains.stations[passed]]
        events[arrival_at(visit) : final] = state["clock"]
        if state["clock"] == inf:
            return
        first, since = last, visit
