"""The plan laid on the track graph: every train's blocks, vehicle and course.

The plan knows only stations and links. The microsimulation and the block-level graph also need
signals and physics, which `build_railway` adds. It lays out the track that the timetable needs, and
divides each train into `movements`. A railway as built has each train under the limits that it is
planned to meet. The engines put it `under_limits` that it really meets: see `speed_limits` and
`windows`.

`queues` puts the trains in order on each section, and `supply` says what feeds them with power.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, inf

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import PERMILLE
from infrastructure.network.lines import Line
from infrastructure.network.links import reverses
from infrastructure.signalling.system import Signalling
from infrastructure.track.generated.layout import Layout, compile_layout
from infrastructure.track.generated.throats import Usage
from rollingstock.dynamics.course import weak_brakes
from rollingstock.vehicle import Vehicle
from scenarios.convert.physics import has_physics as has_physics
from scenarios.convert.signalling import signalling_of
from scenarios.convert.vehicles import vehicle_of
from scenarios.limits import check_count
from scenarios.plan import Plan, make_plan
from scenarios.plan.portions import ways_through
from scenarios.plan.trains import Train
from scenarios.railway.drivers import driven_course
from scenarios.railway.movements import Movement as Movement
from scenarios.railway.movements import lay_movements
from scenarios.railway.speed_limits import TimedLimit
from scenarios.railway.windows import Bound
from scenarios.schema.driving import Driving
from scenarios.schema.operation import Call
from scenarios.schema.variation import RandomDriver

SHORTEST_GENERATED_BLOCK = 300.0


@dataclass(frozen=True, eq=False)
class Railway:
    plan: Plan
    signalling: Signalling
    layout: Layout
    movements: list[Movement]  # train by train


def build_railway(plan: Plan, system: str | None = None) -> Railway:
    """`system` names a signalling system to use in place of the scenario's own."""
    vehicles = _vehicles(plan)
    signalling = signalling_of(plan.scenario, system)
    layout = (
        _drawn(plan, signalling) if plan.scenario.track else _generated(plan, signalling, vehicles)
    )
    railway = Railway(plan, signalling, layout, lay_movements(plan, signalling, layout, vehicles))
    _check_brakes(railway)
    return railway


def _generated(plan: Plan, signalling: Signalling, vehicles: dict[Train, Vehicle]) -> Layout:
    usage, users = _usage(plan, vehicles)
    lengths = {
        line.id: _block_length(line, users.get(line.id, set()), signalling)
        for line in plan.network.lines.values()
    }
    _check_block_count(plan, lengths, signalling)
    return compile_layout(plan.network, usage, lengths, signalling)


def _drawn(plan: Plan, signalling: Signalling) -> Layout:
    from infrastructure.track.drawn.layout import drawn_layout  # only such a scenario needs them
    from infrastructure.track.drawn.network import DrawnNetwork

    network, scenario = plan.network, plan.scenario
    assert isinstance(network, DrawnNetwork)
    if step := signalling.resolution:
        steps = ceil(sum(edge.length for edge in network.graph.edges.values()) / step)
        where = (
            f"{scenario.where('track')}, under {signalling.title} with a resolution_m of {step:g}"
        )
        check_count("blocks", steps, where)
    return drawn_layout(network, signalling, scenario.signalling.sighting_m)


def with_timetable(
    railway: Railway, calls: Sequence[Call], driving: Sequence[Driving] = ()
) -> Railway:
    """The same track and signals with other trains on them, for a trial.

    The track is not laid again, so the trains must need no points that the original ones did not.
    """
    changes: dict[str, object] = {"timetable": tuple(calls), "driving": tuple(driving)}
    # These name trains that the trial does not have.
    changes |= dict.fromkeys(("connections", "orders", "signal_holds"), ())
    plan = make_plan(railway.plan.scenario.model_copy(update=changes), railway.plan.network)
    movements = lay_movements(plan, railway.signalling, railway.layout, _vehicles(plan))
    return replace(railway, plan=plan, movements=movements)


def timed_limits_met(railway: Railway) -> list[tuple[int, TimedLimit]]:
    """Each movement's number with each timed limit on its path, whenever that is in force."""
    return [(m.number, limit) for m in railway.movements for limit in m.courses.timed_limits]


def under_limits(railway: Railway, bound: Bound[TimedLimit]) -> Railway:
    """The railway with each movement under just the timed limits that `bound` gives it."""
    movements = [m.under(bound.get(m.number, frozenset())) for m in railway.movements]
    return _with_copies(railway, movements)


def with_drivers(railway: Railway, drivers: Mapping[str, RandomDriver]) -> Railway:
    """The railway with these drivers, by train id. Put it `under_limits` first."""
    if not drivers:
        return railway
    movements = [replace(movement) for movement in railway.movements]
    for movement in movements:
        if driver := drivers.get(movement.train.id):
            movement.course = driven_course(movement.course, movement.blocks.profile, driver)
    return _with_copies(railway, movements)


def _with_copies(railway: Railway, movements: list[Movement]) -> Railway:
    """The railway with copies of its movements, which are linked to each other instead."""
    for movement in movements:
        movement.previous = movement.previous and movements[movement.previous.number]
        movement.next = movement.next and movements[movement.next.number]
        movement.detached = tuple(movements[other.number] for other in movement.detached)
    return replace(railway, movements=movements)


