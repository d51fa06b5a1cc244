"""A line's shape on the map: distance along it, and how sharply it bends.

A scenario may give a line as points of longitude and latitude. They are projected onto a plane in
metres, from which come the positions of stations that have only coordinates, and the curvature for
curve resistance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import Proj

from infrastructure.network.profiles import Steps

# Mapped points can be some metres off, so bends are measured between chords this long (m).
CHORD = 100.0
STRAIGHT_RADIUS = 5000.0  # m; a gentler curve counts as straight
TIGHTEST_RADIUS = 100.0  # m; a sharper curve counts as this


@dataclass(frozen=True)
class Alignment:
    """A centre line in metres, on a projection centred on it."""

    shape: shapely.LineString
    projection: Proj

    @staticmethod
    def of(lonlats: Sequence[tuple[float, float]]) -> "Alignment":
        lons, lats = np.asarray(lonlats, dtype=float).T
        middle = len(lons) // 2
        projection = Proj(proj="aeqd", lon_0=lons[middle], lat_0=lats[middle], ellps="WGS84")
        return Alignment(shapely.LineString(np.column_stack(projection(lons, lats))), projection)

    @property
    def length(self) -> float:
        return float(self.shape.length)

    def chainage(self, lon: float, lat: float) -> float:
        """The distance along the line, in metres, to the point of it that is nearest to a place."""
        return float(self.shape.project(shapely.Point(self.projection(lon, lat))))

    def curvatures(self) -> Steps:
        """The curvature (1/radius, in 1/m) by chainage.

        Curvature is by definition the change of heading per metre. It is taken here as the angle
        between two successive chords, in radians, divided by the length of a chord.
        """
        count = int(self.length // CHORD)
        if count < 2:
            return Steps.constant(0.0)
        along = np.linspace(0.0, self.length, count + 1)
        # Shapely would walk the line from its start for each point, which is slow on a long one.
        corners = shapely.get_coordinates(self.shape)
        at = np.append(0.0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
        east, north = (np.diff(np.interp(along, at, axis)) for axis in corners.T)
        chord = along[1]
        bend = np.abs(np.diff(np.unwrap(np.arctan2(north, east)))) / chord
        bend = np.where(bend < 1 / STRAIGHT_RADIUS, 0.0, np.minimum(bend, 1 / TIGHTEST_RADIUS))
        starts = along[1:] - chord / 2
        return Steps.of([(0.0, 0.0), *zip(starts.tolist(), [*bend.tolist(), 0.0], strict=True)])
