"""The feeder section of a line: the part on which most people are riding towards the centre.

The standard patterns suit a line that gathers people from many stations and takes them to one. For
a section of the line, in passengers × links ridden within it:

- F counts those who ride to its inner end or beyond.
- NF counts those who alight inside it.

The feeder section is the one with the greatest F − NF. Its distance parameter is F ÷ feeder
passengers ÷ stations: the mean ride as a share of the section. This is section 2 and equation 1 of
Nagai, Ieda, Shimo-Ozono and Shida (see `patterns`); the limits of the sums are our reading.

Stations are numbered from the centre, starting at 0, and only trips towards the centre count.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats

# Those who alight short of the centre, for each one who reaches it. The paper's lines have about
# this many. From a half upwards, the feeder section might no longer begin at the centre.
_NON_FEEDER = 0.4


@dataclass(frozen=True)
class Feeder:
    """Feeder passengers ride to the inner end or beyond it. Volumes are passengers × links."""

    inner: int
    outer: int
    feeder_volume: float  # F
    non_feeder_volume: float  # NF
    passengers: float  # feeder passengers
    distance: float  # the distance parameter: F ÷ passengers ÷ stations
    peak_flow: float  # everybody on the section's busiest link
    through_share: float  # of the feeder passengers, those from beyond the outer end
    non_feeder_ratio: float  # those who alight inside the section, for each feeder passenger
    volume_ratio: float  # NF ÷ F

    @property
    def stations(self) -> int:
        return self.outer - self.inner + 1


def feeder_section(flows: ArrayLike) -> Feeder:
    """The shortest section with the greatest F − NF, from `flows[origin, destination]`."""
    trips = _inbound(flows)
    # on[k, j]: those on the link from k + 1 to k who are bound for station j or beyond it.
    on = np.tril(trips[::-1].cumsum(axis=0)[::-1][1:]).cumsum(axis=1)
    everybody = on[:, -1]
    gains = np.tril(2 * on - everybody[:, None]).cumsum(axis=0)
    best = np.argwhere(np.tril(gains >= gains.max() * (1 - 1e-12)))
    last, inner = min(best.tolist(), key=lambda pair: pair[0] - pair[1])
    outer = last + 1
    volume = float(on[inner:outer, inner].sum())
    other = max(float(everybody[inner:outer].sum()) - volume, 0.0)
    passengers = float(on[inner, inner])
    return Feeder(
        inner,
        outer,
        volume,
        other,
        passengers,
        distance=volume / passengers / (outer - inner + 1),
        peak_flow=float(everybody[inner:outer].max()),
        through_share=float(trips[outer + 1 :, : inner + 1].sum()) / passengers,
        non_feeder_ratio=float(trips[:, inner + 1 : outer].sum()) / passengers,
        volume_ratio=other / volume,
    )


def feeder_demand(stations: int, peak_flow: float, distance: float) -> Floats:
    """`flows[origin, destination]` for a line that is a feeder section from end to end.

    Trips to the centre rise or fall in a straight line along it, which allows a distance parameter
    between 1/3 and 2/3. Each station also sends some people evenly to the stations on the way.
    """
    for name, right, mend in (
        ("stations", stations >= 3 and stations % 1 == 0, "Give a whole number, at least 3"),
        ("peak_flow", 0 < peak_flow < np.inf, "Give a number above 0"),
        ("distance", 1 / 3 < distance < 2 / 3, "Give a number between 1/3 and 2/3"),
    ):
        if not right:
            raise InputError(Problem(name, "no feeder demand has this", mend))
    stations = int(stations)
    origins = np.arange(1, stations)
    slope = (distance * stations - origins.mean()) / origins.var()
    flows = np.zeros((stations, stations))
    flows[1:, 0] = 1 + slope * (origins - origins.mean())
    for origin in range(2, stations):
        flows[origin, 1:origin] = _NON_FEEDER * flows[origin, 0] / (origin - 1)
    busiest: float = max(flows[link:, :link].sum() for link in origins)
    return flows * (peak_flow / busiest)


def _inbound(flows: ArrayLike) -> Floats:
    trips = np.asarray(flows, float)
    if trips.ndim != 2 or len(trips) != len(trips.T) or not np.all((trips >= 0) & (trips < np.inf)):
        mend = "Give a row for each origin and a column for each destination"
        raise InputError(Problem("flows", "this is no square table of numbers from 0 up", mend))
    trips = np.tril(trips, -1)
    if not trips.any():
        mend = "Number the stations from the centre, with origins as rows"
        raise InputError(Problem("flows", "nobody travels towards the centre", mend))
    return trips
