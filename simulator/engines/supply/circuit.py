"""A line's DC supply at one instant: the voltage at every substation and train.

Each track is one conductor, whose resistance includes the return. The tracks are joined at *ties*:
the substations' busbars, and the places where the number of tracks changes. The ties and the trains
are the nodes of the circuit. At a node with the voltage V, in V, W and A:

    a substation gives   (no-load voltage - V) / its resistance, and unless reversible at least 0
    a train takes        (fixed + min(wanted, traction share × full) - braking share × returned) / V

`fixed` is the auxiliaries' power, `wanted` the motors', and `full` what they would take at full
effort. The traction share falls linearly from 1 at `full_power` to 0 at `least`, and the braking
share from 1 at `full_regeneration` to 0 at `most`.

Newton's method makes the currents at every node sum to zero. Each train lies between two
neighbours on a conductor, and so does each tie once the trains are eliminated. So one step takes a
time in proportion to the number of nodes.
"""

from infrastructure.base.kernels import borrowing, inlined, kernel
from infrastructure.base.records import Record, Records, record

VOLTAGES = record(f8="least full_power full_regeneration most")

# The ties come first, by position. The first and last of them lie at infinity, and stand for the
# conductors' open ends. Then come the trains, by `gap`, `track` and position. Gap n runs from tie n
# to the next, and has that tie's number of `tracks`. `gives` and `takes` are a substation's
# conductance each way, in S. The fields from `anchor` on are the solver's own.
NODE = record(
    f8="position voltage no_load gives takes fixed wanted full returned",
    i8="tracks gap track anchor next",
    float64="to_anchor to_next surplus slope pivot link step",
)

LEAST_OHM = 1e-5  # between two nodes, and within a substation
_TOLERANCE = 1e-3  # A
_LEAK = 1e-6  # S. It keeps a step finite when every substation is cut off, and carries no current.
_PLAIN_STEPS, _MOST_STEPS = 6, 200


@kernel
def solve(nodes: Records, ties: int, count: int, ohm_per_m: float, voltages: Records) -> bool:
    """Find the voltages of the first `count` nodes, starting from those that they have.

    Gives False if the voltage collapses, because no solution carries the load.
    """
    limits = voltages[0]
    _connect(nodes, ties, count, ohm_per_m)
    worst = _surpluses(nodes, count, limits)
    for attempt in range(_MOST_STEPS):
        if worst < _TOLERANCE:
            return True
        # A train that takes more current as the voltage falls can turn the step the wrong way.
        if not _newton_step(nodes, ties, count, -1e30):
            _newton_step(nodes, ties, count, 0.0)
        longest, before = 0.0, _progress(nodes, count)
        for n in range(count):
            longest = max(longest, abs(nodes[n]["step"]))
        stride = min(1.0, 0.2 * limits["full_power"] / longest)
        move = stride
        # Whole steps may jump to and fro over a bend. Then bisect for the best place on the step.
        for halving in range(40):
            for n in range(count):
                nodes[n]["voltage"] += move * nodes[n]["step"]
            worst, after = _surpluses(nodes, count, limits), _progress(nodes, count)
            overshot = after < -0.5 * before
            if attempt < _PLAIN_STEPS or not (overshot or (halving and after > 0.5 * before)):
                break
            stride /= 2
            move = -stride if overshot else stride
        for n in range(count):
            if nodes[n]["voltage"] < 0.3 * limits["least"]:
                return False
    return False


@inlined
def traction_share(voltage: float, limits: Record) -> float:
    share: float = (voltage - limits["least"]) / (limits["full_power"] - limits["least"])
    return min(max(share, 0.0), 1.0)


@inlined
def braking_share(voltage: float, limits: Record) -> float:
    """It goes on falling above the most voltage, which draws a trial solution back down."""
    share: float = (limits["most"] - voltage) / (limits["most"] - limits["full_regeneration"])
    return min(share, 1.0)


@inlined
def substation_current(tie: Record) -> float:
    drop: float = tie["no_load"] - tie["voltage"]
    conductance: float = tie["gives"] if drop >= 0 else tie["takes"]
    return drop * conductance


@borrowing
def line_loss(nodes: Records, count: int) -> float:
    """The heat in the conductors of a solved circuit, in W."""
    loss = 0.0
    for n in range(count):
        node = nodes[n]
        loss += node["to_next"] * (node["voltage"] - nodes[node["next"]]["voltage"]) ** 2
        loss += node["to_anchor"] * (node["voltage"] - nodes[node["anchor"]]["voltage"]) ** 2
    return loss


