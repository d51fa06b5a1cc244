"""A RailJSON infrastructure as a track layout. Each track section is an edge, under its own id."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from infrastructure.base.errors import Problem
from infrastructure.base.units import KMH
from scenarios.checks.findings import Findings
from scenarios.formats.completion.notes import named
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.parts import Layout
from scenarios.formats.railjson import records
from scenarios.formats.railjson.joins import Joins, joins_of
from scenarios.schema import track
from scenarios.schema.fields import Direction
from scenarios.schema.signalling import Aspect, Signalling

_DIRECTIONS: dict[str, Direction] = {"START_TO_STOP": "down", "STOP_TO_START": "up"}
_ROUNDING_M = 0.01
_NO_LIMIT_KMH = 1000.0
# A driver who sees a warning keeps his speed, and brakes in time for the next signal.
_SIGNALLING = Signalling(
    aspects=(
        Aspect(name="stop", speed_kmh=0),
        Aspect(name="warning", speed_kmh=_NO_LIMIT_KMH),
        Aspect(name="clear"),
    ),
    change_s=0,
    reaction_s=0,
    approach_margin_s=0,
    sighting_m=400,
)


def layout_of(infra: records.Infrastructure, file: Path, notes: list[str]) -> Layout:
    where, found = str(file), Findings()
    lengths = {section.id: section.length for section in infra.track_sections}
    for what, mend in _faults(infra, lengths):
        found.note(Problem(where, what, mend))
    joins = joins_of(infra, where, found)
    found.raise_any()
    # A buffer stop that is not at the very end of its track still ends a section and a route.
    ends = set(joins.node_at.values())
    inset = [
        stop
        for stop in infra.buffer_stops
        if stop.id not in ends or _ROUNDING_M < stop.position < lengths[stop.track] - _ROUNDING_M
    ]
    points = [point for point in infra.operational_points if point.parts]
    routes = tuple(_routes(infra, joins, where, found))
    found.raise_any()
    layout = track.TrackLayout(
        edges=tuple(_edge(section, joins) for section in infra.track_sections),
        nodes=tuple(joins.nodes),
        passages=tuple(joins.passages),
        signals=tuple(_signals(infra)),
        detectors=tuple(
            track.Detector(id=each.id, edge=each.track, offset_m=each.position)
            for each in (*infra.detectors, *inset)
        ),
        stations=(*_stations(points), *(track.TrackStation(id=stop.id) for stop in inset)),
        platforms=(
            *(platform for point in points for platform in _platforms(point)),
            *(waypoint(stop.id, stop.track, stop.track, stop.position) for stop in inset),
        ),
        routes=routes,
        speed_limits=tuple(_limits(infra, lengths)),
        gradients=tuple(
            track.EdgeGradient(edge=section.id, from_m=low, to_m=high, permille=slope.gradient)
            for section in infra.track_sections
            for slope in section.slopes
            for low, high in _within(slope.begin, slope.end, section.length)
        ),
        curves=tuple(
            track.EdgeBend(
                edge=section.id, from_m=low, to_m=high, radius_m=max(abs(bend.radius), 1)
            )
            for section in infra.track_sections
            for bend in section.curves
            for low, high in _within(bend.begin, bend.end, section.length)
            if bend.radius
        ),
        geometry=tuple(point for section in infra.track_sections for point in _geometry(section)),
    )
    notes += _notes(infra, [stop.id for stop in inset if stop.id not in ends])
    given = {key: value for key, value in layout if value or key == "edges"}
    return Layout(where, track.TrackLayout(**given), file.stem, _SIGNALLING, unlimited=True)


def waypoint(station: str, id_: str, edge: str, offset: float) -> track.TrackPlatform:
    """OSRD places a train by its head, whichever way it runs."""
    stops = {"offset_m": offset, "stop_down_m": offset, "stop_up_m": offset}
    return track.TrackPlatform.model_validate({"station": station, "id": id_, "edge": edge} | stops)


def _faults(
    infra: records.Infrastructure, lengths: Mapping[str, float]
) -> Iterator[tuple[str, str]]:
    lists: dict[str, Sequence[records.Element]] = {
        "track section": infra.track_sections,
        "switch": infra.switches,
        "buffer stop": infra.buffer_stops,
        "detector": infra.detectors,
        "signal": infra.signals,
        "route": infra.routes,
        "operational point": infra.operational_points,
    }
    for noun, elements in lists.items():
        for id_, count in Counter(element.id for element in elements).items():
            if count > 1:
                yield f"{noun} {id_!r} is listed {count} times", "Give each its own id"
        for element in elements:
            owner = f"{noun} {element.id!r}"
            places = element.parts if isinstance(element, records.Point) else [element]
            for place in (place for place in places if isinstance(place, records.Place)):
                if place.track not in lengths:
                    yield f"{owner} is on the unknown track {place.track!r}", "Correct the id"
                elif place.position > lengths[place.track] + _ROUNDING_M:
                    what = f"{owner} is at {place.position:g} m on track {place.track!r}"
                    yield f"{what}, which is {lengths[place.track]:g} m long", "Correct one of them"
    routes = {route.id for route in infra.routes}
    for section in infra.speed_sections:
        owner = f"speed section {section.id!r}"
        for id_ in sorted({each.track for each in section.track_ranges} - lengths.keys()):
            yield f"{owner} is on the unknown track {id_!r}", "Correct the id"
        for id_ in sorted(set(section.on_routes) - routes):
            yield f"{owner} is for the unknown route {id_!r}", "Correct the id"


def _edge(section: records.Track, joins: Joins) -> track.Edge:
    start, end = (joins.node_at[section.id, side] for side in ("BEGIN", "END"))
    edge = {"id": section.id, "from": start, "to": end, "length_m": section.length}
    return track.Edge.model_validate(edge)


def _signals(infra: records.Infrastructure) -> Iterator[track.TrackSignal]:
    """A route's ends are found by id, so a signal must not have that of a detector."""
    taken = {each.id for each in (*infra.detectors, *infra.buffer_stops)}
    for signal in infra.signals:
        warns = [
            str(each.settings.get("distant")).lower() == "true" for each in signal.logical_signals
        ]
        label = signal.extensions.sncf.label
        yield track.TrackSignal(
            id=unused(signal.id, taken),
            edge=signal.track,
            offset_m=signal.position,
            direction=_DIRECTIONS[signal.direction],
            kind="distant" if warns and all(warns) else "main",
            sighting_m=signal.sight_distance,
            name=label if label not in ("", signal.id) else None,
        )


