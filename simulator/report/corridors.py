"""Corridors: the rows of stations that a time-distance diagram can have on its axis.

The diagram has one axis of distance, but a network branches. So the reader chooses a corridor:
either one line, or a route that trains take across several lines, laid out end to end.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

_MOST_ROUTES = 12

Leg = tuple[str, str, str]  # the line, and the stations from and to


@dataclass(frozen=True)
class Corridor:
    """`places` are (line, station, metres along). A junction has a place on each of its lines."""

    name: str
    places: tuple[tuple[str, str, float], ...]


def station_names(stations: pd.DataFrame) -> dict[str, str]:
    """Each station's name by its id, or the id where it has none."""
    named = stations[stations["name"].notna() & (stations["name"] != "")]
    ids = {station: station for station in stations["station"]}
    return ids | dict(zip(named["station"], named["name"], strict=True))


def corridors(stations: pd.DataFrame, visits: pd.DataFrame) -> list[Corridor]:
    """Each line, and the main routes across lines, with the one that sees most traffic first."""
    names = station_names(stations)
    rows = stations.sort_values("position_m")[["line", "station", "position_m"]]
    position = {(line, station): at for line, station, at in rows.itertuples(index=False)}
    routes = _routes(visits)
    found = []
    for line in stations["line"].unique():
        places = tuple((*key, at) for key, at in position.items() if key[0] == line)
        first, last = names[places[0][1]], names[places[-1][1]]
        named_so = first in line and last in line
        found.append(Corridor(line if named_so else f"{line}: {first} – {last}", places))
    lines = list(stations["line"].unique())
    for route in (_turned_down(route, lines, position) for route in _main_routes(routes)):
        via = ", ".join(names[leg[1]] for before, leg in pairwise(route) if leg[0] != before[0])
        name = f"{names[route[0][1]]} – {names[route[-1][2]]} via {via}"
        found.append(Corridor(name, _unroll(route, position)))

    legs: Counter[Leg] = Counter()
    for route, trains in routes.items():
        for leg in route:
            legs[leg] += trains

    def traffic(corridor: Corridor) -> int:
        on = {place[:2] for place in corridor.places}
        return sum(n for (line, a, b), n in legs.items() if (line, a) in on and (line, b) in on)

    return sorted(found, key=traffic, reverse=True)


def _routes(visits: pd.DataFrame) -> Counter[tuple[Leg, ...]]:
    """How many trains take each sequence of legs."""
    legs: dict[str, list[Leg]] = {}
    onward = visits.groupby("train", sort=False)["station"].shift(-1)
    rows = visits.assign(onward=onward)[onward.notna()]
    columns = (rows[name].tolist() for name in ("train", "line_out", "station", "onward"))
    for train, line, station, following in zip(*columns, strict=True):
        legs.setdefault(train, []).append((line, station, following))
    return Counter(map(tuple, legs.values()))


def _main_routes(routes: Counter[tuple[Leg, ...]]) -> list[tuple[Leg, ...]]:
    """The busiest routes over several lines, less those that lie within a longer one."""
    kept: dict[frozenset[Leg], tuple[Leg, ...]] = {}
    trains: Counter[frozenset[Leg]] = Counter()
    for whole in sorted(routes, key=len, reverse=True):
        route = _until_it_doubles_back(whole)
        if len({leg[0] for leg in route}) > 1:
            legs = frozenset((line, min(a, b), max(a, b)) for line, a, b in route)
            longer = next((other for other in kept if legs <= other), legs)
            kept.setdefault(longer, route)
            trains[longer] += routes[whole]
    return [kept[legs] for legs, _ in trains.most_common(_MOST_ROUTES)]


def _turned_down(
    route: tuple[Leg, ...], lines: list[str], position: dict[tuple[str, str], float]
) -> tuple[Leg, ...]:
    """The route or its reverse, whichever is down the first of the lines that it uses."""
    line, a, b = min(route, key=lambda leg: lines.index(leg[0]))
    if position[line, a] <= position[line, b]:
        return route
    return tuple((line, b, a) for line, a, b in reversed(route))


def _until_it_doubles_back(route: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """The route until it returns to a station, which can have only one place on the axis."""
    seen = set()
    for i, (line, a, b) in enumerate(route):
        if (line, b) in seen or (i and line != route[i - 1][0] and (line, a) in seen):
            return route[:i]
        seen |= {(line, a), (line, b)}
    return route


def _unroll(
    route: tuple[Leg, ...], position: dict[tuple[str, str], float]
) -> tuple[tuple[str, str, float], ...]:
    places, along = {}, 0.0
    for line, a, b in route:
        places[line, a] = along
        along += abs(position[line, b] - position[line, a])
        places[line, b] = along
    return tuple((*key, at) for key, at in places.items())
