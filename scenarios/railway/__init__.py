"""The plan laid on the track graph: every train's blocks, vehicle and course.

The plan knows only stations and links. The microsimulation and the block-level graph also need
signals and physics, which `build_railway` adds. It lays out the track that the timetable needs, and
divides each train into *movements*. A movement is a run in one direction, so a train that reverses
makes several. Movements with the same path, vehicle and temporary speed limits share their blocks
and course. A railway as built has each train under the limits that it is planned to meet. The
engines put it `under_limits` that it really meets: see `speed_limits` and `windows`.

`queues` puts the trains in order on each section, and `supply` says what feeds them with power.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import ceil

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import PERMILLE
from infrastructure.network.lines import Line
from infrastructure.network.links import hop_along, reverses
from infrastructure.signalling.system import Signalling
from infrastructure.track.blocks import Blocks, blocks_of
from infrastructure.track.generated.layout import Layout, compile_layout
from infrastructure.track.generated.throats import Usage
from infrastructure.track.paths import Path, find_path
from rollingstock.dynamics.course import Course, weak_brakes
from rollingstock.vehicle import Vehicle
from scenarios.convert.infrastructure import signalling_of
from scenarios.convert.vehicles import vehicle_of
from scenarios.limits import check_count
from scenarios.plan import Plan, make_plan
from scenarios.plan.trains import Train, Visit
from scenarios.railway.speed_limits import Courses, TimedLimit
from scenarios.railway.windows import Bound
from scenarios.schema import Scenario
from scenarios.schema.driving import Driving
from scenarios.schema.operation import Call

SHORTEST_GENERATED_BLOCK = 300.0


@dataclass(eq=False, slots=True)
class Movement:
    number: int
    train: Train
    visits: list[Visit]
    blocks: Blocks
    course: Course
    courses: Courses = field(repr=False)  # under each set of timed speed limits
    previous: "Movement | None" = field(default=None, repr=False)  # the same unit's
    next: "Movement | None" = field(default=None, repr=False)

    @property
    def takes_over(self) -> bool:
        """Whether it starts as the unit stands in the platform after its previous movement."""
        return bool(self.previous and self.previous.visits[-1].stay is self.visits[0].stay)

    def under(self, limits: frozenset[TimedLimit]) -> "Movement":
        """A copy that just these timed limits bind."""
        blocks, course = self.courses.under(limits)
        return replace(self, blocks=blocks, course=course)

    def onwards(self) -> Iterator["Movement"]:
        """Itself, and the unit's later movements."""
        movement: Movement | None = self
        while movement:
            yield movement
            movement = movement.next

    def block_needed(self, position: float) -> int:
        """The last block that the train must be given before its head can get to `position`.

        A train does not leave a stop until its starter clears. So a position between a stop and its
        starter needs the block beyond the starter too.
        """
        block, stations = self.blocks.block_at(position), self.blocks.stations
        n = bisect_left(stations, position) - 1
        return max(block, self.blocks.starters[n]) if n >= 0 and self.visits[n].stop else block

    def locate(self, position: float) -> tuple[str, float]:
        """Convert a distance along the path to a line's id and a position on that line."""
        stations = self.blocks.path.stations
        n = min(max(bisect_left(stations, position) - 1, 0), len(stations) - 2)
        hop = self.visits[n].leaving
        assert hop
        start = hop.line.stations[hop.start].position
        return hop.line.id, start + hop.direction * (position - stations[n])

    def positions_of(self, position: float, line: str | None = None) -> Iterator[float]:
        """The distances along the path at which it passes `position` on `line`, or on any line."""
        stations, last = self.blocks.path.stations, len(self.visits) - 2
        for n, visit in enumerate(self.visits[:-1]):
            hop = visit.leaving
            if hop and line in (None, hop.line.id):
                beyond = hop.direction * (position - hop.line.stations[hop.start].position)
                if beyond >= 0 and (beyond < hop.length or n == last):
                    yield stations[n] + beyond


@dataclass(frozen=True, eq=False)
class Railway:
    plan: Plan
    signalling: Signalling
    layout: Layout
    movements: list[Movement]  # train by train


def has_physics(scenario: Scenario) -> bool:
    """Whether any rolling stock has a mass or a tractive force, and so is meant to be driven."""
    return any(s.max_force_kn or s.tractive_effort or s.mass_t for s in scenario.rolling_stock)


def build_railway(plan: Plan, system: str | None = None) -> Railway:
    """`system` names a signalling system to use in place of the scenario's own."""
    vehicles = _vehicles(plan)
    signalling = signalling_of(plan.scenario, system)
    usage, users = _usage(plan, vehicles)
    lengths = {
        line.id: _block_length(line, users.get(line.id, set()), signalling)
        for line in plan.network.lines.values()
    }
    _check_block_count(plan, lengths, signalling)
    layout = compile_layout(plan.network, usage, lengths, signalling.resolution)
    railway = Railway(plan, signalling, layout, [])
    _add_movements(railway, vehicles)
    _check_brakes(railway)
    return railway