def _stations(points: Sequence[records.Point]) -> Iterator[track.TrackStation]:
    """The parts of a large station have one name, and are told apart by their secondary codes."""
    names = [point.name or point.extensions.identifier.name or point.id for point in points]
    counts = Counter(names)
    for point, name in zip(points, names, strict=True):
        code = point.secondary_code or point.extensions.sncf.ch
        name = f"{name} {code}" if counts[name] > 1 and code and name != point.id else name
        yield track.TrackStation(id=point.id, name=name if name != point.id else None)


def _platforms(point: records.Point) -> Iterator[track.TrackPlatform]:
    ids: set[str] = set()
    for edge, offset in dict.fromkeys((part.track, part.position) for part in point.parts):
        yield waypoint(point.id, unused(edge, ids), edge, offset)


def _routes(
    infra: records.Infrastructure, joins: Joins, where: str, found: Findings
) -> Iterator[track.Route]:
    """RailJSON gives a route's ends and the setting of its switches. We walk it for its tracks."""
    places = {each.id: each for each in (*infra.buffer_stops, *infra.detectors)}
    for route in infra.routes:
        ends = route.entry_point.id, route.exit_point.id
        fault = next(
            (
                f"names {id_!r}, which is no detector or buffer stop"
                for id_ in ends
                if id_ not in places
            ),
            "",
        )
        if not fault:
            entry, exit_ = places[ends[0]], places[ends[1]]
            down = route.entry_point_direction == "START_TO_STOP"
            ahead = (exit_.position - entry.position) * (1 if down else -1) > 0
            walked = {(entry.track, "END" if down else "BEGIN"): None}
            edges = [entry.track]
            while not fault and (edges[-1] != exit_.track or (len(edges) == 1 and not ahead)):
                end = next(reversed(walked))
                settings = joins.beyond.get(end, {})
                setting = route.switches_directions.get(joins.switch_at.get(end, ""))
                beyond = settings.get(setting or (min(settings) if len(settings) == 1 else ""))
                if not beyond:
                    at = (
                        f"switch {joins.switch_at[end]!r}" if settings else f"the end of {end[0]!r}"
                    )
                    fault = f"cannot get past {at} on its way to {exit_.id!r}"
                elif (
                    far := (beyond[0], "END" if beyond[1] == "BEGIN" else "BEGIN")
                ) in walked and beyond[0] != exit_.track:
                    fault = f"goes round in a circle, and never comes to {exit_.id!r}"
                else:
                    walked[far] = None
                    edges.append(beyond[0])
        if fault:
            mend = "Check its ends, its direction and its switches_directions"
            found.note(Problem(where, f"route {route.id!r} {fault}", mend))
        else:
            yield track.Route(id=route.id, entry=ends[0], exit=ends[1], edges=tuple(edges))


def _limits(
    infra: records.Infrastructure, lengths: Mapping[str, float]
) -> Iterator[track.EdgeLimit]:
    for section in infra.speed_sections:
        speeds = [(None, section.speed_limit), *section.speed_limit_by_tag.items()]
        for part in section.track_ranges:
            for low, high in _within(part.begin, part.end, lengths[part.track]):
                yield from (
                    track.EdgeLimit(
                        edge=part.track,
                        from_m=low,
                        to_m=high,
                        direction=_DIRECTIONS.get(part.applicable_directions),
                        speed_kmh=round(speed / KMH, 6),
                        category=tag,
                        id=section.id,
                        routes=tuple(section.on_routes),
                    )
                    for tag, speed in speeds
                    if speed
                )


def _within(begin: float, end: float, length: float) -> list[tuple[float, float]]:
    """The part of a range that lies on its track, if any does."""
    low, high = (min(max(at, 0.0), length) for at in sorted((begin, end)))
    return [(low, high)] if high > low else []


def _geometry(section: records.Track) -> list[track.EdgePoint]:
    """There is none where a file has only a placeholder, or coordinates that are not degrees."""
    places = [(at[0], at[1]) for at in section.geo.coordinates if len(at) > 1]
    if len(set(places)) < 2 or any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in places):
        return []
    return [track.EdgePoint(edge=section.id, lon=round(x, 7), lat=round(y, 7)) for x, y in places]


def _notes(infra: records.Infrastructure, through: Sequence[str]) -> Iterator[str]:
    systems = {each.signaling_system for signal in infra.signals for each in signal.logical_signals}
    if infra.signals:
        yield (
            "Signals have three aspects, and a warning sets no speed: the train brakes in time for"
            " the next signal."
        ) + "".join(
            f" {name} is treated in the same way." for name in sorted(systems - {"", "BAL"})
        )
    if infra.neutral_sections:
        yield f"Trains keep their power through neutral sections ({len(infra.neutral_sections):,})."
    if any(switch.group_change_delay for switch in infra.switches):
        yield "Points move at once. To allow for their group_change_delay, set route_setting_s."
    if through:
        yield f"Buffer stops with track beyond them do not stop trains: {named(through)}."
