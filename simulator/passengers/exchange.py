"""What happens at a call: people alight, then board in the order that they reached the platform.

Each decision compares the costs from `choice`: staying aboard against changing, or this train
against a later one. Those who want a full train are left behind, and keep their place in the queue.
With dwell by flow, the numbers alighting and boarding also set how long the train stands. Portions
that run as one train are served together, and people take the emptiest that suits them.

A station's queue, those walking between its platforms, and each cohort aboard a train are chains:
linked lists, in which each person's `behind` is the next person. So moving people allocates
nothing.
"""

from math import inf, isnan, nan

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, borrowing, inlined, kernel
from simulator.passengers.choice import (
    INSTANT,
    TIE,
    best_change,
    best_option,
    gather,
    staying,
    walk_between,
)
from simulator.passengers.disutility import crowding_cost
from simulator.passengers.state import State

# A cohort's verdict on the train at hand has a bit for each of its portions that they would take.
_UNDECIDED, _WAITS = -1, 0
_LAST_BIT = 30
_DOORS_CLOSE = 0.5  # seconds; a train does not wait for less boarding than this


@kernel
def alight(state: State, number: int, now: float) -> None:
    """A train arrives. Each passenger aboard ends the journey, changes, or stays on."""
    each = number
    while isnan(state.calls[each]["arrived"]):
        _alight(state, each, now)
        each = state.calls[each]["comes_with"]


@borrowing
def _alight(state: State, number: int, now: float) -> None:
    call, before = state.calls[number], state.calls[number - 1]
    call["arrived"] = now
    _note_drift(state, now - call["arrival"], now)
    if call["first"]:  # it entered the model at speed and empty; `before` is another train's
        return
    call["load"] = before["load"]
    call["crowding_in"] = before["crowding_out"] + (now - before["departed"]) * _felt(state, number)
    if not (call["alighting"] or call["last"]):
        return
    count = -1
    for cohort in range(len(state.cohorts)):
        person = state.aboard[call["train"], cohort]
        if person < 0:
            continue
        ends, reached = state.cohorts[cohort]["destination"] == call["station"], now
        if not ends:
            if count < 0:
                count = gather(state, call["station"], now, number, _as_told(state, number), True)
            cost, onwards = best_change(state, count, cohort, number, now)
            stay = inf if call["last"] else staying(state, number, cohort, now)
            if not call["last"] and stay <= cost + TIE:
                continue
            reached += walk_between(state, number, onwards)[0] if onwards >= 0 else 0.0
        state.aboard[call["train"], cohort] = -1
        first = _step_out(state, person, number, now if ends else nan, reached)
        if not ends:
            _start_walking(state, call["station"], first, person)


@inlined
def _as_told(state: State, number: int) -> float:
    """The arrival time from which people judge whether they can make a change.

    It is the earlier of the real and the announced one, since a train that was announced as
    connecting may well be held for them.
    """
    return float(min(state.calls[number]["arrived"], state.calls[number]["arrival"]))


@borrowing
def _step_out(state: State, person: int, number: int, arrived: float, reached: float) -> int:
    """Take a chain of people off a train, and record their legs.

    The chain is reversed on the way, into the order in which they boarded. Returns its new head.
    """
    people, calls, legs, settings = state.people, state.calls, state.legs, state.settings[0]
    now, crowding = calls[number]["arrived"], calls[number]["crowding_in"]
    leaving, done = -1, np.int64(settings["legs"])
    while person >= 0:
        own = people[np.uint32(person)]  # unsigned, to spare the test for an index from the end
        boarded = calls[np.uint32(own["call"])]
        own["ride"] += now - boarded["departed"]
        own["crowding"] += crowding - boarded["crowding_out"]
        if done < len(legs):
            leg = legs[np.uint64(done)]
            leg["person"], leg["boarded"], leg["alighted"] = person, own["call"], number
        done += 1
        own["call"], own["arrived"], own["reached"] = number, arrived, reached
        following, own["behind"] = own["behind"], leaving
        leaving, person = person, following
    calls[number]["load"] -= done - settings["legs"]
    calls[number]["alighted"] += done - settings["legs"]
    settings["legs"] = done
    return leaving


