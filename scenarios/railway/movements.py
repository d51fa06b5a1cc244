"""Movements: the runs into which the driven trains are divided, each laid on the track.

A movement is a run in one direction with one formation, so a train that reverses, joins or splits
makes several, and a portion makes none while it is carried. Movements with the same path, vehicle
and temporary speed limits share their blocks and course.

Trains that join or part share a platform with no new rule of signalling. A movement gives up its
platform as it stops, so the next portion may come in behind it. Any that leaves takes over from the
last to have arrived. One that leaves straight after another has the platform counted in the block
beyond its starting signal, and so waits until that other has drawn clear.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from infrastructure.network.links import Hop, hop_along, reverses
from infrastructure.signalling.system import Signalling
from infrastructure.track.blocks import Blocks, blocks_of
from infrastructure.track.generated.layout import Layout
from infrastructure.track.paths import Path, find_path
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle, coupled
from scenarios.plan import Plan
from scenarios.plan.portions import brought_by, formation, moves_before, ways_through
from scenarios.plan.trains import Move, Train, Visit
from scenarios.railway.speed_limits import Courses, TimedLimit


@dataclass(eq=False, slots=True)
class Movement:
    number: int
    train: Train
    visits: list[Visit]
    blocks: Blocks
    course: Course
    courses: Courses = field(repr=False)  # under each set of timed speed limits
    distance: float = 0.0  # how far its train has run when it begins
    previous: "Movement | None" = field(default=None, repr=False)  # which brings its unit
    next: "Movement | None" = field(default=None, repr=False)
    # Where a train splits, the other movements that have this one as their previous.
    detached: tuple["Movement", ...] = field(default=(), repr=False)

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
        """The distances along the path at which it passes `position` on `line`, or on any line.

        On a drawn track `position` is measured along the train's way, from its first timing point.
        """
        if self.blocks.path.heads:
            if (
                self.visits[0].distance
                <= position
                <= self.blocks.stations[-1] + self.visits[0].distance
            ):
                yield position - self.visits[0].distance
            return
        stations, last = self.blocks.path.stations, len(self.visits) - 2
        for n, visit in enumerate(self.visits[:-1]):
            hop = visit.leaving
            if hop and line in (None, hop.line.id):
                beyond = hop.direction * (position - hop.line.stations[hop.start].position)
                if beyond >= 0 and (beyond < hop.length or n == last):
                    yield stations[n] + beyond


def spans_of(train: Train) -> Iterator[list[Visit]]:
    """The visits of each run in one direction with one formation, driven or carried."""
    cuts = [
        visit.sequence
        for visit in train.visits[1:-1]
        if visit.stay.moves
        or (visit.stop and reverses(visit.arriving, visit.leaving, visit.platform))
    ]
    for start, end in pairwise([0, *cuts, len(train.visits) - 1]):
        yield train.visits[start : end + 1]


def lay_movements(
    plan: Plan, signalling: Signalling, layout: Layout, vehicles: Mapping[Train, Vehicle]
) -> list[Movement]:
    """Every movement, train by train."""
    units = {train.rolling_stock: vehicle for train, vehicle in vehicles.items()}
    path_of = _generated_paths(layout)
    if plan.network.is_drawn:
        from scenarios.railway.drawn_paths import DrawnPaths  # only such a scenario needs it

        path_of = DrawnPaths(
            layout, units, {span[-1]: span for t in plan.trains for span in spans_of(t)}
        )
    laid: dict[object, Courses] = {}
    movements: list[Movement] = []
    marked = {row for row, call in enumerate(plan.scenario.timetable) if call.starter_at_stop}
    for visits in (span for train in plan.trains for span in spans_of(train)):
        first = visits[0]
        if first.coupled_to:
            continue
        earlier = moves_before(first)
        path = path_of(visits)
        stocks, waits = formation(first), bool(earlier and earlier[-1].departs)
        cautious = _cautious_runs(visits, marked) if marked else ()
        kind = path, stocks, waits, cautious
        if kind not in laid:
            vehicle = coupled([units[stock] for stock in stocks])
            blocks = blocks_of(path, vehicle, signalling)
            if waits:
                blocks = replace(blocks, first_path_section=(0, 0, *blocks.first_path_section[2:]))
            restrictions = plan.scenario.speed_restrictions
            laid[kind] = Courses(blocks, vehicle, restrictions, visits, cautious)
        courses = laid[kind]
        movements.append(
            Movement(len(movements), first.train, visits, *courses.as_planned(visits), courses)
        )
    _link(movements)
    distances = distances_run(plan, movements)
    for movement in movements:
        movement.distance = distances[movement.visits[0].index]
    return movements


def distances_run(plan: Plan, movements: Sequence[Movement]) -> list[float]:
    """Metres from its train's origin, for each of the plan's visits, as it really runs.

    The plan measures from one timing point to the next, on which a train of generated track stands
    centred. On a drawn track it may stand off centre, or enter by its head.
    """
    if not plan.network.is_drawn:
        return [visit.distance for visit in plan.visits]
    onwards = {
        visit: there - here
        for movement in movements
        for visit, (here, there) in zip(
            movement.visits, pairwise(movement.blocks.stations), strict=False
        )
    }
    distances = [0.0] * len(plan.visits)
    for train in plan.trains:
        runs = accumulate(onwards[visit.leaves_with] for visit in train.visits[:-1])
        for visit, distance in zip(train.visits[1:], runs, strict=True):
            distances[visit.index] = distance
    return distances


def _cautious_runs(visits: Sequence[Visit], rows: set[int]) -> tuple[tuple[int, int], ...]:
    """The ends of each run to a stop that is one of these rows of the timetable."""
    stops = [n for n, visit in enumerate(visits) if visit.stop or not n]
    return tuple((start, end) for start, end in pairwise(stops) if visits[end].row in rows)


def _generated_paths(layout: Layout) -> Callable[[list[Visit]], Path]:
    """A function from a movement's visits to its path, which makes each path only once."""
    paths: dict[object, Path] = {}

    def path_of(visits: list[Visit]) -> Path:
        key = (
            tuple(visit.leaving for visit in visits[:-1] if visit.leaving),
            tuple(visit.stay.platform for visit in visits),
            (
                along_platform(Move(visits[0], True)).direction,
                along_platform(Move(visits[-1], False)).direction,
            ),
        )
        return paths.get(key) or paths.setdefault(key, find_path(layout, *key))

    return path_of


def along_platform(move: Move) -> Hop:
    """The hop that gives a move's direction through its platform.

    That is its own, unless the platform is on another line. It is then the unit's other hop there.
    """
    visit, departs = move
    stay = visit.stay
    came, goes = stay.first, stay.last
    if stay.moves:
        came, goes = next(way for way in ways_through(stay.visits) if way[departs] is visit)
    hops = (goes.leaving, came.arriving) if departs else (came.arriving, goes.leaving)
    return hop_along(stay.platform, *hops)


def _link(movements: Sequence[Movement]) -> None:
    ending = {movement.visits[-1]: movement for movement in movements}
    for movement in movements:
        first = movement.visits[0]
        if came := brought_by(first):
            movement.previous = previous = ending[came.arrives_with]
            if previous.next:
                previous.detached += (movement,)
            else:
                previous.next = movement
