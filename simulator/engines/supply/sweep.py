"""A line's supply through time: the circuit is solved for one short interval after another.

An interval is at most a second long, and also ends wherever a train begins or ends full power or
regeneration. Each load is a train's mean power over the interval, at its place in the middle of it.
So all the energy of the running curves is counted, however briefly it is drawn.

Units are SI. A *piece* is one train's unbroken run or stand within one section.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, borrowing, kernel
from infrastructure.base.records import Record, Records, record
from simulator.engines.supply.circuit import (
    braking_share,
    line_loss,
    solve,
    substation_current,
    traction_share,
)

# A piece's steps, from `step` to before `last`, have times that count from `offset`. The train's
# middle is at `origin + direction × head` on the line. The rest is its state in the last interval.
PIECE = record(
    f8="offset start end origin direction position voltage fixed wanted full returned drawn",
    i8="step last section track gap feeder",
)
# What each section's train had from the supply, in J. `unmatched` is the power that the circuit
# gave it, less what its running curve used.
ACCOUNT = record(f8="drawn returned taken_up supply line_loss unmatched least_voltage")
SUBSTATION = record(f8="fed_back most_current least_voltage")
# The voltages that trains met on a length of track. `area` is the sum of voltage × time.
BAND = record(f8="least most area seconds")
# One train in one interval. `head` and `speed` are at its start.
SAMPLE = record(
    f8="time seconds position voltage share power head end_head speed end_speed", i8="section"
)
# The least voltage at any train; and how many samples there are, stored or not.
OUTCOME = record(f8="voltage time position", i8="section samples collapsed")

DRAWN, RETURNED, TAKEN_UP, SUPPLIED = range(4)  # the rows of `feeding`


@kernel
def sweep(
    circuit: tuple[Records, int, float, Records],
    edges: Floats,
    pieces: Records,
    steps: Records,
    meters: tuple[Records, Floats, Records, Floats],
    profile: tuple[Records, float, float],
    sampling: tuple[Records, float],
    outcome: Records,
) -> None:
    """Solve between each two `edges`, and add to the meters. It stops if the voltage collapses.

    `circuit` has the arguments of `solve`, with room for the trains. `meters` are the accounts, the
    feeding sections' energy in each second, and the ties' totals and energy in each second.
    `profile` is the bands by track and place, where they begin and their length. `sampling` is room
    for the samples, and the voltage below which one is taken.
    """
    nodes, ties, ohm_per_m, voltages = circuit
    result, idle = outcome[0], voltages[0]["full_power"]
    for n in range(ties):
        idle = max(idle, nodes[n]["no_load"])
    active = np.empty(len(pieces), np.int64)
    count = entered = 0
    for interval in range(len(edges) - 1):
        start, end = edges[interval], edges[interval + 1]
        while entered < len(pieces) and pieces[entered]["start"] < end:
            active[count] = entered
            count, entered = count + 1, entered + 1
        count = _advance(pieces, active, count, steps, nodes, start, end)
        if not count:
            continue
        # Start from the last interval's voltages. If that fails, start from no load.
        solved = False
        for cold in (False, True):
            if not solved:
                _load(nodes, ties, pieces, active, count, idle, cold)
                solved = solve(nodes, ties, ties + count, ohm_per_m, voltages)
        for n in range(count):
            piece = pieces[active[n]]
            piece["voltage"] = nodes[ties + n]["voltage"]
            if piece["voltage"] < result["voltage"] or (n == 0 and not solved):
                result["voltage"], result["time"] = piece["voltage"], max(start, piece["start"])
                result["position"], result["section"] = piece["position"], piece["section"]
            _observe(piece, steps, start, end, voltages[0], profile, sampling, result)
        if not solved:
            result["collapsed"] = 1
            return
        second = int(start - edges[0])
        _meter(nodes, ties, pieces, active, count, voltages[0], second, end - start, meters)


@borrowing
def _advance(
    pieces: Records,
    active: Records,
    count: int,
    steps: Records,
    nodes: Records,
    start: float,
    end: float,
) -> int:
    """Drop the pieces that are over, and sort the rest by conductor and place. Gives how many."""
    kept = 0
    for n in range(count):
        number = active[n]
        piece = pieces[number]
        if piece["end"] <= start:
            continue
        _average(piece, steps, start - piece["offset"], end - piece["offset"])
        head, _ = _state(piece, steps, (start + end) / 2)
        piece["position"] = position = piece["origin"] + piece["direction"] * head
        while position > nodes[piece["gap"] + 1]["position"]:
            piece["gap"] += 1
        while position < nodes[piece["gap"]]["position"]:
            piece["gap"] -= 1
        place = kept
        while place and _rank(pieces[active[place - 1]], nodes) > _rank(piece, nodes):
            active[place] = active[place - 1]
            place -= 1
        active[place] = number
        kept += 1
    return kept


@borrowing
def _rank(piece: Record, nodes: Records) -> tuple[int, float]:
    track = piece["track"] & (nodes[piece["gap"]]["tracks"] - 1)  # there are 1, 2 or 4
    return 4 * piece["gap"] + track, piece["position"]


@borrowing
def _average(piece: Record, steps: Records, start: float, end: float) -> None:
    while piece["step"] + 1 < piece["last"] and steps[piece["step"]]["end"] <= start:
        piece["step"] += 1
    fixed = wanted = full = returned = drawn = 0.0
    for n in range(piece["step"], piece["last"]):
        step = steps[n]
        if step["start"] >= end:
            break
        share = max(min(step["end"], end) - max(step["start"], start), 0.0) / (end - start)
        fixed += share * step["fixed"]
        wanted += share * step["wanted"]
        full += share * step["full"]
        returned += share * max(-step["power"], 0.0)
        drawn += share * max(step["power"], 0.0)
    piece["fixed"], piece["wanted"], piece["full"] = fixed, wanted, full
    piece["returned"], piece["drawn"] = returned, drawn
    piece["feeder"] = steps[piece["step"]]["feeder"]


@borrowing
def _state(piece: Record, steps: Records, time: float) -> tuple[float, float]:
    """The head's distance along the path and the speed, at a time in the present interval."""
    time, n = min(max(time, piece["start"]), piece["end"]) - piece["offset"], piece["step"]
    while n + 1 < piece["last"] and steps[n]["end"] < time:
        n += 1
    step = steps[n]
    elapsed = time - step["start"]
    speed = step["speed"] + step["acceleration"] * elapsed
    return step["head"] + (step["speed"] + speed) / 2 * elapsed, speed


