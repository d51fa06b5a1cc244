"""A day's trains laid on a corridor, as `corridor.js` lays them: their legs, and their paths."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from simulator.report.charts import Json

_PATH_KEYS = ("x", "y", "text")


class Leg(NamedTuple):
    """A train's run from a visit to the next, which are `y0` and `y1` km along the corridor."""

    train: int
    visit: int
    y0: float
    y1: float


def rows_of(table: Json, train: int) -> slice:
    return slice(int(table["first"][train]), int(table["first"][train + 1]))


def words_of(column: Json) -> list[str]:
    names = [*column["names"], ""]
    return [names[int(code)] for code in column["codes"]]


def legs_on(corridor: Json, day: Json, lines: Collection[str]) -> list[Leg]:
    """`lines` are the diagram's own. A day from another scenario may call them otherwise."""
    km = {(line, station): metres / 1000 for line, station, metres in corridor["places"]}
    km |= {("", station): y for (_, station), y in km.items()}
    visits, legs = day["visits"], []
    stations, out = words_of(visits["station"]), words_of(visits["line_out"])
    for train in range(len(day["trains"])):
        rows = rows_of(visits, train)
        for visit in range(rows.start, rows.stop - 1):
            line = out[visit] if out[visit] in lines else ""
            y0, y1 = km.get((line, stations[visit])), km.get((line, stations[visit + 1]))
            if y0 is not None and y1 is not None:
                legs.append(Leg(train, visit, y0, y1))
    return legs


def within(legs: Iterable[Leg], times: Json, start: float, end: float) -> list[Leg]:
    arrival, departure = times["arrival"], times["departure"]
    return [leg for leg in legs if departure[leg.visit + 1] >= start and arrival[leg.visit] <= end]


def path(legs: list[Leg], day: Json, times: Json, curves: Collection[Leg] = ()) -> Json:
    """One line with gaps. The legs in `curves` follow the running curve, if the day has one."""
    points: list[tuple[float | None, float | None, str | None]] = []
    arrival, departure, trains = times["arrival"], times["departure"], list(day["trains"])
    for leg, following in zip(legs, [*legs[1:], None], strict=False):
        train, visit, y0, y1 = leg
        name = trains[train]
        points += [(arrival[visit], y0, name), (departure[visit], y0, name)]
        if leg in curves and "trajectory" in day:
            points += [(x, y, name) for x, y in _curve(leg, day, times)]
        if not (following and following.visit == visit + 1 and following.y0 == y1):
            points += [(arrival[visit + 1], y1, name), (departure[visit + 1], y1, name)]
            points.append((None, None, None))
    return dict(zip(_PATH_KEYS, map(list, zip(*points, strict=True)), strict=False))


def _curve(leg: Leg, day: Json, times: Mapping[str, np.ndarray]) -> Iterable[tuple[float, float]]:
    rows = rows_of(day["trajectory"], leg.train)
    time, metres = (day["trajectory"][key][rows] for key in ("time_s", "distance_m"))
    between = (time > times["departure"][leg.visit]) & (time < times["arrival"][leg.visit + 1])
    ends = day["visits"]["distance_m"][leg.visit : leg.visit + 2]
    return zip(time[between], np.interp(metres[between], ends, leg[2:]), strict=True)
