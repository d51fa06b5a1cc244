"""A map of the tracks: which stretches are single, double or quadruple, and where the loops are.

Stations are joined by straight lines. Where they have no coordinates, each line is drawn as a row.
"""

from itertools import pairwise

import pandas as pd

from infrastructure.base.units import KMH
from infrastructure.network.links import Network
from scenarios.schema import Scenario
from simulator.report.charts import BLUE, GREEN, INK, ORANGE, VERMILION, Json, axis
from simulator.report.network_map import map_axes, projected, station_marks
from simulator.report.panels import Panel, figure

TRACKS = {1: "Single track", 2: "Double track", 4: "Four tracks"}
_STYLES = {1: (GREEN, 2), 2: (BLUE, 3.5), 4: (VERMILION, 7)}
_MANY = 150  # stations, beyond which their marks are small


def stretches(network: Network) -> pd.DataFrame:
    """A row for each two neighbouring stations."""
    return pd.DataFrame(
        {
            "line": line.id,
            "from": a.name,
            "to": b.name,
            "km": (b.position - a.position) / 1000,
            "tracks": line.tracks[n],
            "limit_kmh": round(line.profile.limits.at((a.position + b.position) / 2) / KMH, 0),
            "block_m": line.block_length_after(n),
        }
        for line in network.lines.values()
        for n, (a, b) in enumerate(pairwise(line.stations))
    )


def track_map(scenario: Scenario, network: Network) -> Panel:
    _, located = projected(scenario)
    on_map = located.keys() >= network.places.keys()
    places = {
        (line.id, s.id): located[s.id] if on_map else (s.position / 1000, float(-row))
        for row, line in enumerate(network.lines.values())
        for s in line.stations
    }
    traces = [trace for tracks in TRACKS if (trace := _tracks(network, places, tracks))["x"]]
    small = len(network.places) > _MANY
    traces.append(_marks(network, places, 3 if small else 7, loops=False))
    traces.append(_marks(network, places, 6 if small else 11, loops=True))
    if on_map:
        names = station_marks(scenario, located, None, "")
        traces.append(names | {"mode": "text", "hoverinfo": "skip"})
        layout, height = map_axes(), 680
    else:
        rows = len(network.lines)
        ticks = {"tickvals": [-row for row in range(rows)], "ticktext": list(network.lines)}
        layout = {
            "xaxis": axis("Position (km)"),
            "yaxis": axis("", range=[0.6 - rows - 0.2, 1.0], zeroline=False, **ticks),
            "annotations": _names(network),
        }
        height = 200 + 130 * rows
    caption = "Point at a station to see its platforms."
    return figure("Tracks and loops", traces, layout, caption=caption, height=height)


Places = dict[tuple[str, str], tuple[float, float]]  # by line and station


def _tracks(network: Network, places: Places, tracks: int) -> Json:
    points = [
        point
        for line in network.lines.values()
        for count, (a, b) in zip(line.tracks, pairwise(line.stations), strict=True)
        if count == tracks
        for point in (places[line.id, a.id], places[line.id, b.id], (None, None))
    ]
    colour, width = _STYLES[tracks]
    return {
        "name": TRACKS[tracks],
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "hoverinfo": "skip",
    }


def _marks(network: Network, places: Places, size: float, loops: bool) -> Json:
    """The stations that have a loop, or those that have none."""
    found: dict[tuple[float, float], str] = {}
    for id_, on_lines in network.places.items():
        stations = [network.station(place) for place in on_lines.items()]
        platforms = [platform for station in stations for platform in station.platforms]
        count = sum(platform.loop for platform in platforms)
        if bool(count) == loops:
            text = f"{stations[0].name}\nPlatform tracks: {len(platforms)}\nOf them loops: {count}"
            found |= {places[line, id_]: text for line in on_lines}
    return {
        "name": "Station with a loop" if loops else "Other station",
        "mode": "markers",
        "marker": {
            "size": size,
            "symbol": "diamond" if loops else "circle",
            "color": ORANGE if loops else "white",
            "line": {"color": INK, "width": 0.8},
        },
        "x": [x for x, _ in found],
        "y": [y for _, y in found],
        "hovertext": list(found.values()),
        "hoverinfo": "text",
    }


def _names(network: Network) -> list[Json]:
    """Upright names above the rows, as many as have room."""
    lines = network.lines.values()
    room = max(line.stations[-1].position for line in lines) / 70
    names = []
    for row, line in enumerate(lines):
        last = None
        for station in line.stations:
            if last is None or station.position - last >= room:
                last = station.position
                names.append({"text": station.name, "x": last / 1000, "y": -row})
    style = {"showarrow": False, "textangle": -90, "yanchor": "bottom", "yshift": 8}
    return [name | style | {"font": {"size": 11}} for name in names]
