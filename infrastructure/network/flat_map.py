"""Longitudes and latitudes on a flat map that is true near one place.

    north = 111,195 m × degrees of latitude
    east  = 111,195 m × degrees of longitude × cos(that place's latitude)

This is the equirectangular projection. It is close enough for a picture of one region, or to tell
what is near what. Lengths and curves that enter the physics come from `geometry`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_DEGREE_M = 111_195.0  # on a sphere of the Earth's mean radius


def degree_lengths(origin: ArrayLike) -> NDArray[np.float64]:
    """Metres in a degree east and a degree north, at one place or at each of several."""
    east = np.cos(np.radians(np.asarray(origin, float)[..., 1])) * _DEGREE_M
    return np.stack([east, np.full_like(east, _DEGREE_M)], axis=-1)


def metres(points: ArrayLike, origin: ArrayLike) -> NDArray[np.float64]:
    """How far east and north of `origin` each point is, the short way round the Earth."""
    degrees = np.subtract(points, origin, dtype=float)
    return np.asarray((degrees - 360 * np.round(degrees / 360)) * degree_lengths(origin))
