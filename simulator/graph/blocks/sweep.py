"""The longest-path pass: each leg in its turn, from the times of the arcs that lead into it."""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.dynamics.arrays import MASS
from rollingstock.dynamics.curve import time_of
from simulator.graph.blocks import columns as c
from simulator.graph.blocks.columns import Ints
from simulator.graph.blocks.hindrance import curve_from, follow_signals

# A tabulated run serves for a duration this near, in seconds, and an entry speed this near, in m/s.
_SAME_TIME, _SAME_SPEED = 0.02, 0.02
# With this many times the fastest time in hand, a loaded train keeps the empty one's run.
_AMPLE = 1.12


@kernel
def sweep(
    turns: Ints,
    itineraries: c.Itineraries,
    runs: c.Runs,
    trains: c.Trains,
    arcs: c.Arcs,
    delays: Floats,
) -> Floats:
    """The time of every event."""
    movements, ends, legs, figures, stations, feeders, transfers = trains
    spans, run_figures, _, run_times, approaches = runs
    first_arc, sources = arcs
    events = np.full(delays.shape[1], inf)
    times = np.full(movements[-1, c.WAYPOINT], inf)
    clear = np.full(movements[-1, c.BLOCK], inf)
    known = movements[:-1, c.BLOCK].copy()
    states, state = np.empty((len(legs), c.STATE)), np.empty(c.STATE)
    proceed = len(itineraries.speeds) - 1
    for turn in range(len(turns)):
        leg = turns[turn, 0]
        m, here, there = legs[leg, c.MOVEMENT], legs[leg, c.HERE], legs[leg, c.THERE]
        block, waypoint = movements[m, c.BLOCK], movements[m, c.WAYPOINT]
        blocks = movements[m + 1, c.BLOCK] - block
        for node in range(known[m], block + turns[turn, 1]):
            freed = -inf
            for arc in range(first_arc[node], first_arc[node + 1]):
                freed = max(freed, times[sources[arc]])
            clear[node] = freed + itineraries.lag
        known[m] = block + turns[turn, 1]

        first = leg == movements[m, c.LEG]
        if first:
            _enter(m, movements, ends, legs, clear, states, events, proceed, state)
            times[waypoint : waypoint + legs[leg, c.FIRST]] = states[-1, c.CLOCK]
        else:
            for n in range(c.STATE):
                state[n] = states[leg - 1, n]
        clock, danger = state[c.CLOCK], int(state[c.DANGER])

        if figures[leg, c.DWELL] >= 0:
            event = 2 * here + 1
            clock = max(clock, figures[leg, c.LEAVES], delays[c.NOT_BEFORE, event])
            if not first or ends[m, c.OPENS] == inf:
                clock = max(clock, events[event - 1] + figures[leg, c.DWELL])
            if legs[leg, c.STARTER]:
                state[c.BLIND] = -inf
                while danger <= legs[leg, c.STARTER]:
                    clock = max(clock, clear[block + danger])
                    danger += 1
            if legs[leg, c.WAIT] < legs[leg + 1, c.WAIT]:
                clock = _connect(leg, clock, legs, feeders, transfers, events)
            clock += delays[c.EXTRA, event]
            if delays[c.FLOW, event] > 0:
                clock = max(clock, events[event - 1] + delays[c.FLOW, event])
            if delays[c.OBSERVED, event] > -inf:
                clock = delays[c.OBSERVED, event]
            events[event] = clock
            if first and ends[m, c.OPENS] < inf:
                opens = events[event - 1] if ends[m, c.OPENS] > -inf else inf
                events[event - 1] = min(opens, clock)
        danger = danger if danger != blocks else blocks + proceed
        state[c.CLOCK], state[c.DANGER] = clock, danger

        # The fixed weights of a tabulated run hold if every block is clear by its approach time.
        run, time = -1, figures[leg, c.DUE] - clock
        for choice in (legs[leg, c.PLANNED], legs[leg, c.FASTEST]):
            spare = time - run_figures[choice, c.DURATION]
            fits = spare < _SAME_TIME and (spare > -_SAME_TIME or spans[choice, c.FLAT_OUT] > 0)
            if fits and abs(state[c.SPEED] - run_figures[choice, c.ENTRY_SPEED]) < _SAME_SPEED:
                run = choice
        for event in range(2 * here + 2, 2 * there + 1 + (spans[legs[leg, c.FASTEST], c.PASSES])):
            if delays[c.NOT_BEFORE, event] > -inf or delays[c.EXTRA, event] > 0:
                run = -1
        if delays[c.PAYLOAD, 2 * here + 1] > 0:
            spare = time / run_figures[legs[leg, c.FASTEST], c.DURATION]
            run = run if spare > _AMPLE else -1
        free, seen = run >= 0 and state[c.PASSED] == proceed, 0
        if free:
            offset = spans[run, c.APPROACH] - spans[run, c.FROM_BLOCK]
            seen = spans[run + 1, c.APPROACH] - offset
            for k in range(danger, seen):
                free &= clear[block + k] <= clock + approaches[offset + k] + c.TICK
        if free:
            offset = spans[run, c.TIME] - legs[leg, c.FIRST]
            for k in range(legs[leg, c.FIRST], legs[leg, c.LAST]):
                times[waypoint + k] = clock + run_times[offset + k]
            for visit in range(here + 1, there + 1):
                events[2 * visit] = times[waypoint + stations[visit]]
                if visit < there or spans[run, c.PASSES]:
                    events[2 * visit + 1] = events[2 * visit]
            state[c.CLOCK], state[c.SPEED] = events[2 * there], run_figures[run, c.EXIT_SPEED]
            state[c.AHEAD] = spans[run, c.TO_SIGNAL]
            state[c.DANGER] = max(danger, seen if seen < blocks else blocks + proceed)
        elif clock < inf:
            _off_table(leg, run, itineraries, runs, trains, delays, clear, state, times, events)

        if leg + 1 == movements[m + 1, c.LEG]:
            if ends[m, c.CLOSES] < inf:
                events[2 * there + 1] = max(state[c.CLOCK], ends[m, c.CLOSES])
            state[c.CLOCK] = max(state[c.CLOCK], ends[m, c.STAYS])
            times[waypoint + legs[leg, c.LAST] : movements[m + 1, c.WAYPOINT]] = state[c.CLOCK]
        for n in range(c.STATE):
            states[leg, n] = state[n]
    return events