def with_timetable(
    railway: Railway, calls: Sequence[Call], driving: Sequence[Driving] = ()
) -> Railway:
    """The same track and signals with other trains on them, for a trial.

    The track is not laid again, so the trains must need no points that the original ones did not.
    """
    changes: dict[str, object] = {"timetable": tuple(calls), "driving": tuple(driving)}
    changes |= {"connections": (), "orders": ()}  # they name trains that the trial does not have
    plan = make_plan(railway.plan.scenario.model_copy(update=changes), railway.plan.network)
    trial = Railway(plan, railway.signalling, railway.layout, [])
    _add_movements(trial, _vehicles(plan))
    return trial


def timed_limits_met(railway: Railway) -> list[tuple[int, TimedLimit]]:
    """Each movement's number with each timed limit on its path, whenever that is in force."""
    return [(m.number, limit) for m in railway.movements for limit in m.courses.timed_limits]


def under_limits(railway: Railway, bound: Bound[TimedLimit]) -> Railway:
    """The railway with each movement under just the timed limits that `bound` gives it."""
    movements = [m.under(bound.get(m.number, frozenset())) for m in railway.movements]
    for movement in movements:
        movement.previous = movement.previous and movements[movement.previous.number]
        movement.next = movement.next and movements[movement.next.number]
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
    users: dict[str, set[Vehicle]] = {}
    for platform, stays in plan.platforms.items():
        place = (platform.line, platform.station)
        station, line = stays[0].first.station, plan.network.lines[platform.line]
        moves = {(s.first.arriving, s.last.leaving, s.first is s.last) for s in stays}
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
        longest[station] = max(longest.get(station, 0.0), *(vehicle.length for vehicle in here))
        for name in {line.id, *(hop.line.id for move in moves for hop in move[:2] if hop)}:
            users.setdefault(name, set()).update(here)
    return Usage(longest, frozenset(crossovers), frozenset(entries)), users


def _block_length(line: Line, vehicles: set[Vehicle], signalling: Signalling) -> float:
    """The spacing of generated signals, in metres, rounded up to a multiple of 50.

    It is long enough for every train on the line to brake from each aspect's speed to the next's.
    """
    top = min(max(line.profile.limits.values), signalling.top_speed)
    needs = (signalling.least_block(min(top, v.max_speed), v.signal_braking) for v in vehicles)
    return max(50.0 * ceil(max(needs, default=0.0) / 50), SHORTEST_GENERATED_BLOCK)


def _check_block_count(plan: Plan, lengths: dict[str, float], signalling: Signalling) -> None:
    """Refuse a layout with too many blocks before laying it, naming the line that has the most."""
    counts = []
    for line in plan.network.lines.values():
        length = line.stations[-1].position - line.stations[0].position
        listed = () if signalling.resolution else line.signals
        spacing = signalling.resolution or line.block_length or lengths[line.id]
        unlisted = 2 - len({signal.direction for signal in listed})
        counts.append(len(listed) + unlisted * ceil(length / spacing))
    where = plan.scenario.where("lines", counts.index(max(counts)))
    if signalling.resolution:
        where += f", under {signalling.title} with a resolution_m of {signalling.resolution:g}"
    check_count("blocks", sum(counts), where)


def _add_movements(railway: Railway, vehicles: dict[Train, Vehicle]) -> None:
    paths: dict[object, Path] = {}
    laid: dict[tuple[Path, Vehicle], Courses] = {}
    restrictions = railway.plan.scenario.speed_restrictions
    made: dict[Train, list[Movement]] = {}
    for train in railway.plan.trains:
        vehicle = vehicles[train]
        turns = [v.sequence for v in train.visits if v.stop and reverses(v.arriving, v.leaving)]
        for start, end in pairwise([0, *turns, len(train.visits) - 1]):
            visits = train.visits[start : end + 1]
            first, last = visits[0].stay, visits[-1].stay
            key = (
                tuple(visit.leaving for visit in visits[:-1] if visit.leaving),
                tuple(visit.stay.platform for visit in visits),
                (
                    hop_along(first.platform, first.last.leaving, first.first.arriving).direction,
                    hop_along(last.platform, last.first.arriving, last.last.leaving).direction,
                ),
            )
            path = paths.get(key) or paths.setdefault(key, find_path(railway.layout, *key))
            if (path, vehicle) not in laid:
                blocks = blocks_of(path, vehicle, railway.signalling)
                laid[path, vehicle] = Courses(blocks, vehicle, restrictions, visits)
            courses, number = laid[path, vehicle], len(railway.movements)
            movement = Movement(number, train, visits, *courses.as_planned(visits), courses)
            railway.movements.append(movement)
            made.setdefault(train, []).append(movement)
    for train, own in made.items():
        for one, other in pairwise([*own, *(made[train.next][:1] if train.next else ())]):
            one.next, other.previous = other, one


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
