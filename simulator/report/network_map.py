"""The map: lines and stations on a plain local projection, with no tiles to fetch."""

import math
from collections import Counter
from collections.abc import Sequence

from scenarios.schema import Scenario
from simulator.report.charts import INK, RAMP, Json, axis, colours
from simulator.report.panels import Panel, figure

_KM_PER_DEGREE = 111.195  # on a sphere of the Earth's mean radius
_ALL_NAMED = 16  # with more stations than this, only ends and junctions are labelled


def network_map(
    scenario: Scenario, values: dict[str, float] | None = None, label: str = ""
) -> list[Panel]:
    """The map, or nothing if nothing has a place. `values` colour the stations, by their ids."""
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
        return []
    lon0, lat0 = everywhere[0]

    def project(points: Sequence[tuple[float, float]]) -> Json:
        east = _KM_PER_DEGREE * math.cos(math.radians(lat0))
        return {
            "x": [round(((lon - lon0 + 180) % 360 - 180) * east, 3) for lon, _ in points],
            "y": [round((lat - lat0) * _KM_PER_DEGREE, 3) for _, lat in points],
        }

    traces: list[Json] = [
        {"name": line, "mode": "lines", "line": {"color": colour, "width": 3}, "hoverinfo": "skip"}
        | project(courses[line])
        for line, colour in colours(courses).items()
    ]
    traces.append(_stations(scenario, list(located), values, label) | project([*located.values()]))
    layout = {
        "xaxis": axis("East (km)"),
        "yaxis": axis("North (km)", scaleanchor="x"),
        "showlegend": 1 < len(courses) <= 16,
    }
    return [figure("Map", traces, layout, height=620)]


def _stations(
    scenario: Scenario, ids: list[str], values: dict[str, float] | None, label: str
) -> Json:
    stations = [station for line in scenario.lines for station in line.stations]
    names = {station.id: station.name for station in stations if station.name}
    lines_at = Counter(station.id for station in stations)
    ends = {line.stations[end].id for line in scenario.lines if line.stations for end in (0, -1)}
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
        "text": [
            f" {name}" if len(ids) <= _ALL_NAMED or i in ends or lines_at[i] > 1 else ""
            for i, name in zip(ids, text, strict=True)
        ],
        "textposition": "top right",
        "textfont": {"size": 11},
        "cliponaxis": False,
        "hovertext": hover,
        "hoverinfo": "text",
        "showlegend": False,
    }
