"""An imported layout on the map, and a list of its stations, so that both can be checked."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from infrastructure.network.flat_map import metres
from infrastructure.track.graph import Edge
from scenarios.convert.track import graph_of
from scenarios.schema import Scenario
from simulator.report.charts import BLUE, GREEN, INK, ORANGE, VERMILION, Json
from simulator.report.network_map import Place, map_axes, place_along, with_room
from simulator.report.panels import Panel, figure, table

_HEADINGS = {"station": "Station", "id": "Id", "platforms": "Platforms", "calls": "Calls"}


def layout_map(scenario: Scenario) -> list[Panel]:
    """There is none if the layout has no geometry."""
    graph = graph_of(scenario)
    drawn = [edge for edge in graph.edges.values() if len(set(edge.geometry)) > 1]
    if not drawn:
        return []
    origin = drawn[0].geometry[0]
    lines = {edge: (metres(edge.geometry, origin) / 1000).tolist() for edge in drawn}

    def at(edge: Edge, offset: float) -> Place:
        x, y = zip(*lines[edge], strict=True)
        return place_along(x, y, offset / (edge.length or 1.0))

    signals = [
        (at(edge, signal.spot.heading.along(signal.spot.along)), signal.name)
        for signal in graph.signals.values()
        if signal.kind == "main" and (edge := signal.spot.heading.edge) in lines
    ]
    platforms = [
        [
            (at(p.edge, p.offset), f"{s.name}\nPlatform {p.id}")
            for p in s.platforms
            if p.edge in lines
        ]
        for s in graph.stations.values()
    ]
    calls = Counter(call.station for call in scenario.timetable)
    placed = [
        (s, own[0][0]) for s, own in zip(graph.stations.values(), platforms, strict=True) if own
    ]
    placed.sort(key=lambda each: -calls[each[0].id])
    extent = float(np.ptp(np.concatenate([*lines.values()]), axis=0).max())
    names = with_room([(place, station.name) for station, place in placed], extent)
    traces = [
        _track("Siding or crossover", GREEN, 1, (lines[e] for e in drawn if e.siding)),
        _track("Running line", BLUE, 1.5, (lines[e] for e in drawn if not e.siding)),
        _marks("Main signal", VERMILION, 4, signals) | {"visible": "legendonly"},
        _marks("Platform", ORANGE, 7, [mark for own in platforms for mark in own]),
    ]
    labels = {"mode": "text", "text": [name for _, name in names], "textposition": "top center"}
    traces.append(_marks("", INK, 0, names) | labels | {"hoverinfo": "skip", "showlegend": False})
    caption = "Drag to zoom in on a station. Click the key to show the signals."
    return [figure("The layout", traces, map_axes(), caption=caption, height=680)]


def platform_list(scenario: Scenario) -> list[Panel]:
    calls = Counter(call.station for call in scenario.timetable)
    rows = [
        (station.name, station.id, ", ".join(p.id for p in station.platforms), calls[station.id])
        for station in graph_of(scenario).stations.values()
    ]
    rows.sort(key=lambda row: -row[-1])
    frame = pd.DataFrame(rows, columns=list(_HEADINGS))
    return [table("Stations", frame, _HEADINGS, rows=2000)] if rows else []


def _track(name: str, colour: str, width: float, lines: Iterable[list[Place]]) -> Json:
    points = [p for line in lines for p in (*((round(x, 4), round(y, 4)) for x, y in line), None)]
    return {
        "name": name,
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "x": [point and point[0] for point in points],
        "y": [point and point[1] for point in points],
        "hoverinfo": "skip",
    }


def _marks(name: str, colour: str, size: float, marks: list[tuple[Place, str]]) -> Json:
    return {
        "name": name,
        "mode": "markers",
        "marker": {"size": size, "color": colour, "line": {"color": INK, "width": 0.5}},
        "x": [round(x, 4) for (x, _), _ in marks],
        "y": [round(y, 4) for (_, y), _ in marks],
        "hovertext": [text for _, text in marks],
        "hoverinfo": "text",
    }
