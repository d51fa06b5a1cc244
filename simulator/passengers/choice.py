"""Route choice: the least remaining cost, from every call to every destination.

A cost is disutility in seconds: time on the train, plus waiting, transfers and crowding at the
passenger's own weights. Searching for each person's route would be far too slow. Instead, one scan
backwards through the announced timetable finds, for each call and cohort:

    cost = the ride to the next stop + min(cost of staying aboard, cost of the best change)

The second term is 0 at the destination. Each of a passenger's decisions is then a look-up. At a
station the choice is among the next few trains in each direction; only if none of them will do is a
later one considered.
"""

from math import inf, isnan

import numpy as np

from infrastructure.base.kernels import Floats, borrowing, inlined, kernel
from infrastructure.base.records import Records
from scenarios.plan.kernel_events import arrival_at, departure_at
from simulator.passengers.state import Ints, State

INSTANT = 1e-6  # a gap of exactly the transfer time is enough
TIE = 0.01  # costs closer than this are equal, and the passenger takes the train at hand


@borrowing
def gather(state: State, station: int, now: float, came_by: int, since: float, live: bool) -> int:
    """Write the trains that a passenger could take at a station into `options`, and count them.

    `came_by` is the call at which the passenger alighted, at the time `since`, or -1 for one who
    starts here. Trains that leave too soon to walk to, or that nobody can use, are skipped. If
    `live`, the trains are those that have not yet left; otherwise those announced for `now` or
    later.
    """
    calls, departure_boards, options, count = state.calls, state.departure_boards, state.options, 0
    here, most = state.stations[station], state.settings[0]["look_ahead"]
    for number in range(here["first_group"], here["end_group"]):
        group, taken = state.groups[number], 0
        at = _first_due(state, number) if live else _first_from(state, number, now)
        while at < group["end"] and taken < most:
            call = departure_boards[at]
            at += 1
            if call == came_by or (live and not isnan(calls[call]["departed"])):
                continue
            if not _of_use(state, call):
                continue
            leaves, stairs = max(calls[call]["departure"], now), 0.0
            if came_by >= 0:
                walk, stairs = walk_between(state, came_by, call)
                if leaves < since + walk - INSTANT:
                    continue
            options[count, 0], options[count, 1], options[count, 2] = call, leaves - now, stairs
            count, taken = count + 1, taken + 1
    return count


@inlined
def _of_use(state: State, call: int) -> bool:
    """Whether anybody could reach their destination by boarding at this call."""
    for cohort in range(len(state.cohorts)):  # noqa: SIM110, as Numba compiles no generator
        if state.costs[call, cohort] < inf:
            return True
    return False


@inlined
def walk_between(state: State, one: int, other: int) -> tuple[float, float]:
    platform, local = state.calls[one]["platform"], state.calls[other]["local_platform"]
    return state.walks[platform, local, 0], state.walks[platform, local, 1]


@inlined
def best_option(state: State, count: int, cohort: int, besides: int) -> tuple[float, int]:
    """The least cost among the gathered trains other than `besides`, and that train's call.

    The cost includes the wait and any stairs. With no train to take, it is (inf, -1).
    """
    taste, options = state.tastes[state.cohorts[cohort]["taste"]], state.options
    least, best = inf, -1
    for n in range(count):
        call = int(options[n, 0])
        cost = state.costs[call, cohort] + taste["wait"] * options[n, 1]
        cost += taste["stairs"] * options[n, 2]
        if cost < least and call != besides:
            least, best = cost, call
    return least, best


@inlined
def best_change(state: State, count: int, cohort: int, call: int, now: float) -> tuple[float, int]:
    """The cost of changing trains at a call, and the call to change to.

    `gather` must have been run for that call. If none of its trains leads to the destination, the
    first later one that does in each direction is tried.
    """
    taste, station = state.tastes[state.cohorts[cohort]["taste"]], state.calls[call]["station"]
    least, best = best_option(state, count, cohort, -1)
    if best < 0 and state.last_way[station, cohort] >= now:
        here = state.stations[station]
        for number in range(here["first_group"], here["end_group"]):
            for at in range(_first_from(state, number, now), state.groups[number]["end"]):
                other = state.departure_boards[at]
                wait = state.calls[other]["departure"] - now
                if wait > state.last_way[station, cohort] - now + INSTANT:
                    break
                walk, stairs = walk_between(state, call, other)
                if state.costs[other, cohort] < inf and other != call and wait >= walk - INSTANT:
                    cost = (
                        state.costs[other, cohort] + taste["wait"] * wait + taste["stairs"] * stairs
                    )
                    if cost < least:
                        least, best = cost, other
                    break
    return least + taste["transfer"], best


@inlined
def staying(state: State, call: int, cohort: int, now: float) -> float:
    """The cost of staying aboard through a call."""
    here, taste = state.calls[call], state.tastes[state.cohorts[cohort]["taste"]]
    dwell = max(here["departure"] - now, 0.0)
    return float(
        state.costs[call, cohort] + dwell * (1 + taste["crowding"] * here["expected_crowding"])
    )


