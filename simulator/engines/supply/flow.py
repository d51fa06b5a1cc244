"""The flow of power on every line that has a `power_supply`, through one microsimulated day.

This lays a day's consumption out for `sweep`, line by line, and gathers what that finds. Each line
is a circuit of its own. Units are SI.
"""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from infrastructure.base.errors import OperationError
from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records, copied, records_of
from infrastructure.network.lines import Line, RunningLine
from scenarios.clock import format_clock
from scenarios.limits import POWER_FIGURES, check_size
from scenarios.plan import Plan
from scenarios.plan.trains import Visit
from scenarios.railway.supply import Supply
from scenarios.schema.power_supply import PowerSupply
from simulator.engines.supply import sweep as kinds
from simulator.engines.supply.circuit import LEAST_OHM, NODE, VOLTAGES
from simulator.engines.supply.consumption import STEP, Consumption, laid_out

# The number of each running line's conductor. Single track is the first.
CONDUCTORS = (RunningLine.DOWN, RunningLine.UP, RunningLine.DOWN_FAST, RunningLine.UP_FAST)
BAND_M = 100.0
LEAST_SHARE = 0.1  # a supply that leaves a train less of its power than this has failed
_NUMBERS = {RunningLine.SINGLE: 0} | {track: n for n, track in enumerate(CONDUCTORS)}


@dataclass(frozen=True, eq=False)
class LineFlow:
    line: Line
    circuit: PowerSupply
    substations: Records  # `SUBSTATION`, in the circuit's order
    outputs: Floats  # their mean power, with a row for each second
    bands: Records  # `BAND`, by conductor and by place from the first station
    samples: Records
    lowest: Records  # one `OUTCOME`


@dataclass(frozen=True, eq=False)
class Flow:
    seconds: Floats  # the start of each
    accounts: Records  # `ACCOUNT`, for each section
    feeding: Floats  # mean powers by `sweep.DRAWN` and the like, feeding section and second
    lines: list[LineFlow]
    fed: Records  # whether each section is on one of those lines


def flow_of(plan: Plan, used: Consumption, supply: Supply, *, every_sample: bool = False) -> Flow:
    """Samples are kept where the voltage cuts a train's power, or else everywhere."""
    hops = [visit.leaving for visit in used.visits if visit.leaving]
    circuits = {line.id: line.power_supply for line in plan.scenario.lines if line.power_supply}
    steps, pieces, changes = _pieces(used)
    first, last = np.floor(pieces["start"].min()), np.ceil(pieces["end"].max())
    rows = len(supply.names) + sum(len(each.substations) for each in circuits.values())
    things = "figures of power (seconds × feeding sections and substations)"
    mend = "Take a shorter period or fewer substations, and check for very long delays"
    check_size(int(last - first) * rows, POWER_FIGURES, things, "timetable", mend)
    seconds = np.arange(first, last + 1)
    accounts = records_of(kinds.ACCOUNT, least_voltage=np.full(len(hops), inf))
    feeding = np.zeros((4, len(supply.names), len(seconds) - 1))
    names = np.array([hop.line.id for hop in hops])
    lines = []
    for line in plan.network.lines.values():
        if circuit := circuits.get(line.id):
            on_line = names == line.id
            own = pieces[on_line[pieces["section"]]]
            edges = np.union1d(seconds, changes[0, on_line[changes[1].astype(np.intp)]].round(6))
            loads = edges[(edges >= first) & (edges <= last)], own, steps
            lines.append(_solved(line, circuit, loads, (accounts, feeding), every_sample))
            _refuse_failure(lines[-1], used.visits)
    return Flow(seconds[:-1], accounts, feeding, lines, np.isin(names, list(circuits)))


def _pieces(used: Consumption) -> tuple[Records, Records, Floats]:
    """All the steps; the pieces by time; and the time and section of each change of regime."""
    which, first, start = used.driven
    shapes, (since, until, power, feeder, section, head) = used.shapes, used.standing
    stands = records_of(STEP, end=until - since, power=power, fixed=power, feeder=feeder, head=head)
    tables = [*(shape.steps for shape in shapes), stands]
    steps = np.concatenate([table.view(np.uint8) for table in tables]).view(STEP)
    bases = np.cumsum([0, *(len(shape.steps) for shape in shapes)])
    parts, owner = laid_out([shape.parts for shape in shapes], which)
    standing = bases[-1] + np.arange(len(stands))
    section = np.append(parts[0] + first[owner], section).astype(np.intp)
    step = np.append(parts[1] + bases[which[owner]], standing).astype(np.intp)
    last = np.append(parts[2] + bases[which[owner]], standing + 1).astype(np.intp)
    offset = np.append(start[owner], since)
    places = [
        (hop.line.stations[hop.start].position, hop.direction, _NUMBERS[hop.link.running_line])
        for visit in used.visits
        if (hop := visit.leaving)
    ]
    station, direction, track = np.array(places)[section].T
    pieces = records_of(
        kinds.PIECE,
        offset=offset,
        start=offset + steps["start"][step],
        end=offset + steps["end"][last - 1],
        origin=station - direction * used.heads[section],
        direction=direction,
        track=track,
        step=step,
        last=last,
        section=section,
    )
    changes, owner = laid_out([shape.changes for shape in shapes], which)
    changes += (start[owner], first[owner])
    return steps, pieces[np.argsort(pieces["start"], kind="stable")], changes


