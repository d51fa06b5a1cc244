"""Timing a leg for which no tabulated run holds.

That is so if a signal checks the train, if a delay or an incident is on the way, or if the train
has more or less time than the tables foresaw.

The leg is cut at each pass that has a delay. Each part gets a curve from the motion kernel, and
`hindrance` takes the train along it under the signals. A delay is then lost outside the station, on
top of that run.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from infrastructure.base.records import Record, Records
from rollingstock.approach import held_aspect
from rollingstock.driving.boundary import clear_entry_speed, entry_speed
from rollingstock.driving.late_arrival import aspects_on_approach, blocks_to_reach, lose_time
from rollingstock.driving.obstacles import kept_outside
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.curve import state_of, time_of
from scenarios.plan.departure import delayed
from scenarios.plan.kernel_events import arrival_at, departure_at
from simulator.graph.blocks.arrays import HALT, TICK, Delays, Itineraries, Runs, Trains
from simulator.graph.blocks.hindrance import STEP, curve_from, follow_signals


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
    obstacles: Records,
) -> None:
    """Update the train's `state`, and write the leg's waypoint `times` and its `events`.

    `run` is the tabulated run on which the train sets out, or -1 if none fits.
    """
    movement = trains.movements[leg["movement"]]
    itinerary = itineraries.spans[movement["itinerary"]]
    following = itineraries.spans[movement["itinerary"] + 1]
    course, vehicle, targets = _tables(itineraries, movement["itinerary"])
    vehicle = vehicle.copy()
    vehicle[0]["mass"] += max(delays.payload[departure_at(leg["here"])], 0.0)
    signals = itineraries.signals[itinerary["first_signal"] : following["first_signal"]]
    positions = itineraries.positions[itinerary["first_position"] :]
    own = times[movement["first_waypoint"] :]
    stop, unlimited = leg["stop"], np.empty((0, 2))
    since, there, first = leg["here"], leg["there"], leg["from_waypoint"]
    aim, blocks = positions[leg["to_waypoint"] - 1], clear[movement["first_block"] :]
    halts = np.empty(1, HALT)  # used in the loop, because a record does not keep its array alive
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
        due, speed = leg["due"], state["speed"]
        if run >= 0 and since == leg["here"]:
            flat = runs.points[runs.table[run]["first_point"] : runs.table[run + 1]["first_point"]]
            points = flat.reshape(3, len(flat) // 3)
        else:
            points = curve_from(course, vehicle, start, speed, aim, stop, due - clock, unlimited)
        halt = halts[0]
        halt["entrance"], halt["after"], halt["time"] = trains.entrances[visit], inf, inf
        if has_delay:
            halt["after"] = clock
            for block in range(state["danger"], blocks_to_reach(targets, end)):
                halt["after"] = max(halt["after"], blocks[block])
        follow_signals(
            points,
            course,
            vehicle,
            signals,
            itineraries.sighted[itinerary["first_signal"] :],
            targets,
            blocks,
            positions[first:last],
            aim,
            stop,
            -inf if aim == stop else due,
            state,
            halt,
            own[first:last],
            np.empty(len(signals)),
            obstacles,
            due,
        )
        arrival = state["clock"]
        for event in range(arrival_at(visit), final):
            arrival = delayed(arrival, delays.not_before[event], delays.extra[event])
        if arrival > state["clock"]:
            if len(obstacles) and arrival < inf and observed == -inf:
                places, both = (halt["entrance"], end, stop), (state["clock"], arrival)
                arrival = kept_outside(obstacles, course, vehicle, places, both, 0.0, STEP)[0]
            state["clock"] = arrival
            if halt["time"] < inf:
                waypoints = positions[first:last]
                _arrive_late(
                    course, vehicle, targets, halt, waypoints, stop, state, own[first:last]
                )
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


@formula
def _tables(itineraries: Itineraries, number: int) -> tuple[Records, Records, Records]:
    """An itinerary's course, vehicle and targets."""
    own, following = itineraries.spans[number], itineraries.spans[number + 1]
    return (
        itineraries.courses[own["first_course_row"] : following["first_course_row"]],
        itineraries.vehicles[own["first_vehicle_row"] : following["first_vehicle_row"]],
        itineraries.targets[own["first_signal"] : following["first_signal"]],
    )


@formula
def _arrive_late(
    course: Records,
    vehicle: Records,
    targets: Records,
    halt: Record,
    waypoints: Floats,
    stop: float,
    state: Record,
    times: Floats,
) -> None:
    """Time the waypoints beyond the halt again, to reach the last at the state's clock."""
    ahead, danger, end, start = state["ahead"], state["danger"], waypoints[-1], halt["time"]
    held = held_aspect(state["passed"], ahead, danger, targets.shape[1])
    braking, spent, onwards = lose_time(
        course,
        vehicle,
        (halt["position"], halt["speed"]),
        (halt["entrance"], end, stop),
        aspects_on_approach(targets, ahead, danger, held),
        0.0,
        STEP,
        state["clock"] - start,
    )
    for n in range(len(waypoints)):
        if waypoints[n] > onwards[at.POSITION, -1] + 1e-9:  # it stalls
            times[n] = inf
        elif waypoints[n] > onwards[at.POSITION, 0]:
            times[n] = start + spent + time_of(onwards, waypoints[n])
        elif waypoints[n] > halt["position"]:
            times[n] = start + time_of(braking, waypoints[n])
    state["clock"] = max(state["clock"], times[-1])
    state["speed"] = 0.0 if end == stop else state_of(onwards, time_of(onwards, end))[1]


@kernel
def enter_at_speed(
    leg: Record, movement: Record, itineraries: Itineraries, clear: Floats, state: Record
) -> None:
    """Set the speed of a train that enters the model, by the blocks that are clear at its clock."""
    course, vehicle, targets = _tables(itineraries, movement["itinerary"])
    first_position = itineraries.spans[movement["itinerary"]]["first_position"]
    start, stop = itineraries.positions[first_position + leg["from_waypoint"] - 1], leg["stop"]
    free, danger = clear_entry_speed(course, vehicle, targets, start, stop), state["danger"]
    while True:
        speed = entry_speed(course, vehicle, targets, start, stop, danger)
        if speed >= free or clear[movement["first_block"] + danger] > state["clock"] + TICK:
            break
        danger += 1 if danger + 1 < len(targets) else 1 + targets.shape[1]
    state["speed"], state["danger"] = speed, danger