def _vehicles(plan: Plan) -> dict[Train, Vehicle]:
    scenario = plan.scenario
    used = {train.rolling_stock for train in plan.trains}
    found: dict[str | None, Vehicle] = {}
    problems: list[Problem] = []
    for n, stock in enumerate(scenario.rolling_stock):
        if stock.id in used:
            try:
                found[stock.id] = vehicle_of(stock, scenario.where("rolling_stock", n))
            except InputError as error:
                problems += error.problems
    if bare := [train for train in plan.trains if train.rolling_stock is None]:
        others = f", nor have {len(bare) - 1} more" if len(bare) > 1 else ""
        problems.append(
            Problem(
                scenario.where("timetable", bare[0].visits[0].row or 0),
                f"train {bare[0].id} has no rolling_stock{others}",
                "Describe a vehicle under rolling_stock, and name it in the timetable",
            )
        )
    if problems:
        raise InputError(problems)
    return {train: found[train.rolling_stock] for train in plan.trains}


def _usage(plan: Plan, vehicles: dict[Train, Vehicle]) -> tuple[Usage, dict[str, set[Vehicle]]]:
    """What the timetable asks of the stations, and the vehicles on each line."""
    longest: dict[str, float] = {}
    crossovers, entries = set(), set()
    for given in plan.scenario.lines:
        pointed = (station.id for station in given.stations if station.crossovers)
        crossovers |= {(given.id, plan.network.places[station][given.id]) for station in pointed}
    users: dict[str, set[Vehicle]] = {}
    for platform, stays in plan.platforms.items():
        place = (platform.line, platform.station)
        station, line = stays[0].first.station, plan.network.lines[platform.line]
        moves = {(s.first.arriving, s.last.leaving, s.first is s.last) for s in stays}
        shared = [stay for stay in stays if stay.visits]
        for stay in shared:
            if stay.moves:
                moves |= {(a.arriving, b.leaving, False) for a, b in ways_through(stay.visits)}
        for arriving, leaving, one_train in moves:
            off_track = any(
                hop.link.running_line is not platform.running_line(hop.line.tracks[hop.link.low])
                for hop in (arriving, leaving)
                if hop
            )
            if off_track or not one_train or reverses(arriving, leaving):
                crossovers.add(place)
            elif leaving and not arriving:
                entries.add((place, leaving.direction))
        trains = {v.train.rolling_stock: v.train for s in stays for v in (s.first, s.last)}
        here = {vehicles[train] for train in trains.values()}
        for stay in shared:
            arriving_units = [vehicles[v.train] for v in stay.visits if v.arriving]
            leaving_units = [vehicles[v.train] for v in stay.visits if v.leaving]
            for units in filter(None, (arriving_units, leaving_units)):
                here.update(units)
                longest[station] = max(longest.get(station, 0.0), sum(u.length for u in units))
        longest[station] = max(longest.get(station, 0.0), *(vehicle.length for vehicle in here))
        for name in {line.id, *(hop.line.id for move in moves for hop in move[:2] if hop)}:
            users.setdefault(name, set()).update(here)
    return Usage(longest, frozenset(crossovers), frozenset(entries)), users


def _block_length(line: Line, vehicles: set[Vehicle], signalling: Signalling) -> float:
    """The spacing of generated signals, in metres, rounded up to a multiple of 50.

    It is long enough for every train on the line to brake from each aspect's speed to the next's.
    """
    top = max(line.profile.limits.values)
    needs = (
        system.least_block(min(top, system.top_speed, v.max_speed), v.signal_braking)
        for system in signalling.systems_on(line.id)
        for v in vehicles
    )
    return max(50.0 * ceil(max(needs, default=0.0) / 50), SHORTEST_GENERATED_BLOCK)


def _check_block_count(plan: Plan, lengths: dict[str, float], signalling: Signalling) -> None:
    """Refuse a layout with too many blocks before laying it, naming the line that has the most."""
    counts, finest = [], []
    for line in plan.network.lines.values():
        finest.append(min(signalling.systems_on(line.id), key=lambda s: s.resolution or inf))
        step = finest[-1].resolution
        listed = () if step else line.signals
        spaced = sum(
            (b.position - a.position) / (step or line.block_length_after(n) or lengths[line.id])
            for n, (a, b) in enumerate(pairwise(line.stations))
        )
        unlisted = 2 - len({signal.direction for signal in listed})
        counts.append(len(listed) + unlisted * ceil(round(spaced, 6)))
    where = plan.scenario.where("lines", counts.index(max(counts)))
    if (system := finest[counts.index(max(counts))]).resolution:
        where += f", under {system.title} with a resolution_m of {system.resolution:g}"
    check_count("blocks", sum(counts), where)


def _check_brakes(railway: Railway) -> None:
    scenario, problems = railway.plan.scenario, {}
    for movement in {movement.course: movement for movement in railway.movements}.values():
        vehicle, stations = movement.course.vehicle, movement.blocks.stations
        if weak := weak_brakes(movement.blocks.profile, vehicle, stations[0], stations[-1]):
            line, position = movement.locate(max(weak[0], 0.0))
            number = [stock.id for stock in scenario.rolling_stock].index(vehicle.id)
            problems[vehicle.id, line, round(position)] = Problem(
                scenario.where("rolling_stock", number),
                f"the brakes of {vehicle.id!r} cannot hold train {movement.train.id} on the"
                f" gradient of {weak[1] / PERMILLE:g}‰ from {position:.0f} m on line {line}",
                "Raise its braking rates, or correct the gradient",
            )
    if problems:
        raise InputError(problems.values())