def ties_of(line: Line, circuit: PowerSupply) -> tuple[Records, list[int]]:
    """The circuit's ties as `NODE`s, and which of them each substation is."""
    stations = np.array([station.position for station in line.stations])
    joins = stations[1:-1][np.diff(line.tracks) != 0]
    given = circuit.substations
    positions = np.array([*(each.position_m for each in given), *joins, -inf, inf])
    ties = records_of(NODE, position=positions)
    ties["tracks"] = np.array(line.tracks)[stations[1:-1].searchsorted(positions, "right")]
    for tie, substation in zip(ties, given, strict=False):
        if substation.in_service:
            tie["no_load"], tie["gives"] = substation.no_load_v, 1 / max(substation.ohm, LEAST_OHM)
            tie["takes"] = tie["gives"] * substation.reversible
    order = np.argsort(positions, kind="stable")
    return ties[order], np.argsort(order)[: len(given)].tolist()


def _solved(
    line: Line,
    circuit: PowerSupply,
    loads: tuple[Floats, Records, Records],
    totals: tuple[Records, Floats],
    every_sample: bool,
) -> LineFlow:
    (edges, pieces, steps), (accounts, feeding) = loads, totals
    ties, numbers = ties_of(line, circuit)
    voltages = np.array([circuit.voltages()], VOLTAGES)
    begins, ends = (station.position for station in (line.stations[0], line.stations[-1]))
    shape = (len(CONDUCTORS), max(ceil((ends - begins) / BAND_M), 1))
    substations = records_of(kinds.SUBSTATION, least_voltage=np.full(len(ties), inf))
    outputs = np.zeros((feeding.shape[2], len(ties)))
    bands = records_of(kinds.BAND, least=np.full(shape, inf))
    outcome = records_of(kinds.OUTCOME, voltage=[inf])
    # Room for every piece in each interval that it touches. Pages never written take no memory.
    most = edges.searchsorted(pieces["end"]) - edges.searchsorted(pieces["start"]) + 1
    samples, nodes = np.empty(most.sum(), kinds.SAMPLE), np.zeros(len(ties) + len(pieces), NODE)
    nodes[: len(ties)] = ties
    kinds.sweep(
        (nodes, len(ties), max(circuit.ohm_per_km / 1000, 1e-15), voltages),
        edges,
        pieces,
        steps,
        (accounts, feeding, substations, outputs),
        (bands, float(begins), BAND_M),
        (samples, inf if every_sample else circuit.voltages().full_power),
        outcome,
    )
    taken = samples[: outcome[0]["samples"]]
    taken = taken if every_sample else copied(taken)
    return LineFlow(line, circuit, substations[numbers], outputs[:, numbers], bands, taken, outcome)


def _refuse_failure(flow: LineFlow, visits: list[Visit]) -> None:
    lowest, limits = flow.lowest[0], flow.circuit.voltages()
    failing = limits.least + LEAST_SHARE * (limits.full_power - limits.least)
    if not lowest["collapsed"]:
        if lowest["voltage"] >= failing:
            return
        lowest = flow.samples[np.argmax(flow.samples["voltage"] < failing)]
    visit = visits[lowest["section"]]
    what = (
        f"falls below {failing:,.0f} V, which leaves it less than {LEAST_SHARE:.0%} of its power"
        if any(substation.in_service for substation in flow.circuit.substations)
        else "is nil, for no substation is in service"
    )
    raise OperationError(
        f"The power supply of line {flow.line.id} cannot carry its load at"
        f" {format_clock(round(lowest['time']))}. At {lowest['position']:.0f} m, between"
        f" {visit.station} and {visit.after.station}, the voltage at train {visit.train.id} {what}."
        " Add a substation near there, lower the resistances, or run fewer trains."
    )
