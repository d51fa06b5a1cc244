"""The map: lines and stations on a plain local projection, with no tiles to fetch.

Positions are in km east and north of the first point.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from infrastructure.network.flat_map import metres
from scenarios.convert.naming import station_naming
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Line
from scenarios.schema.track import TrackLayout
from simulator.report.charts import INK, RAMP, Json, axis, colours
from simulator.report.panels import Panel, figure

_LABEL = (0.25, 0.03)  # the width and height that a name takes, as shares of the map's extent

Place = tuple[float, float]  # km east and north


def network_map(
    scenario: Scenario, values: dict[str, float] | None = None, label: str = ""
) -> list[Panel]:
    """The map, or nothing if nothing has a place. `values` colour the stations, by their ids."""
    drawn, places = projected(scenario)
    if not drawn:
        return []
    width = 1.5 if scenario.track else 3
    traces: list[Json] = [
        {
            "name": line,
            "mode": "lines",
            "line": {"color": colour, "width": width},
            "hoverinfo": "skip",
        }
        | drawn[line]
        for line, colour in colours(drawn).items()
    ]
    traces.append(station_marks(scenario, places, values, label))
    return [figure("Map", traces, map_axes() | {"showlegend": 1 < len(drawn) <= 16}, height=620)]


def map_axes() -> Json:
    return {"xaxis": axis("East (km)"), "yaxis": axis("North (km)", scaleanchor="x")}


def projected(scenario: Scenario) -> tuple[dict[str, Json], dict[str, Place]]:
    """Each line's `x` and `y`, and each station's place. Both are empty if there is no map."""
    if scenario.track:
        return _projected_track(scenario.track)
    located = {
        station.id: (station.lon, station.lat)
        for line in scenario.lines
        for station in line.stations
        if station.lon is not None and station.lat is not None
    }
    courses = {
        line.id: [(point.lon, point.lat) for point in line.geometry]
        or [located[station.id] for station in line.stations if station.id in located]
        for line in scenario.lines
    }
    everywhere = [point for course in courses.values() for point in course]
    if len(everywhere) < 2:
        return {}, {}
    project = partial(_project, everywhere[0])
    drawn = {line: project(course) for line, course in courses.items()}
    known = project([*located.values()])
    places = dict(zip(located, zip(known["x"], known["y"], strict=True), strict=True))
    for line in scenario.lines:
        places = _along(line, drawn[line.id]) | places
    return drawn, places


def _project(origin: tuple[float, float], points: Sequence[tuple[float, float]]) -> Json:
    x, y = (metres(np.reshape(points, (-1, 2)), origin) / 1000).round(3).T
    return {"x": x.tolist(), "y": y.tolist()}


def _projected_track(track: TrackLayout) -> tuple[dict[str, Json], dict[str, Place]]:
    """All the edges as one line with gaps. A station with no place of its own is at a platform."""
    located = {n.id: (n.lon, n.lat) for n in track.nodes if n.lon is not None and n.lat is not None}
    courses: dict[str, list[tuple[float, float]]] = {}
    for point in track.geometry:
        courses.setdefault(point.edge, []).append((point.lon, point.lat))
    for edge in track.edges:
        if edge.from_node in located and edge.to_node in located:
            courses.setdefault(edge.id, [located[edge.from_node], located[edge.to_node]])
    given = {
        s.id: (s.lon, s.lat) for s in track.stations if s.lon is not None and s.lat is not None
    }
    if not courses and len(given) < 2:
        return {}, {}
    project = partial(_project, next(iter(courses.values()))[0] if courses else min(given.values()))
    drawn = {id_: project(course) for id_, course in courses.items()}
    lengths, places = {edge.id: edge.length_m for edge in track.edges}, {}
    for platform in track.platforms:
        if course := drawn.get(platform.edge):
            share = platform.offset_m / (lengths[platform.edge] or 1.0)
            places[platform.station] = place_along(course["x"], course["y"], share)
    known = project([*given.values()])
    places |= dict(zip(given, zip(known["x"], known["y"], strict=True), strict=True))
    whole = {key: [at for course in drawn.values() for at in (*course[key], None)] for key in "xy"}
    return {"track": whole}, places


def _along(line: Line, course: Json) -> dict[str, Place]:
    """Where no station has a place of its own, the geometry begins at the line's start."""
    if len(line.geometry) < 2 or any(station.lon is not None for station in line.stations):
        return {}
    x, y = course["x"], course["y"]
    along = (line.start_m or 0) + 1000 * np.cumsum([0, *np.hypot(np.diff(x), np.diff(y))])
    return {
        s.id: (float(np.interp(s.position_m, along, x)), float(np.interp(s.position_m, along, y)))
        for s in line.stations
        if s.position_m is not None
    }


def _labelled(scenario: Scenario, places: dict[str, Place]) -> set[str]:
    """As many stations as have room for a name, the ends of lines first."""
    ends = {line.stations[end].id for line in scenario.lines if line.stations for end in (0, -1)}
    extent = np.ptp([*places.values()], axis=0).max() if places else 0
    ids = sorted(places, key=lambda station: station not in ends)
    return {id_ for _, id_ in with_room([(places[id_], id_) for id_ in ids], extent)}


def with_room(names: Sequence[tuple[Place, str]], extent: float) -> list[tuple[Place, str]]:
    """Each name that would not cover one before it, on a map that is `extent` km across."""
    wide, high = (share * extent for share in _LABEL)
    kept: list[tuple[Place, str]] = []
    for (x, y), name in names:
        if all(abs(x - a) >= wide or abs(y - b) >= high for (a, b), _ in kept):
            kept.append(((x, y), name))
    return kept


def place_along(x: Sequence[float], y: Sequence[float], share: float) -> Place:
    """The place that is this share of the way along a line."""
    run = np.cumsum([0, *np.hypot(np.diff(x), np.diff(y))])
    return float(np.interp(share * run[-1], run, x)), float(np.interp(share * run[-1], run, y))


def station_marks(
    scenario: Scenario, places: dict[str, Place], values: dict[str, float] | None, label: str
) -> Json:
    ids = list(places)
    names = station_naming(scenario).names
    labelled = _labelled(scenario, places)
    text = [names.get(i, i) for i in ids]
    marker: Json = {"size": 9, "color": "white", "line": {"color": INK, "width": 1.2}}
    hover = text
    if values:
        shown = [values.get(i) for i in ids]
        marker |= {
            "color": ["#dde3e9" if value is None else value for value in shown],
            "cmin": 0,
            "cmax": max(60, *values.values()),
            "colorscale": [[i / 4, c] for i, c in enumerate(("#ffffff", *RAMP[1:]))],
            "colorbar": {"title": {"text": label, "side": "right"}, "thickness": 12, "len": 0.6},
        }
        hover = [
            name if value is None else f"{name}\n{label}: {value:.0f}"
            for name, value in zip(text, shown, strict=True)
        ]
    return {
        "mode": "markers+text",
        "marker": marker,
        "x": [x for x, _ in places.values()],
        "y": [y for _, y in places.values()],
        "text": [name if i in labelled else "" for i, name in zip(ids, text, strict=True)],
        "textposition": "top right",
        "textfont": {"size": 11, "shadow": "0 0 3px white, 0 0 3px white"},
        "cliponaxis": False,
        "hovertext": hover,
        "hoverinfo": "text",
        "showlegend": False,
    }