@inlined
def _first_due(state: State, number: int) -> int:
    group, calls = state.groups[number], state.calls
    at = group["first_due"]
    while at < group["end"] and not isnan(calls[state.departure_boards[at]]["departed"]):
        at += 1
    group["first_due"] = at
    return int(at)


@inlined
def _first_from(state: State, number: int, time: float) -> int:
    low, high = state.groups[number]["start"], state.groups[number]["end"]
    while low < high:
        middle = (low + high) // 2
        if state.calls[state.departure_boards[middle]]["departure"] < time - INSTANT:
            low = middle + 1
        else:
            high = middle
    return int(low)


@borrowing
def _sort(state: State, order: Ints, start: int, end: int) -> None:
    """Sort calls by departure. Insertion sort suits, as an announcement moves few and not far."""
    calls = state.calls
    for n in range(start + 1, end):
        call, at = order[n], n
        time = calls[call]["departure"]
        while at > start and (calls[order[at - 1]]["departure"], order[at - 1]) > (time, call):
            order[at] = order[at - 1]
            at -= 1
        order[at] = call


@kernel
def plan_routes(state: State, order: Ints, start: float, end: float, arrives: Floats) -> None:
    """Work out the costs of the calls that leave from `start` to `end`, the latest first.

    The costs of later calls must be up to date. Unless `arrives` is empty, it is filled with the
    time at which each route reaches its destination.
    """
    calls, costs, cohorts = state.calls, state.costs, state.cohorts
    _sort(state, order, 0, len(order))
    for number in range(len(state.groups)):
        group = state.groups[number]
        _sort(state, state.departure_boards, group["start"], group["end"])
        group["first_due"] = group["start"]
    for call in order[::-1]:
        here, there = calls[call], calls[call + 1]
        if here["departure"] > end:
            continue
        if here["departure"] < start:
            break
        time, station = there["arrival"], there["station"]
        count = gather(state, station, time, call + 1, time, False)
        for cohort in range(len(cohorts)):
            cost, onwards = 0.0, -1
            if not there["alighting"]:
                cost, onwards = staying(state, call + 1, cohort, time), call + 1
            elif cohorts[cohort]["destination"] != station:
                cost, onwards = best_change(state, count, cohort, call + 1, time)
                stay = staying(state, call + 1, cohort, time)
                if stay <= cost + TIE:
                    cost, onwards = stay, call + 1
            crowding = (
                state.tastes[cohorts[cohort]["taste"]]["crowding"] * here["expected_crowding"]
            )
            costs[call, cohort] = cost + (time - here["departure"]) * (1 + crowding)
            if cost < inf and here["boarding"]:
                last = state.last_way[here["station"], cohort]
                state.last_way[here["station"], cohort] = max(last, here["departure"])
            if len(arrives):
                arrives[call, cohort] = time if onwards < 0 else arrives[onwards, cohort]


@kernel
def announce(state: State, order: Ints, times: Floats, now: float) -> None:
    """Take new times, given by event, and redo the costs that they can have changed."""
    calls, latest = state.calls, -inf
    for n in range(len(calls)):
        call = calls[n]
        departure = times[departure_at(call["visit"])]
        arrival = departure if call["first"] else times[arrival_at(call["visit"])]
        departure = arrival if call["last"] else departure
        if abs(arrival - call["arrival"]) + abs(departure - call["departure"]) > INSTANT:
            latest = max(latest, departure, call["departure"])
            call["arrival"], call["departure"] = arrival, departure
    if latest > -inf:
        plan_routes(state, order, now, latest, np.empty((0, 0)))


@kernel
def time_to_set_out(
    state: State, arrives: Floats, origins: Ints, cohorts: Ints, deadlines: Floats
) -> Floats:
    """Rows of (when to appear, how early they then expect to be), for people with a deadline.

    Being early counts as waiting. Whoever cannot be in time takes the first train that gets there.
    """
    found = np.empty((len(origins), 2))
    for person in range(len(origins)):
        cohort, deadline, here = cohorts[person], deadlines[person], state.stations[origins[person]]
        wait = state.tastes[state.cohorts[cohort]["taste"]]["wait"]
        least, first = inf, inf
        found[person, 0], found[person, 1] = deadline, 0.0
        for number in range(here["first_group"], here["end_group"]):
            after, start = _first_from(state, number, deadline), state.groups[number]["start"]
            for at in range(after - 1, start - 1, -1):
                call = state.departure_boards[at]
                leaves, early = state.calls[call]["departure"], deadline - arrives[call, cohort]
                if min(wait, 1.0) * (deadline - leaves) > least:
                    break
                cost = state.costs[call, cohort] + wait * early
                if state.costs[call, cohort] < inf:
                    first = min(first, leaves)
                    if early >= -INSTANT and cost < least:
                        least, found[person, 0], found[person, 1] = cost, leaves, early
        if least == inf:
            found[person, 0] = min(first, deadline)
    return found


@kernel
def times_so_far(calls: Records, events: int) -> Floats:
    """By event, when each call was reached and left; NaN for all else."""
    times = np.full(events, np.nan)
    for call in calls:
        times[arrival_at(call["visit"])] = call["arrived"]
        times[departure_at(call["visit"])] = call["departed"]
    return times