@formula
def _connect(
    leg: int, clock: float, legs: Ints, feeders: Ints, transfers: Floats, events: Floats
) -> float:
    """Wait for the connections with no limit, and then for those that cost less than theirs."""
    for firm in (True, False):
        ready = clock
        for wait in range(legs[leg, c.WAIT], legs[leg + 1, c.WAIT]):
            wanted = events[2 * legs[feeders[wait], c.THERE]] + transfers[wait, 0]
            if (transfers[wait, 1] == inf) == firm and wanted - ready < transfers[wait, 1]:
                clock = max(clock, wanted)
    return clock


@formula
def _enter(
    m: int,
    movements: Ints,
    ends: Floats,
    legs: Ints,
    clear: Floats,
    states: Floats,
    events: Floats,
    proceed: int,
    state: Floats,
) -> None:
    """The state in the first platform once the unit is ready. The spare state gets the entry."""
    entry, unit = max(ends[m, c.APPEARS], 0.0), -inf
    if movements[m, c.PREVIOUS] >= 0:
        last = movements[movements[m, c.PREVIOUS] + 1, c.LEG] - 1
        entry = max(entry, states[last, c.CLOCK])
        unit = events[2 * legs[last, c.THERE]] + ends[m, c.TURNAROUND]
    if ends[m, c.APPEARS] > -inf:
        entry = max(entry, unit, clear[movements[m, c.BLOCK]])
    if ends[m, c.OPENS] < inf:
        events[2 * legs[movements[m, c.LEG], c.HERE]] = max(entry, ends[m, c.OPENS])
    states[-1, c.CLOCK] = entry
    state[c.CLOCK], state[c.SPEED], state[c.BLIND] = max(entry, unit), 0.0, -inf
    state[c.AHEAD], state[c.DANGER], state[c.PASSED] = 1, 1, proceed


