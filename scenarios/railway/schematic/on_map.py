"""Where the positions of a line lie on the map."""

import numpy as np

from infrastructure.network.flat_map import degree_lengths
from infrastructure.network.lines import Line
from scenarios.railway.schematic.shapes import Polyline
from scenarios.schema import infrastructure

_TOLERANCE_M = 5.0  # of the simplified geometry


def line_on_map(given: infrastructure.Line, line: Line) -> Polyline | None:
    """It follows the line's geometry, or else runs straight from station to station."""
    positions = {station.id: station.position for station in line.stations}
    located = sorted(
        (positions[s.id], s.lon, s.lat)
        for s in given.stations
        if s.lon is not None and s.lat is not None
    )
    straight = Polyline(np.transpose(located)) if len(located) > 1 else None
    if len(given.geometry) < 2:
        return straight
    import shapely

    metres = degree_lengths((given.geometry[0].lon, given.geometry[0].lat))
    shape = shapely.LineString([(p.lon, p.lat) * metres for p in given.geometry])
    shape = shape.simplify(_TOLERANCE_M)
    corners = shapely.get_coordinates(shape)
    chainages = np.append(0.0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    lon, lat = (corners / metres).T
    if not located:
        return Polyline.of((given.start_m or 0.0) + chainages, lon, lat)
    at = np.array([position for position, *_ in located])
    ties = np.array([shape.project(shapely.Point(place * metres)) for _, *place in located])
    if ties[-1] < ties[0]:  # the geometry is listed from the far end
        ties, chainages, lon, lat = -ties, -chainages[::-1], lon[::-1], lat[::-1]
    if (np.diff(ties) <= 0).any():
        return straight
    return Polyline.of(chainages + np.interp(chainages, ties, at - ties), lon, lat)