@borrowing
def _connect(nodes: Records, ties: int, count: int, ohm_per_m: float) -> None:
    """Give each node the conductance to the `next` along the line, and to the tie before it.

    Only the first train on a conductor touches that tie, its `anchor`. Two ties are joined directly
    by the tracks between them that have no train.
    """
    for n in range(ties):
        tie = nodes[n]
        tie["anchor"], tie["next"], tie["to_anchor"], tie["to_next"] = 0, min(n + 1, ties - 1), 0, 0
        if n < ties - 1:
            tie["to_next"] = tie["tracks"] * _conductance(tie, nodes[n + 1], ohm_per_m)
    first = True
    for n in range(ties, count):
        train, gap = nodes[n], nodes[n]["gap"]
        train["anchor"], train["to_anchor"] = gap, 0.0
        if first:
            train["to_anchor"] = _conductance(nodes[gap], train, ohm_per_m)
            nodes[gap]["to_next"] -= _conductance(nodes[gap], nodes[gap + 1], ohm_per_m)
        first = n + 1 == count or nodes[n + 1]["gap"] != gap
        first = first or nodes[n + 1]["track"] != train["track"]
        train["next"] = gap + 1 if first else n + 1
        train["to_next"] = _conductance(train, nodes[train["next"]], ohm_per_m)


@inlined
def _conductance(one: Record, other: Record, ohm_per_m: float) -> float:
    ohm: float = (other["position"] - one["position"]) * ohm_per_m
    return 1.0 / max(ohm, LEAST_OHM)


@borrowing
def _surpluses(nodes: Records, count: int, limits: Record) -> float:
    """The current that flows into each node and not out, and the greatest of them.

    `slope` is how much more the node's own substation or train takes for each volt more.
    """
    for n in range(count):
        node = nodes[n]
        voltage, motors = node["voltage"], node["wanted"]
        rise = 0.0  # of the power, per volt
        if voltage < limits["full_power"]:
            motors = min(motors, traction_share(voltage, limits) * node["full"])
            if motors < node["wanted"] and voltage > limits["least"]:
                rise = node["full"] / (limits["full_power"] - limits["least"])
        returned = node["returned"]
        if voltage > limits["full_regeneration"]:
            rise = returned / (limits["most"] - limits["full_regeneration"])
            returned *= braking_share(voltage, limits)
        per_volt = 1.0 / voltage
        current = (node["fixed"] + motors - returned) * per_volt
        node["surplus"] = substation_current(node) - current
        source = node["gives"] if voltage <= node["no_load"] else node["takes"]
        node["slope"] = source + (rise - current) * per_volt
    for n in range(count):
        node = nodes[n]
        following, anchor = nodes[node["next"]], nodes[node["anchor"]]
        onwards = node["to_next"] * (node["voltage"] - following["voltage"])
        back = node["to_anchor"] * (node["voltage"] - anchor["voltage"])
        node["surplus"] -= onwards + back
        following["surplus"] += onwards
        anchor["surplus"] += back
    worst = 0.0
    for n in range(count):
        worst = max(worst, abs(nodes[n]["surplus"]))
    return worst


@borrowing
def _newton_step(nodes: Records, ties: int, count: int, least_slope: float) -> bool:
    """Gaussian elimination of the trains and then the ties. False if a pivot is not positive.

    Eliminating a node joins its two neighbours, as in the star-mesh transform. `link` is the
    conductance that this leaves from a train to its anchor, or from a tie to the next.
    """
    for n in range(count):
        node = nodes[n]
        node["pivot"], node["step"] = max(node["slope"], least_slope) + _LEAK, node["surplus"]
        node["link"] = node["to_next"] if n < ties else node["to_anchor"]
    for turn in range(count):
        n = ties + turn if turn < count - ties else turn - (count - ties)
        node = nodes[n]
        following, anchor = nodes[node["next"]], nodes[node["anchor"]]
        back, onwards = (0.0, node["link"]) if n < ties else (node["link"], node["to_next"])
        earth = node["pivot"]
        if earth + back + onwards <= 0:
            return False
        node["pivot"] = inverse = 1.0 / (earth + back + onwards)
        anchor["pivot"] += back * earth * inverse
        anchor["step"] += back * node["step"] * inverse
        following["pivot"] += onwards * earth * inverse
        following["step"] += onwards * node["step"] * inverse
        nodes[node["anchor"] if node["next"] < ties else node["next"]]["link"] += (
            back * onwards * inverse
        )
    for turn in range(count - 1, -1, -1):
        n = ties + turn if turn < count - ties else turn - (count - ties)
        node = nodes[n]
        back, onwards = (0.0, node["link"]) if n < ties else (node["link"], node["to_next"])
        pulled = back * nodes[node["anchor"]]["step"] + onwards * nodes[node["next"]]["step"]
        node["step"] = (node["step"] + pulled) * node["pivot"]
    return True


@borrowing
def _progress(nodes: Records, count: int) -> float:
    """Positive while a move along the step still brings the currents nearer to balance."""
    total = 0.0
    for n in range(count):
        total += nodes[n]["surplus"] * nodes[n]["step"]
    return total
