"""The longest-path pass of the block-level graph: each leg is timed in its turn.

A turn finds when the blocks ahead clear, when the train leaves, and how it runs. Most legs take
their times from a tabulated run. The rest are worked out afresh by `off_table`.

A departure follows the rule in `scenarios.plan.departure`. The steps are taken here as a series of
maxima, because the order of the turns ensures that every time which they need is already known. So
a limited connection is judged on the feeder's actual arrival, where a simulated train has only a
forecast.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from infrastructure.base.records import Record, Records
from rollingstock.driving.obstacles import held_until, in_the_way, ready_at
from rollingstock.dynamics.running_out import time_to_run_out
from scenarios.plan.departure import earliest_departure, keeps_connection
from scenarios.plan.kernel_events import arrival_at, departure_at
from simulator.graph.blocks.arrays import (
    STATE,
    TICK,
    Arcs,
    Delays,
    Itineraries,
    Obstacles,
    Runs,
    Trains,
)
from simulator.graph.blocks.off_table import enter_at_speed, time_off_table

# A tabulated run is used if its duration (s) and entry speed (m/s) are this near to those wanted.
_SAME_TIME, _SAME_SPEED = 0.02, 0.02
# Runs are tabulated for an empty train. A loaded one uses them only if it is allowed this many
# times the fastest running time, so that its extra mass cannot make it late.
_AMPLE = 1.12


@kernel
def sweep(
    turns: Records,
    itineraries: Itineraries,
    runs: Runs,
    trains: Trains,
    arcs: Arcs,
    delays: Delays,
    obstacles: Obstacles,
) -> tuple[Floats, Floats]:
    """The time of every event, and the time at every waypoint."""
    movements, legs, connections, stations, _ = trains
    table, _, run_times, approaches = runs
    first_arc, sources = arcs
    first_obstacle, all_obstacles = obstacles
    not_before, extra, observed, flow, payload = delays
    events = np.full(len(extra), inf)
    times = np.full(movements[-1]["first_waypoint"], inf)  # at each waypoint
    clear = np.full(movements[-1]["first_block"], inf)  # when each block clears for its train
    known = np.zeros(len(movements), np.int64)  # how many of each movement's blocks have that time
    states = np.empty(len(legs), STATE)  # at the end of each leg
    proceed = itineraries.targets.shape[1]
    for turn in turns:
        n = turn["leg"]
        leg, state, m = legs[n], states[n], legs[n]["movement"]
        movement, following, here, there = movements[m], movements[m + 1], leg["here"], leg["there"]
        block, waypoint = movement["first_block"], movement["first_waypoint"]
        blocks = following["first_block"] - block
        first_signal = itineraries.spans[movement["itinerary"]]["first_signal"]
        for node in range(block + known[m], block + turn["known_blocks"]):
            freed = -inf
            for arc in range(first_arc[node], first_arc[node + 1]):
                freed = max(freed, times[sources[arc]])
            clear[node] = freed + itineraries.lags[first_signal + node - block]
        known[m] = turn["known_blocks"]

        first = n == movement["first_leg"]
        if first:
            entry = _enter(movement, movements, legs, clear, states, events, proceed)
            times[waypoint : waypoint + leg["from_waypoint"]] = entry
        else:
            states[n] = states[n - 1]
        clock, danger = state["clock"], state["danger"]

        low, high, start = first_obstacle[m], first_obstacle[m + 1], 0.0
        if high > low:  # an incident may be on its way
            first_position = itineraries.spans[movement["itinerary"]]["first_position"]
            start = itineraries.positions[first_position + leg["from_waypoint"] - 1]
            if not in_the_way(all_obstacles[low:high], start, leg["stop"]):
                high = low

        at_speed = first and leg["dwell"] < 0
        if leg["dwell"] >= 0 or at_speed:  # it leaves a stop, or enters the model
            event, origin = departure_at(here), first and movement["origin_arrival"] < inf
            arrival = -inf if origin else events[event - 1]  # `_enter` has added the turnaround
            ready = earliest_departure(leg["departure"], arrival, leg["dwell"])
            clock = max(clock, ready, not_before[event])
            if high > low:
                ready_at(all_obstacles[low:high], start, clock)
                clock = held_until(all_obstacles[low:high], start, clock)[0]
            if leg["starter"]:
                state["blind"] = -inf
                while danger <= leg["starter"]:
                    clock = max(clock, clear[block + danger])
                    danger += 1
            if leg["first_connection"] < legs[n + 1]["first_connection"]:
                clock = _connect(n, clock, legs, connections, events)
            clock += extra[event]
            if flow[event] > 0:
                clock = max(clock, events[event - 1] + flow[event])
            if high > low:
                clock = held_until(all_obstacles[low:high], start, clock)[0]
            if observed[event] > -inf:
                clock = observed[event]
            events[event] = clock
            if origin:  # with no planned arrival there, it counts as arriving when it leaves
                arrival = events[event - 1] if movement["origin_arrival"] > -inf else inf
                events[event - 1] = min(arrival, clock)
        danger = danger if danger != blocks else blocks + proceed
        state["clock"], state["danger"] = clock, danger
        if at_speed:
            events[arrival_at(here)] = times[waypoint : waypoint + leg["from_waypoint"]] = clock
            enter_at_speed(leg, movement, itineraries, clear, state)
            danger = state["danger"]

        # Look for a tabulated run that fits the time allowed.
        run = int(np.int64(-1))  # with a plain -1, Numba would compile `time_off_table` twice
        time, fastest = leg["due"] - clock, table[leg["fastest_run"]]
        for choice in (leg["planned_run"], leg["fastest_run"]):
            spare = time - table[choice]["duration"]
            fits = spare < _SAME_TIME and (spare > -_SAME_TIME or table[choice]["flat_out"] > 0)
            if fits and abs(state["speed"] - table[choice]["entry_speed"]) < _SAME_SPEED:
                run = choice
        if payload[departure_at(here)] > 0:
            run = run if time / fastest["duration"] > _AMPLE else -1

        # Its times hold if every block is clear by its approach time, and nothing else hinders it.
        unchecked, seen = run >= 0 and state["passed"] == proceed and high == low, 0
        for event in range(arrival_at(here + 1), departure_at(there) + fastest["passes"]):
            unchecked &= not_before[event] == -inf and extra[event] <= 0
        if unchecked:
            offset = table[run]["first_approach"] - table[run]["from_block"]
            seen = table[run + 1]["first_approach"] - offset
            for k in range(danger, seen):
                unchecked &= clear[block + k] <= clock + approaches[offset + k] + TICK
        if unchecked:
            offset = table[run]["first_time"] - leg["from_waypoint"]
            for k in range(leg["from_waypoint"], leg["to_waypoint"]):
                times[waypoint + k] = clock + run_times[offset + k]
            for visit in range(here + 1, there + 1):
                events[arrival_at(visit)] = times[waypoint + stations[visit]]
                if visit < there or table[run]["passes"]:
                    events[departure_at(visit)] = events[arrival_at(visit)]
            state["clock"], state["speed"] = events[arrival_at(there)], table[run]["exit_speed"]
            state["ahead"] = table[run]["to_signal"]
            state["danger"] = max(danger, seen if seen < blocks else blocks + proceed)
        elif clock < inf:
            own = all_obstacles[low:high]
            time_off_table(
                leg, run, itineraries, runs, trains, delays, clear, state, times, events, own
            )

        if n + 1 == following["first_leg"]:  # the movement ends, and frees its last sections
            if movement["final_departure"] < inf:
                events[departure_at(there)] = max(state["clock"], movement["final_departure"])
            state["clock"] = max(state["clock"], movement["stays_until"])
            times[waypoint + leg["to_waypoint"] : following["first_waypoint"]] = state["clock"]
            if state["speed"] > 0:
                at = itineraries.positions[
                    itineraries.spans[movement["itinerary"]]["first_position"] :
                ]
                for k in range(leg["to_waypoint"], following["first_waypoint"] - waypoint):
                    beyond = at[k] - at[leg["to_waypoint"] - 1]
                    times[waypoint + k] += time_to_run_out(beyond, state["speed"])
    return events, times


@formula
def _connect(leg: int, clock: float, legs: Records, connections: Records, events: Floats) -> float:
    """When a train that is ready at `clock` leaves: after its firm connections, then the rest."""
    for firm in (True, False):
        ready = clock
        for n in range(legs[leg]["first_connection"], legs[leg + 1]["first_connection"]):
            connection, limit = connections[n], connections[n]["limit"]
            feeder = legs[connection["feeder"]]
            changed = events[arrival_at(feeder["there"])] + connection["transfer"]
            if (limit == inf) == firm and keeps_connection(changed, ready, limit):
                clock = max(clock, changed)
    return clock


@formula
def _enter(
    movement: Record,
    movements: Records,
    legs: Records,
    clear: Floats,
    states: Records,
    events: Floats,
    proceed: int,
) -> float:
    """When a movement takes its first platform. Sets its state for when its unit has turned."""
    entry, turned = max(movement["appears"], 0.0), -inf
    if movement["previous"] >= 0:
        last = movements[movement["previous"] + 1]["first_leg"] - 1
        entry = max(entry, states[last]["clock"])
        turned = events[arrival_at(legs[last]["there"])] + movement["turnaround"]
    if movement["appears"] > -inf:
        entry = max(entry, turned, clear[movement["first_block"]])
    if movement["origin_arrival"] < inf:
        origin = legs[movement["first_leg"]]["here"]
        events[arrival_at(origin)] = max(entry, movement["origin_arrival"])
    state = states[movement["first_leg"]]
    state["clock"], state["speed"], state["blind"] = max(entry, turned), 0.0, -inf
    state["ahead"], state["danger"], state["passed"] = 1, 1, proceed
    return float(entry)