@borrowing
def _start_walking(state: State, station: int, first: int, last: int) -> None:
    """Put a chain of people who will reach their platform together among the others walking."""
    people, here = state.people, state.stations[station]
    ahead, behind = -1, here["walking"]
    while behind >= 0 and people[behind]["reached"] <= people[first]["reached"]:
        ahead, behind = behind, people[behind]["behind"]
    people[last]["behind"] = behind
    if ahead < 0:
        here["walking"] = first
    else:
        people[ahead]["behind"] = first


@borrowing
def _admit(state: State, station: int, now: float) -> None:
    """Those who have appeared or finished walking by now join the queue, in order."""
    people, here = state.people, state.stations[station]
    due, end, walker = np.int64(here["next_person"]), here["end_person"], here["walking"]
    tail, joined = np.int64(here["queue_tail"]), 0
    while True:
        appears = people[np.uint32(due)]["appears"] if due < end else inf
        reaches = people[np.uint32(walker)]["reached"] if walker >= 0 else inf
        if min(appears, reaches) > now + INSTANT:
            break
        if appears <= reaches:
            person, due = due, due + 1
            _begin(state, int(person))
        else:
            person, walker = np.int64(walker), people[np.uint32(walker)]["behind"]
        if tail < 0:
            here["queue_head"] = person
        else:
            people[np.uint32(tail)]["behind"] = person
        tail, joined = person, joined + 1
    if joined:
        people[tail]["behind"] = -1
    here["next_person"], here["walking"], here["queue_tail"] = due, walker, tail
    here["queued"] += joined


@inlined
def _begin(state: State, person: int) -> None:
    own = state.people[np.uint32(person)]
    own["reached"], own["arrived"], own["call"] = own["appears"], nan, -1
    own["ride"] = own["crowding"] = 0.0
    own["transfers"] = own["stairs"] = own["left_behind"] = 0


@kernel
def board(state: State, number: int, now: float, closing: bool) -> float:
    """A train is ready to leave. All who want it board while there is room.

    Returns `now` if the train has left, or else the time at which boarding will end, when this must
    be called again. With `closing`, the train leaves now however long boarding would take.
    """
    return _board(state, number, now, closing)


@borrowing
def _board(state: State, number: int, now: float, closing: bool) -> float:
    call, people = state.calls[number], state.people
    if not isnan(call["departed"]):  # it has left with another portion
        return now
    here, refused, each = state.stations[call["station"]], 0, number
    _admit(state, call["station"], now)
    waiting, portions = here["queued"], _portions(state, number)
    for _ in range(portions):
        waiting, state.calls[each]["left_behind"] = waiting + state.calls[each]["boarded"], 0
        each = state.calls[each]["goes_with"]
    _forget_verdicts(state)
    came_by, count = -2, 0
    ahead, person = -1, here["queue_head"]
    while person >= 0:
        own = people[np.uint32(person)]
        following, cohort = own["behind"], own["cohort"]
        if own["call"] != came_by:
            came_by = own["call"]
            since = _as_told(state, came_by) if came_by >= 0 else now
            count = gather(state, call["station"], now, came_by, since, True)
            _forget_verdicts(state)
        if state.verdicts[cohort] == _UNDECIDED:
            state.verdicts[cohort] = (
                _verdict(state, count, number, cohort, came_by, now)
                if portions > 1
                else int(_wants(state, count, number, cohort, came_by, now))
            )
        if state.verdicts[cohort] == _WAITS:
            ahead, person = person, following
            continue
        chosen = number if portions == 1 else _emptiest(state, number, state.verdicts[cohort])
        portion = state.calls[np.uint32(chosen)]
        if portion["load"] >= portion["limit"]:
            portion["left_behind"] += 1
            # Negative until the doors close, so that one train counts once.
            own["left_behind"] = ~own["left_behind"]
            ahead, refused = person, refused + 1
        else:
            if ahead < 0:
                here["queue_head"] = following
            else:
                people[ahead]["behind"] = following
            _step_in(state, person, chosen)
        person = following
    here["queue_tail"], here["queued"], until = ahead, waiting, -inf
    for _ in range(portions):
        state.calls[each]["waiting"] = waiting
        here["queued"] -= state.calls[each]["boarded"]
        until, each = max(until, _flow_ends(state, each)), state.calls[each]["goes_with"]
    leaves = closing or until < now + _DOORS_CLOSE
    person = here["queue_head"] if refused else -1
    while person >= 0:
        if people[person]["left_behind"] < 0:
            people[person]["left_behind"] = ~people[person]["left_behind"] + leaves
        person = people[person]["behind"]
    if not leaves:
        return until
    for _ in range(portions):
        portion = state.calls[each]
        stood = 0.0 if portion["first"] else now - portion["arrived"]
        portion["departed"] = now
        portion["crowding_out"] = portion["crowding_in"] + stood * _felt(state, each)
        each = portion["goes_with"]
    _note_drift(state, now - call["departure"], now)
    return now