@kernel
def _off_table(
    leg: int,
    run: int,
    itineraries: c.Itineraries,
    runs: c.Runs,
    trains: c.Trains,
    delays: Floats,
    clear: Floats,
    state: Floats,
    times: Floats,
    events: Floats,
) -> None:
    """Time a leg on which the train is hindered or delayed, or has an unusual time to spare."""
    movements, legs, figures = trains.movements, trains.legs, trains.figures
    m, there, first = legs[leg, c.MOVEMENT], legs[leg, c.THERE], legs[leg, c.FIRST]
    itinerary, following = (
        itineraries.spans[movements[m, c.ITINERARY]],
        itineraries.spans[movements[m, c.ITINERARY] + 1],
    )
    course = itineraries.courses[itinerary[c.COURSE] : following[c.COURSE]]
    vehicle = itineraries.vehicles[itinerary[c.VEHICLE] : following[c.VEHICLE]].copy()
    vehicle[MASS] += max(delays[c.PAYLOAD, 2 * legs[leg, c.HERE] + 1], 0.0)
    signals = itineraries.signals[itinerary[c.SIGNAL] : following[c.SIGNAL]]
    positions, own = (
        itineraries.positions[itinerary[c.POSITION] :],
        times[movements[m, c.WAYPOINT] :],
    )
    stop, unlimited, since = figures[leg, c.STOP], np.empty((0, 2)), legs[leg, c.HERE]
    for visit in range(since + 1, there + 1):
        last = trains.stations[visit] + 1
        start, end, clock = positions[first - 1], positions[last - 1], state[c.CLOCK]
        final = 2 * visit + (1 if end == stop else 2)
        delayed, observed = False, -inf
        for event in range(2 * visit, final):
            delayed |= delays[c.NOT_BEFORE, event] > -inf or delays[c.EXTRA, event] > 0
            observed = max(observed, delays[c.OBSERVED, event])
        if visit < there and not delayed:
            continue
        due, speed = figures[leg, c.DUE] if visit == there else -inf, state[c.SPEED]
        if run >= 0:
            flat = runs.points[runs.spans[run, c.POINT] : runs.spans[run + 1, c.POINT]]
            points = flat.reshape(3, len(flat) // 3)
        else:
            points = curve_from(course, vehicle, start, speed, end, stop, due - clock, unlimited)
        not_before = -inf
        if delayed:
            not_before = clock + time_of(points, end)
            for event in range(2 * visit, final):
                not_before = max(not_before, delays[c.NOT_BEFORE, event]) + delays[c.EXTRA, event]
            time = not_before - clock
            points = curve_from(course, vehicle, start, speed, end, stop, time, unlimited)
        follow_signals(
            points,
            course,
            vehicle,
            signals,
            itineraries.sighted[itinerary[c.SIGNAL] :],
            itineraries.speeds,
            itineraries.margin,
            clear[movements[m, c.BLOCK] :],
            positions[first:last],
            stop,
            not_before if end == stop else max(not_before, due),
            state,
            own[first:last],
            np.empty(len(signals)),
        )
        if end == stop:
            state[c.CLOCK] = max(state[c.CLOCK], not_before)
        if observed > -inf and state[c.CLOCK] < inf:
            state[c.CLOCK] = observed
            for waypoint in range(first, last):
                own[waypoint] = min(own[waypoint], observed)
        for passed in range(since + 1, visit):
            events[2 * passed] = events[2 * passed + 1] = own[trains.stations[passed]]
        events[2 * visit : final] = state[c.CLOCK]
        if state[c.CLOCK] == inf:
            return
        first, since = last, visit
