"""From OSRD's schedules to a timetable, with a platform for every call and times for every stop.

Each train is run alone at full speed, as OSRD runs it. Its margins are added, and the run is then
stretched evenly to meet each arrival that the schedule fixes. A fixed arrival that the train cannot
make is kept all the same, so the train will be late there.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from itertools import pairwise
from math import ceil, inf

from infrastructure.base.errors import InputError, Problem, StallError
from infrastructure.base.units import KMH
from infrastructure.track.drawn.network import DrawnNetwork
from infrastructure.track.drawn.profiles import profile_along
from infrastructure.track.drawn.way import straight_on
from infrastructure.track.graph import Heading, Spot, TrackGraph, Trail
from rollingstock.driving.strategies import fastest
from rollingstock.dynamics.course import Course
from scenarios.convert.vehicles import vehicle_of
from scenarios.formats.completion.notes import named
from scenarios.formats.completion.vehicles import usual_train, with_usual_figures
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.parts import Draft, Layout
from scenarios.formats.railjson import records
from scenarios.formats.railjson.layout import waypoint
from scenarios.formats.railjson.schedules import Place, Schedule, Waypoint
from scenarios.formats.railjson.stock import Vehicle, voltages_of
from scenarios.formats.railjson.ways import Invalid, Ways
from scenarios.schema import Scenario
from scenarios.schema.assumptions import DOUBTFUL
from scenarios.schema.operation import Call, Rules, StationRule
from scenarios.schema.stock import RollingStock
from scenarios.schema.track import EdgeLimit, TrackLayout, TrackPlatform, TrackStation

_SAME_PLACE_M = 0.5
_ON_TIME_S = 1.0
_TAIL_M = 0.1
_SLOWEST = 1 * KMH


@dataclass
class _Train:
    """A trail leads from each of its waypoints to the next."""

    schedule: Schedule
    stock: RollingStock
    waypoints: list[Waypoint]
    trails: list[Trail]
    times: list[tuple[float, float]] = field(default_factory=list)  # arrivals and departures
    entry: EdgeLimit | None = None  # for a train that starts moving: see `_entry_limit`
    late: float = 0.0

    @property
    def spots(self) -> list[Spot]:
        first = Spot(self.trails[0].headings[0], self.trails[0].start)
        return [first, *(Spot(trail.headings[-1], trail.end) for trail in self.trails)]

    def stops_at(self, n: int) -> bool:
        last = n == len(self.trails)
        return last or self.waypoints[n].stop_for is not None or not (n or self.entry)


def timetable_of(
    schedules: Sequence[Schedule],
    infra: records.Infrastructure,
    vehicles: Mapping[str, Vehicle],
    layout: Layout,
    stocks: Sequence[RollingStock],
) -> Draft:
    """`stocks` are all that were imported, and `vehicles` are those from RailJSON, by id."""
    notes: list[str] = []
    known = {stock.id: stock for stock in stocks}
    if not known:
        known = {each.stock: usual_train() for each in schedules}
        notes.append(f"There are no vehicles, so every train is an invented {usual_train().id}.")
    graph = graph_from(layout)
    routed = _router(graph, infra, vehicles, known)
    trains, invalid, ids = list[_Train](), dict[str, str](), set[str]()
    for schedule in schedules:
        schedule = replace(schedule, name=unused(schedule.name, ids))
        try:
            trains.append(_timed(routed(schedule), graph))
        except Invalid as fault:
            invalid[schedule.name] = str(fault)
    if not trains:
        mend = "Check that the schedules, the vehicles and the infrastructure belong together"
        faults = list(invalid.items())[:10] or [("the timetable", "has no trains")]
        raise InputError(Problem(layout.source, f"{name} {why}", mend) for name, why in faults)
    track, platforms = _with_waypoints(layout.track, trains)
    links = _link_edges(replace(layout, track=track))
    calls = [call for train in trains for call in _calls(train, platforms, links)]
    scenario = Scenario(
        assumptions=(*notes, *_notes(trains, invalid)),
        rolling_stock=tuple({train.stock.id: train.stock for train in trains}.values()),
        track=track,
        timetable=tuple(calls),
    )
    if dwells := _dwells(calls):
        scenario = scenario.model_copy(update={"rules": Rules(dwell=dwells)})
    return Draft(scenario, figures={"invalid_trains": list(invalid)})


def _router(
    graph: TrackGraph,
    infra: records.Infrastructure,
    vehicles: Mapping[str, Vehicle],
    stocks: Mapping[str, RollingStock],
) -> Callable[[Schedule], _Train]:
    ways, voltages = Ways(graph, infra), voltages_of(infra)

    @cache
    def way(spots: tuple[tuple[Spot, ...], ...], stock: str) -> list[Trail]:
        vehicle = vehicles.get(stock) if voltages else None
        trails = ways.through(
            spots, lambda edge: not vehicle or vehicle.can_run_under(voltages.get(edge.id, {}))
        )
        if not trails and ways.through(spots, lambda edge: True):
            raise Invalid(f"has no way on which {stock} has power")
        if not trails:
            raise Invalid("has no way through its waypoints without reversing")
        return trails

    def routed(schedule: Schedule) -> _Train:
        if schedule.stock not in stocks:
            lacked = f"needs the rolling stock {schedule.stock!r}, which is not among the files"
            raise Invalid(lacked if schedule.stock else "has no rolling stock")
        if len(schedule.waypoints) < 2:
            raise Invalid("has fewer than two waypoints")
        trails = way(tuple(map(ways.spots, schedule.waypoints)), schedule.stock)
        stock = stocks[schedule.stock]
        if vehicle := vehicles.get(schedule.stock):
            whole, metres = reduce(Trail.then, trails), Counter[str]()
            for heading in whole.headings:
                metres += voltages.get(heading.edge.id, Counter())
            mode = vehicle.mode_under(metres, sum(h.edge.length for h in whole.headings))
            if (own := vehicle.stock(mode, stock.id)).tractive_effort != stock.tractive_effort:
                stock = with_usual_figures(own.model_copy(update={"id": f"{own.id} {mode}"}), [])
        train = _Train(schedule, stock, list(schedule.waypoints), list(trails))
        for place, seconds in schedule.stops:
            _add_stop(train, place, seconds)
        _merge_waypoints(train)
        return train

    return routed


def _add_stop(train: _Train, place: Place | float, seconds: float) -> None:
    """Make a waypoint of a stop in the older format."""
    run = 0.0
    for n, trail in enumerate(train.trails):
        begins = run - trail.start
        for k, heading in enumerate(trail.headings):
            if isinstance(place, Place):
                along = heading.along(place.offset) if heading.edge.id == place.track else inf
            else:
                along = place - begins if place >= 0 else inf
            if 0 <= along <= heading.edge.length and run <= begins + along <= run + trail.length:
                train.trails[n : n + 1] = (
                    Trail(trail.headings[: k + 1], trail.start, along),
                    Trail(trail.headings[k:], along, trail.end),
                )
                stop = Waypoint(stop_for=seconds, margin=train.waypoints[n].margin)
                train.waypoints.insert(n + 1, stop)
                return
            begins += heading.edge.length
        run += trail.length
    if isinstance(place, Place):
        raise Invalid(f"stops at {place.offset:g} m on track {place.track!r}, off its way")
    train.waypoints[-1] = replace(train.waypoints[-1], stop_for=seconds)


def _merge_waypoints(train: _Train) -> None:
    """Two waypoints at one place are one call."""
    for n in reversed(range(len(train.trails))):
        if (trail := train.trails[n]).length < _SAME_PLACE_M:
            one, other = train.waypoints[n : n + 2]
            stops = [each.stop_for for each in (one, other) if each.stop_for is not None]
            arrival = other.arrival if one.arrival is None else one.arrival
            merged = replace(other, arrival=arrival, stop_for=sum(stops) if stops else None)
            train.waypoints[n : n + 2] = [merged]
            train.trails[n : n + 2] = [trail.then(after) for after in train.trails[n + 1 : n + 2]]
    if not train.trails:
        raise Invalid("ends where it starts")


def _timed(train: _Train, graph: TrackGraph) -> _Train:
    runs = _running_times(train, graph)
    whole = sum(runs)
    for n, (trail, point) in enumerate(zip(train.trails, train.waypoints, strict=False)):
        share, per_metre, seconds = point.margin
        runs[n] += runs[n] * (share + seconds / whole) + per_metre * trail.length
    stands = [point.stop_for or 0.0 for point in train.waypoints]
    train.times = [(0.0, stands[0])]
    for n, point in enumerate(train.waypoints):
        if n and (point.arrival is not None or n == len(runs)):
            since, leaves = len(train.times) - 1, train.times[-1][1]
            needed, standing = sum(runs[since:n]), sum(stands[since + 1 : n])
            given = needed if point.arrival is None else point.arrival - leaves - standing
            if given < 0:
                raise Invalid(f"is to arrive at its waypoint {n + 1} before it has left the last")
            if given < needed:
                train.late = max(train.late, needed - given)
            for k in range(since, n):
                arrives = _tenths(train.times[-1][1] + runs[k] * given / needed)
                arrives = point.arrival if k == n - 1 and point.arrival is not None else arrives
                train.times.append((arrives, arrives + stands[k + 1]))
    return train


def _tenths(seconds: float) -> float:
    return ceil(seconds * 10 - 1e-6) / 10


def _running_times(train: _Train, graph: TrackGraph) -> list[float]:
    """The least time from each waypoint to the next."""
    vehicle, whole = vehicle_of(train.stock, train.stock.id), reduce(Trail.then, train.trails)
    back = straight_on(whole.headings[0].reverse, vehicle.length - whole.start)
    headings = [*(heading.reverse for heading in reversed(back)), *whole.headings]
    begins = -whole.start - sum(heading.edge.length for heading in back)
    profile = profile_along(graph, headings, begins, {train.schedule.tag, train.stock.id})
    course, speed, marks = Course.build(profile, vehicle), 0.0, [0.0]
    if train.schedule.speed >= _SLOWEST and train.waypoints[0].stop_for is None:
        speed = min(train.schedule.speed, vehicle.max_speed, profile.limits.at(0.0))
        train.entry = _entry_limit(train, headings, -vehicle.length - begins, speed)
    runs: list[float] = []
    for n, trail in enumerate(train.trails, start=1):
        marks.append(marks[-1] + trail.length)
        if train.stops_at(n):
            try:
                curve = fastest(course, marks[0], marks[-1], speed=speed)
            except StallError as error:
                raise Invalid(f"cannot be run: {error}") from None
            runs += [b - a for a, b in pairwise(map(curve.time_at, marks))]
            speed, marks = 0.0, marks[-1:]
    return runs


def _entry_limit(
    train: _Train, headings: Sequence[Heading], tail: float, speed: float
) -> EdgeLimit:
    """Our trains enter at the highest speed allowed. A limit for this train alone, under the very
    end of its tail, lowers that and binds it no further. `tail` is measured along `headings`."""
    for heading in headings:
        if tail < heading.edge.length - _TAIL_M:
            break
        tail -= heading.edge.length
    low, high = sorted(round(heading.along(max(tail, 0.0) + at), 3) for at in (0.0, _TAIL_M))
    return EdgeLimit(
        edge=heading.edge.id,
        from_m=max(low, 0.0),
        to_m=min(high, heading.edge.length),
        speed_kmh=round(speed / KMH, 3),
        category=train.schedule.name,
    )


def _with_waypoints(
    track: TrackLayout, trains: Sequence[_Train]
) -> tuple[TrackLayout, dict[Spot, TrackPlatform]]:
    """The track with a station at each waypoint that is at none, and each waypoint's platform."""
    on_edge: dict[str, list[TrackPlatform]] = {}
    for platform in track.platforms:
        on_edge.setdefault(platform.edge, []).append(platform)
    taken = {station.id for station in track.stations} | {node.id for node in track.nodes}
    found, added = dict[Spot, TrackPlatform](), list[TrackPlatform]()
    for spot in (spot for train in trains for spot in train.spots):
        edge = spot.heading.edge
        offset = min(round(spot.heading.along(spot.along), 3), edge.length)
        own = on_edge.setdefault(edge.id, [])
        near = [p for p in own if abs(p.offset_m - offset) < _SAME_PLACE_M / 2]
        if not near:
            near = [waypoint(unused(f"{edge.id} {offset:.10g} m", taken), edge.id, edge.id, offset)]
            own += near
            added += near
        found[spot] = near[0]
    stations = (*track.stations, *(TrackStation(id=platform.station) for platform in added))
    limits = (*track.speed_limits, *(train.entry for train in trains if train.entry))
    update = {"stations": stations, "platforms": (*track.platforms, *added), "speed_limits": limits}
    return track.model_copy(update={key: rows for key, rows in update.items() if rows}), found