@inlined
def _portions(state: State, number: int) -> int:
    count, each = 1, state.calls[number]["goes_with"]
    while each != number:
        count, each = count + 1, state.calls[each]["goes_with"]
    return count


@borrowing
def _verdict(state: State, count: int, number: int, cohort: int, came_by: int, now: float) -> int:
    verdict, least, each, portions = _WAITS, inf, np.int64(number), _portions(state, number)
    for _ in range(portions):
        if state.calls[each]["boarding"]:
            least = min(least, state.costs[each, cohort])
        each = state.calls[each]["goes_with"]
    for bit in range(portions):
        suits = state.costs[each, cohort] <= least + TIE
        if suits and _wants(state, count, each, cohort, came_by, now):  # type: ignore[arg-type]
            verdict |= 1 << min(bit, _LAST_BIT)
        each = state.calls[each]["goes_with"]
    return verdict


@inlined
def _emptiest(state: State, number: int, verdict: int) -> int:
    """Of the portions that a verdict takes, the one with the lowest load factor that has room."""
    best, least, each = number, (2, inf, inf), number
    for bit in range(min(_portions(state, number), _LAST_BIT + 1)):
        call = state.calls[each]
        load = float(call["load"])
        fullness = int(load >= call["limit"]), load / call["capacity"], load
        if verdict >> bit & 1 and fullness < least:
            best, least = each, fullness
        each = call["goes_with"]
    return best


@inlined
def _forget_verdicts(state: State) -> None:
    for cohort in range(len(state.verdicts)):
        state.verdicts[cohort] = _UNDECIDED


@inlined
def _wants(state: State, count: int, number: int, cohort: int, came_by: int, now: float) -> bool:
    """Whether the train at hand is as good as any. One who minds crowds can see how full it is."""
    call, taste = state.calls[number], state.tastes[state.cohorts[cohort]["taste"]]
    cost = state.costs[number, cohort]
    if cost == inf or not call["boarding"]:
        return False
    if came_by >= 0:
        walk, stairs = walk_between(state, came_by, number)
        if now < state.calls[came_by]["arrived"] + walk - INSTANT:
            return False
        cost += taste["stairs"] * stairs
    if taste["crowding"]:
        ride = state.calls[number + 1]["arrival"] - call["departure"]
        cost += taste["crowding"] * ride * max(_felt(state, number) - call["expected_crowding"], 0)
    return bool(cost <= best_option(state, count, cohort, number)[0] + TIE)


