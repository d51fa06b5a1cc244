"""Dial's Algorithm B: each origin's people move from their dearest path to their cheapest.

The network has no cycles, so one pass finds both paths to every node. Flow is then shifted between
the parts in which they differ, by Newton's method, until both cost the same.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from simulator.passengers.disutility import POLE, crowding_cost
from simulator.passengers.equilibrium.network import Arcs
from simulator.passengers.state import Ints

FULL = 0.9999  # of the load at the pole; beyond it the cost goes on along its tangent

_NOBODY = 1e-9
_STEP = 1e-6  # of the load, for the slope of a crowding function that has no pole


@formula
def _by_pole(alpha: float, beta: float, load: float) -> tuple[float, float]:
    """The crowding cost alpha × load / (beta - load), and its slope with respect to the load.

    It takes plain numbers, since passing an array would slow the innermost loop.
    """
    near = min(load, FULL * beta)
    inverse = 1 / (beta - near)
    slope = alpha * beta * inverse * inverse
    return alpha * near * inverse + slope * (load - near), slope


@formula
def _otherwise(function: Floats, load: float) -> tuple[float, float]:
    cost = crowding_cost(function, load)
    return cost, (crowding_cost(function, load + _STEP) - cost) / _STEP


@kernel
def crowding_of(arcs: Arcs, function: Floats, loads: Floats) -> Floats:
    """The seconds of disutility that crowding adds for one person on each link.

    A last entry of 0 serves the arcs that are on no train, whose link is -1.
    """
    costs, seconds, capacity = np.zeros(len(loads) + 1), arcs.seconds, arcs.capacity
    pole, alpha, beta = function[0] == POLE, function[min(1, len(function) - 1)], function[-1]
    for link in range(len(loads)):
        if seconds[link]:
            load = max(loads[link], 0.0) / capacity[link]
            cost, _ = _by_pole(alpha, beta, load) if pole else _otherwise(function, load)
            costs[link] = seconds[link] * cost
    return costs


@kernel
def cheapest(arcs: Arcs, origin: int, prices: Floats, weight: float) -> tuple[Floats, Ints]:
    """The least cost from the origin to each node, and the last arc of that path.

    An arc costs `weight` × its cost when empty, plus its link's entry in `prices`.
    """
    first, tail, cost, link, only = arcs.first, arcs.tail, arcs.cost, arcs.link, arcs.origin
    least, by = np.full(len(first) - 1, inf), np.full(len(first) - 1, -1, np.int32)
    least[0] = 0.0
    for node in range(1, len(least)):
        best, chosen = inf, -1
        for arc in range(first[node], first[node + 1]):
            total = least[tail[arc]] + weight * cost[arc] + prices[link[arc]]
            if total < best and (only[arc] < 0 or only[arc] == origin):
                best, chosen = total, arc
        least[node], by[node] = best, chosen
    return least, by


@kernel
def of_use(arcs: Arcs, origin: int, least: Floats, sinks: Ints) -> tuple[Arcs, Ints, Ints]:
    """Cut the network down to what lies on some path from the origin to one of its sinks.

    A sink is a node at which journeys end. Returns the smaller network, its arcs' numbers in the
    whole one, and the sinks' new numbers.
    """
    first, tail, only = arcs.first, arcs.tail, arcs.origin
    number, kept = np.zeros(len(least), np.int32), np.zeros(len(tail), np.bool_)
    for sink in sinks:
        number[sink] = 1
    for node in range(len(least) - 1, 0, -1):
        if number[node]:
            for arc in range(first[node], first[node + 1]):
                if least[tail[arc]] < inf and (only[arc] < 0 or only[arc] == origin):
                    kept[arc], number[tail[arc]] = True, 1
    starts, old = np.zeros(len(first), np.int32), np.empty(len(tail), np.int32)
    number[0] = nodes = count = 0
    for node in range(1, len(least)):
        if number[node]:
            for arc in range(first[node], first[node + 1]):
                if kept[arc]:
                    old[count] = arc
                    count += 1
            nodes += 1
            number[node], starts[nodes + 1] = nodes, count
    old, starts, tail = old[:count].copy(), starts[: nodes + 2].copy(), number[tail[old[:count]]]
    part = Arcs(
        starts, tail, arcs.cost[old], arcs.link[old], only[old], arcs.seconds, arcs.capacity
    )
    return part, old, number[sinks]


@kernel
def load_cheapest(
    arcs: Arcs, by: Ints, sinks: Ints, people: Floats, flows: Floats, loads: Floats
) -> None:
    bound = np.zeros(len(by))
    for n in range(len(sinks)):
        bound[sinks[n]] = people[n]
    for node in range(len(by) - 1, 0, -1):
        if bound[node] > 0:
            arc = by[node]
            flows[arc] += bound[node]
            bound[arcs.tail[arc]] += bound[node]
            if arcs.link[arc] >= 0:
                loads[arcs.link[arc]] += bound[node]


@kernel
def carry_on(
    arcs: Arcs, sinks: Ints, people: Floats, flows: Floats, aims: Floats, loads: Floats
) -> Floats:
    """Turn the extrapolated flows `aims` into valid ones, and add those to `loads`.

    Going back from the sinks, each node's people are split among its arcs in proportion to
    `aims`. So no flow is negative, and everybody still arrives.
    """
    first, tail, link = arcs.first, arcs.tail, arcs.link
    bound, further = np.zeros(len(first) - 1), np.zeros(len(flows))
    for n in range(len(sinks)):
        bound[sinks[n]] = people[n]
    for node in range(len(bound) - 1, 0, -1):
        if bound[node] > 0:
            aimed = present = 0.0
            for arc in range(first[node], first[node + 1]):
                aimed, present = aimed + max(aims[arc], 0.0), present + max(flows[arc], 0.0)
            for arc in range(first[node], first[node + 1]):
                share = aims[arc] / aimed if aimed else flows[arc] / present
                if share > 0:
                    further[arc] = share * bound[node]
                    bound[tail[arc]] += further[arc]
                    if link[arc] >= 0:
                        loads[link[arc]] += further[arc]
    return further


@kernel
def balance(
    arcs: Arcs, function: Floats, origin: int, flows: Floats, loads: Floats, prices: Floats
) -> None:
    """One round of shifts for one origin, whose `flows` are by arc."""
    first, tail, cost, link = arcs.first, arcs.tail, arcs.cost, arcs.link
    least, cheap = cheapest(arcs, origin, prices, 1.0)
    most, dear = np.full(len(least), -inf), np.full(len(least), -1, np.int32)
    most[0] = 0.0
    for node in range(1, len(least)):
        for arc in range(first[node], first[node + 1]):
            if flows[arc] > _NOBODY:
                total = most[tail[arc]] + cost[arc] + prices[link[arc]]
                if total > most[node]:
                    most[node], dear[node] = total, arc
    moved, signs = np.empty(len(least), np.int32), np.empty(len(least))
    change = np.zeros(len(loads))
    for node in range(len(least) - 1, 0, -1):
        if dear[node] < 0 or dear[node] == cheap[node] or most[node] - least[node] < 1e-6:
            continue
        count, on_cheap, on_dear, room = 0, node, node, inf
        while not count or on_cheap != on_dear:
            if on_cheap >= on_dear:
                moved[count], signs[count] = cheap[on_cheap], 1.0
                on_cheap = tail[moved[count]]
            else:
                moved[count], signs[count] = dear[on_dear], -1.0
                on_dear, room = tail[moved[count]], min(room, flows[moved[count]])
            count += 1
        if room > _NOBODY:
            _shift(arcs, function, moved[:count], signs, room, flows, loads, prices, change)


@formula
def _shift(
    arcs: Arcs,
    function: Floats,
    moved: Ints,
    signs: Floats,
    room: float,
    flows: Floats,
    loads: Floats,
    prices: Floats,
    change: Floats,
) -> None:
    """Move up to `room` people from the dear path to the cheap one, until they cost about alike.

    `moved` has the arcs in which the paths differ, with `signs` of 1 on the cheap path and -1 on
    the dear. `change` is scratch, zero before and after. It nets the signs by link, since in a
    repeating timetable one link may lie on both paths.
    """
    link, seconds, capacity, fixed = arcs.link, arcs.seconds, arcs.capacity, 0.0
    pole, alpha, beta = function[0] == POLE, function[min(1, len(function) - 1)], function[-1]
    for n in range(len(moved)):
        fixed += signs[n] * arcs.cost[moved[n]]
        if link[moved[n]] >= 0:
            change[link[moved[n]]] += signs[n]
    # The excess of the cheap path's cost over the dear one's rises with the people shifted.
    people, low, high, start = 0.0, 0.0, inf, 0.0
    for attempt in range(40):
        excess, slope = fixed, 0.0
        for n in range(len(moved)):
            own = link[moved[n]]
            if own >= 0:
                load = max(loads[own] + change[own] * people, 0.0) / capacity[own]
                cost, rise = _by_pole(alpha, beta, load) if pole else _otherwise(function, load)
                excess += signs[n] * seconds[own] * cost
                slope += signs[n] * seconds[own] * change[own] * rise / capacity[own]
        start = start if attempt else excess
        if start >= 0 or abs(excess) < -0.1 * start or (people == room and excess < 0):
            break
        low, high = (people, high) if excess < 0 else (low, people)
        people = min(people - excess / slope, room) if slope > 0 else room
        if not low < people < high or attempt % 3 == 2:
            people = (low + min(high, room)) / 2
    for n in range(len(moved)):
        own = link[moved[n]]
        flows[moved[n]] += signs[n] * people
        if own >= 0 and change[own]:
            loads[own] += change[own] * people
            load = max(loads[own], 0.0) / capacity[own]
            cost, _ = _by_pole(alpha, beta, load) if pole else _otherwise(function, load)
            prices[own], change[own] = seconds[own] * cost, 0.0