def _link_edges(layout: Layout) -> set[str]:
    """The edges that lie between timing points. Only those can be named under `via`."""
    spans = DrawnNetwork(graph_from(layout), layout.source).hops
    return {heading.edge.id for span in spans for heading in span.trail.headings}


def _calls(
    train: _Train, platforms: Mapping[Spot, TrackPlatform], links: set[str]
) -> Iterator[Call]:
    schedule, last = train.schedule, len(train.trails)
    for n, (spot, times) in enumerate(zip(train.spots, train.times, strict=True)):
        headings = train.trails[n].headings[:-1] if n < last else ()
        forks = (b.edge.id for a, b in pairwise(headings) if len(a.onward) > 1)
        point = train.waypoints[n]
        # A pass that had a time would make the driver aim for it, so it has one only if it must.
        timed = not n or train.stops_at(n) or point.arrival is not None
        timed |= point.margin != train.waypoints[n - 1].margin
        arrival, departure = (round(schedule.start + t, 3) if timed else None for t in times)
        yield Call(
            train=schedule.name,
            service=schedule.tag,
            rolling_stock=train.stock.id,
            station=platforms[spot].station,
            platform=platforms[spot].id,
            arrival=arrival if n or arrival != departure else None,
            departure=departure if n < last or arrival != departure else None,
            stop=train.stops_at(n),
            via=tuple(edge for edge in forks if edge in links),
        )