@inlined
def _step_in(state: State, person: int, number: int) -> None:
    own, call = state.people[np.uint32(person)], state.calls[number]
    if own["call"] >= 0:
        own["transfers"] += 1
        own["stairs"] += walk_between(state, own["call"], number)[1] > 0
    own["call"], own["behind"] = number, state.aboard[call["train"], own["cohort"]]
    state.aboard[call["train"], own["cohort"]] = person
    call["load"] += 1
    call["boarded"] += 1


@borrowing
def _flow_ends(state: State, number: int) -> float:
    """When alighting and boarding end at the busiest door, or -inf if they set no limit.

        dwell = fixed + share × (alighting × people off + boarding × people on)

    The three settings are in seconds, and `share` is the busiest door's share of the people. The
    time to board rises linearly from `boarding` at a load of 100% to `crowded_boarding` at 250%. At
    its origin a train is taken to stand long enough for all.
    """
    call, flow = state.calls[number], state.settings[0]
    if not flow["flow"] or call["first"]:
        return -inf
    fullness = min(max((call["load"] / call["capacity"] - 1) / 1.5, 0.0), 1.0)
    each = flow["boarding"] + (flow["crowded_boarding"] - flow["boarding"]) * fullness
    work = flow["alighting"] * call["alighted"] + each * call["boarded"]
    share = min(flow["busiest_door"] / call["doors"], 1.0)
    return float(call["arrived"] + flow["fixed"] + work * share)


@kernel
def flow_times(state: State) -> Floats:
    times = np.zeros(len(state.calls))
    for number in range(len(times)):
        if not (state.calls[number]["first"] or state.calls[number]["last"]):
            times[number] = max(_flow_ends(state, number) - state.calls[number]["arrived"], 0.0)
    return times


@inlined
def _felt(state: State, number: int) -> float:
    """The crowding cost of one second aboard, at a call's present load."""
    call = state.calls[number]
    return crowding_cost(state.crowding, call["load"] / call["capacity"])


@inlined
def _note_drift(state: State, late: float, now: float) -> None:
    """Ask for a new announcement if a train is more than `drift` behind its announced time.

    It comes `lag` seconds from now, and at least `drift` seconds after the last one.
    """
    settings = state.settings[0]
    if late > settings["drift"]:
        due = max(now + settings["lag"], settings["announced"] + settings["drift"])
        settings["announce_at"] = min(settings["announce_at"], due)


@kernel
def close_day(state: State) -> Floats:
    """Settle everybody's waiting time. Gives the sums that `Crowd.totals` names.

    The journey of somebody who is stranded ends on the last platform that they reached.
    """
    arrived = left = transfers = stairs = 0
    ride = wait = crowding = 0.0
    for station in state.stations:
        for person in range(station["next_person"], station["end_person"]):
            _begin(state, person)
    for person in range(len(state.people)):
        own = state.people[person]
        done = not isnan(own["arrived"])
        until = own["arrived"] if done else own["reached"]
        own["wait"] = max(until - own["appears"] - own["ride"], 0.0)
        arrived, left = arrived + done, left + (own["left_behind"] > 0)
        transfers, stairs = transfers + own["transfers"], stairs + own["stairs"]
        ride, wait, crowding = ride + own["ride"], wait + own["wait"], crowding + own["crowding"]
    return np.array([arrived, left, transfers, stairs, ride, wait, crowding])


@kernel
def replay(state: State, moves: NDArray[np.int64], times: Floats, start: int) -> int:
    """Play arrivals and departures at given times, from `start` until an announcement is due.

    A move is 2 × its call for an arrival, and one more for a departure. Returns the index of the
    first move not yet made.
    """
    for n in range(start, len(moves)):
        if times[n] >= state.settings[0]["announce_at"]:
            return n
        if moves[n] % 2:
            board(state, moves[n] // 2, times[n], True)
        else:
            alight(state, moves[n] // 2, times[n])
    return len(moves)