@borrowing
def _load(
    nodes: Records, ties: int, pieces: Records, active: Records, count: int, idle: float, cold: bool
) -> None:
    """Put the trains in the circuit. Only a braking train lifts the voltage above `idle`."""
    ceiling = idle
    for n in range(count):
        piece, node = pieces[active[n]], nodes[ties + n]
        node["position"], node["gap"] = piece["position"], piece["gap"]
        node["track"] = _rank(piece, nodes)[0] & 3
        node["fixed"], node["wanted"], node["full"] = piece["fixed"], piece["wanted"], piece["full"]
        node["returned"] = piece["returned"]
        node["voltage"] = piece["voltage"] or nodes[max(piece["gap"], 1)]["voltage"]
        if piece["returned"] > 0:
            ceiling = inf
    for n in range(ties + count):
        nodes[n]["voltage"] = idle if cold else min(nodes[n]["voltage"] or idle, ceiling)


@borrowing
def _observe(
    piece: Record,
    steps: Records,
    start: float,
    end: float,
    limits: Record,
    profile: tuple[Records, float, float],
    sampling: tuple[Records, float],
    result: Record,
) -> None:
    """Note a train's voltage in the line's profile, and as a sample if it is low enough."""
    (bands, first, length), (samples, below), voltage = profile, sampling, piece["voltage"]
    seconds = min(end, piece["end"]) - max(start, piece["start"])
    place = min(max(int((piece["position"] - first) / length), 0), bands.shape[1] - 1)
    band = bands[piece["track"], place]
    band["least"], band["most"] = min(band["least"], voltage), max(band["most"], voltage)
    band["area"] += voltage * seconds
    band["seconds"] += seconds
    if voltage >= below:
        return
    if result["samples"] < len(samples):
        sample = samples[result["samples"]]
        sample["time"], sample["seconds"] = max(start, piece["start"]), seconds
        sample["position"], sample["section"] = piece["position"], piece["section"]
        sample["voltage"], sample["share"] = voltage, traction_share(voltage, limits)
        drawn, accepted = _exchanged(piece, limits)
        sample["power"] = (drawn - accepted) * (end - start) / max(seconds, 1e-9)
        sample["head"], sample["speed"] = _state(piece, steps, start)
        sample["end_head"], sample["end_speed"] = _state(piece, steps, end)
    result["samples"] += 1


@borrowing
def _exchanged(piece: Record, limits: Record) -> tuple[float, float]:
    """The power that a train has from the line, and that which the line accepts from it."""
    motors = min(piece["wanted"], traction_share(piece["voltage"], limits) * piece["full"])
    accepted = piece["returned"] * max(braking_share(piece["voltage"], limits), 0.0)
    return piece["fixed"] + motors, accepted


@borrowing
def _meter(
    nodes: Records,
    ties: int,
    pieces: Records,
    active: Records,
    count: int,
    limits: Record,
    second: int,
    seconds: float,
    meters: tuple[Records, Floats, Records, Floats],
) -> None:
    """The substations' net output and the loss are shared among the trains that draw power.

    When the substations take back more than they give, the braking trains share them instead.
    """
    accounts, feeding, substations, outputs = meters
    supplied = all_drawn = all_accepted = 0.0
    for n in range(1, ties - 1):
        current, voltage, meter = substation_current(nodes[n]), nodes[n]["voltage"], substations[n]
        supplied += current * voltage
        outputs[second, n] += current * voltage * seconds
        meter["fed_back"] += max(-current * voltage, 0.0) * seconds
        meter["most_current"] = max(meter["most_current"], current)
        meter["least_voltage"] = min(meter["least_voltage"], voltage)
    for n in range(count):
        drawn, accepted = _exchanged(pieces[active[n]], limits)
        all_drawn, all_accepted = all_drawn + drawn, all_accepted + accepted
    loss, by_drawn = line_loss(nodes, ties + count), supplied >= 0 and all_drawn > 0
    each = seconds / max(all_drawn if by_drawn else all_accepted, 1e-9)
    for n in range(count):
        piece = pieces[active[n]]
        drawn, accepted = _exchanged(piece, limits)
        account, feeder = accounts[piece["section"]], piece["feeder"]
        part = (drawn if by_drawn else accepted) * each
        account["drawn"] += piece["drawn"] * seconds
        account["returned"] += piece["returned"] * seconds
        account["taken_up"] += accepted * seconds
        account["supply"] += supplied * part
        account["line_loss"] += loss * part
        account["unmatched"] += (drawn - piece["drawn"]) * seconds
        account["least_voltage"] = min(account["least_voltage"], piece["voltage"])
        feeding[DRAWN, feeder, second] += drawn * seconds
        feeding[RETURNED, feeder, second] += piece["returned"] * seconds
        feeding[TAKEN_UP, feeder, second] += accepted * seconds
        feeding[SUPPLIED, feeder, second] += supplied * part