def _dwells(calls: Sequence[Call]) -> tuple[StationRule, ...]:
    """OSRD's trains stand for their whole stop even when late. Like trains share a rule."""
    least: dict[tuple[str, str, str | None], float] = {}
    for before, call, after in zip(calls, calls[1:], calls[2:], strict=False):
        if call.stop and before.train == after.train:
            key = call.station, call.service, call.rolling_stock
            stands = round((call.departure or 0.0) - (call.arrival or 0.0), 3)
            least[key] = min(least.get(key, inf), stands)
    return tuple(
        StationRule(station=station, service=service or None, rolling_stock=stock, seconds=seconds)
        for (station, service, stock), seconds in least.items()
    )


def _notes(trains: Sequence[_Train], invalid: Mapping[str, str]) -> Iterator[str]:
    yield (
        "Each train takes the shortest way through its waypoints, and is timed as if alone, with"
        " its margins spread evenly. Its speed_limit_tag is its service."
    )
    faults: dict[str, list[str]] = {}
    for name, why in invalid.items():
        faults.setdefault(why, []).append(name)
    for why, names in faults.items():
        yield f"{DOUBTFUL}A train that {why} is left out: {'; '.join(names)}."
    if late := [f"{t.schedule.name} ({t.late:.0f} s short)" for t in trains if t.late > _ON_TIME_S]:
        yield f"{DOUBTFUL}Some trains cannot keep the times that they are given: {named(late)}."
    if moving := [train.schedule.name for train in trains if train.entry]:
        yield (
            "A train that starts moving has its initial_speed as a speed limit of its own, under"
            f" its tail: {named(moving)}."
        )
    for key in dict.fromkeys(key for train in trains for key in train.schedule.ignored):
        having = (train.schedule.name for train in trains if key in train.schedule.ignored)
        yield f"The {key} of these trains are ignored: {named(having)}."
