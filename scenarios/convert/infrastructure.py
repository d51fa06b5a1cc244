"""From the file's lines and junctions to the infrastructure's, in SI units."""

from math import inf

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, PERMILLE
from infrastructure.network.lines import (
    DIRECTIONS,
    DOWN,
    UP,
    Junction,
    Line,
    Platform,
    Signal,
    Station,
    station_tracks,
)
from infrastructure.network.links import Network
from infrastructure.network.profiles import Profile, Steps
from scenarios.convert.track_counts import track_counts
from scenarios.schema import Scenario, infrastructure


def network_of(scenario: Scenario) -> Network:
    if scenario.track:
        from scenarios.convert.track import drawn_network  # only such a scenario needs it

        return drawn_network(scenario)
    return Network(
        (_line(scenario, number) for number in range(len(scenario.lines))),
        (Junction(j.station, j.lines, DIRECTIONS[j.side], j.flyover) for j in scenario.junctions),
    )


def _line(scenario: Scenario, number: int) -> Line:
    line = scenario.lines[number]
    positions, curvatures = _survey(line)
    order = sorted(range(len(positions)), key=positions.__getitem__)
    tracks = track_counts(line, positions)
    stations: list[Station] = []
    for n, k in enumerate(order):
        given, where = line.stations[k], scenario.where("lines", number, "stations", k)
        if stations and positions[k] <= stations[-1].position:
            what = f"{given.id} and {stations[-1].id} fall at one place on the line's geometry"
            raise InputError(Problem(where, what, "Correct lon and lat, or give position_m"))
        widest = max(tracks[max(n - 1, 0) : n + 1])
        platforms = station_tracks(line.id, n, widest, _platforms(line.id, n, given))
        stations.append(Station(given.id, given.name or given.id, positions[k], platforms, where))
    limits = [(limit.from_m, limit.speed_kmh * KMH) for limit in line.speed_limits]
    return Line(
        line.id,
        tuple(stations),
        tracks,
        Profile(
            Steps.of(limits) if limits else Steps.constant(inf),
            _level_before([(g.from_m, g.permille * PERMILLE) for g in line.gradients], positions),
            curvatures,
        ),
        line.start_m,
        line.end_m,
        frozenset(DOWN if end == "end" else UP for end in line.buffer_stops),
        tuple(
            Signal(
                s.id,
                s.position_m,
                DIRECTIONS[s.direction],
                None if s.track is None else s.track == "fast",
                s.sighting_m,
            )
            for s in line.signals
        ),
        line.block_length_m,
        tuple(sorted((step.from_m, step.length_m) for step in line.block_lengths)),
    )


def _level_before(steps: list[tuple[float, float]], stations: list[float]) -> Steps:
    """Steps of gradient or curvature, with 0 from the first station up to the first entry."""
    first = min(stations)
    if not steps or min(steps)[0] > first:
        steps = [(first, 0.0), *steps]
    return Steps.of(steps)


def _survey(line: infrastructure.Line) -> tuple[list[float], Steps]:
    """The stations' positions and the line's curvature, as given or else from its geometry."""
    listed = [(c.from_m, 1 / c.radius_m if c.radius_m else 0.0) for c in line.curves]
    given = [s.position_m for s in line.stations if s.position_m is not None]
    if len(line.geometry) < 2 or (listed and len(given) == len(line.stations)):
        return given, _level_before(listed, given)

    from infrastructure.network.geometry import Alignment  # shapely and pyproj are slow to load

    alignment = Alignment.of([(point.lon, point.lat) for point in line.geometry])
    chainages = [
        None if s.lon is None or s.lat is None else alignment.chainage(s.lon, s.lat)
        for s in line.stations
    ]
    # A station with both a position and coordinates ties the chainage to the line's positions.
    ties = [
        (chainage, station.position_m)
        for chainage, station in zip(chainages, line.stations, strict=True)
        if chainage is not None and station.position_m is not None
    ] or [(0.0, line.start_m or 0.0)]
    sign = -1 if max(ties)[1] < min(ties)[1] else 1
    origin = sorted(position - sign * chainage for chainage, position in ties)[len(ties) // 2]
    positions = [
        origin + sign * (chainage or 0.0) if station.position_m is None else station.position_m
        for chainage, station in zip(chainages, line.stations, strict=True)
    ]
    if not listed:
        ends = (0.0, alignment.length)[::sign]
        start = origin + sign * ends[0]
        listed = [(start + d, bend) for d, bend in alignment.curvatures().travelled(*ends)]
    return positions, _level_before(listed, positions)


def _platforms(line: str, number: int, station: infrastructure.Station) -> tuple[Platform, ...]:
    """A station's listed platforms, each placed on the down or the up side.

    A platform for both directions goes on the side that so far has fewer of its kind (loop or not,
    fast or slow).
    """
    sides = {p.id: DIRECTIONS[p.direction] for p in station.platforms if p.direction != "both"}
    for platform in station.platforms:
        if platform.id not in sides:
            alike = (
                p for p in station.platforms if (p.loop, p.track) == (platform.loop, platform.track)
            )
            sides[platform.id] = UP if sum(sides.get(p.id, 0) for p in alike) > 0 else DOWN
    return tuple(
        Platform(
            p.id,
            line,
            number,
            sides[p.id],
            fast=p.track == "fast",
            two_way=p.direction == "both",
            loop=p.loop,
            length=p.length_m,
            speed=p.speed_kmh * KMH if p.speed_kmh else None,
        )
        for p in station.platforms
    )


def first_line(scenario: Scenario) -> Line:
    """For a study of one place. On a drawn track the first edge stands for it."""
    if not scenario.track:
        return network_of(scenario).lines[scenario.lines[0].id]
    from scenarios.convert.track import graph_of  # only such a scenario needs it

    edge = next(iter(graph_of(scenario).edges.values()))
    return Line(edge.id, (), (), Profile(gradients=edge.gradients, curvatures=edge.curvatures))


def refuse_drawn(scenario: Scenario, study: str, mend: str) -> None:
    """For a study that lays out or changes a line itself."""
    if scenario.track:
        what = f"{study} needs lines, and cannot be studied on a track drawn point by point"
        raise InputError(Problem(scenario.where("track"), what, mend))
