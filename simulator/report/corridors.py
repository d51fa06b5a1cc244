"""Corridors: the rows of stations that a time-distance diagram can have on its axis.

The diagram has one axis of distance, but a network branches. So the reader chooses a corridor:
either one line, or a route that trains take across several lines, laid out end to end.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import pandas as pd

_MOST_ROUTES = 12
_MOSTLY = 0.9
_THROAT_M = 1000.0  # a line leaves out the length of the junctions at its ends
_ABOUT_AS_LONG = 0.2  # as a share of the length

Leg = tuple[str, str, str]  # the line, and the stations from and to


@dataclass(frozen=True)
class Corridor:
    """`places` are (line, station, metres along). A junction has a place on each of its lines."""

    name: str
    places: tuple[tuple[str, str, float], ...]
    beside: tuple[tuple[str, str, float], ...] = ()  # on a drawn track, places on parallel tracks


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
    if _is_drawn(stations):
        return _drawn_corridors(routes, position, names)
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


def _is_drawn(stations: pd.DataFrame) -> bool:
    """Whether each line is only the track between two timing points, and is named after them."""
    sizes = stations.groupby("line", observed=True).size()
    return bool(
        len(sizes) > 1 and (sizes == 2).all() and all(" - " in line for line in sizes.index)
    )


def _drawn_corridors(
    routes: Counter[tuple[Leg, ...]], position: dict[tuple[str, str], float], names: dict[str, str]
) -> list[Corridor]:
    """The busiest routes on a drawn track, each with the tracks that other trains take beside it.

    A route that lies along an earlier corridor for most of its length gets none of its own.
    """
    lengths = {
        leg: abs(position[leg[0], leg[1]] - position[leg[0], leg[2]]) for r in routes for leg in r
    }
    runs: Counter[tuple[Leg, ...]] = Counter()
    for route, trains in routes.items():
        while route:
            part = _until_it_doubles_back(route) or route[:1]
            runs[part] += trains
            route = route[len(part) :]

    def down(route: tuple[Leg, ...]) -> int:
        return 1 if sum(position[line, b] - position[line, a] for line, a, b in route) >= 0 else -1

    found: list[Corridor] = []
    for route in sorted(runs, key=lambda r: -runs[r] * sum(map(lengths.__getitem__, r))):
        whole = sum(lengths[leg] for leg in route)
        shown = ({place[:2] for place in corridor.places} for corridor in found)
        if any(
            sum(lengths[leg] for leg in route if leg[:2] in on) > _MOSTLY * whole for on in shown
        ):
            continue
        places = _unroll(route, position)
        along = {station: metres for _, station, metres in places}
        beside = {}
        for other in runs:
            for line, station, metres in _beside(other, along, lengths, down(other) * down(route)):
                beside[line, station] = along.setdefault(station, metres)
        own = {place[:2] for place in places}
        extra = [(*key, metres) for key, metres in beside.items() if key not in own]
        name = f"{names[route[0][1]]} – {names[route[-1][2]]}"
        found.append(Corridor(name, places, tuple(extra)))
        if len(found) == _MOST_ROUTES:
            break
    return found


def _beside(
    route: tuple[Leg, ...], along: dict[str, float], lengths: dict[Leg, float], sense: int
) -> Iterator[tuple[str, str, float]]:
    """Places on a corridor for the legs of a route that keep beside it.

    Those are the legs between two of its stations, if they are about as long as it is there. They
    are also the last leg before a route joins it and the first after it leaves, where those reach
    as far as the corridor's own end: the other track of a double line has open ends of its own.
    `sense` is 1 if the route seems to run the corridor's way, and otherwise -1.
    """
    stations = [route[0][1], *(leg[2] for leg in route)]
    run = list(accumulate((lengths[leg] for leg in route), initial=0.0))
    known = [(n, along[station]) for n, station in enumerate(stations) if station in along]
    if known:
        sign = sense if len(known) == 1 else 1 if known[-1][1] > known[0][1] else -1
        ends = min(along.values()), max(along.values())
        if known[0][0] == 1:
            known.insert(0, (0, ends[sign < 0]))
        if known[-1][0] == len(route) - 1:
            known.append((len(route), ends[sign > 0]))
    for (first, start), (last, end) in pairwise(known):
        length = run[last] - run[first]
        is_own = last == first + 1 and stations[first] in along and stations[last] in along
        if is_own or abs(abs(end - start) - length) <= _ABOUT_AS_LONG * length + _THROAT_M:
            for n in range(first, last):
                for k in (n, n + 1):
                    share = (run[k] - run[first]) / (length or 1.0)
                    yield route[n][0], stations[k], start + (end - start) * share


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
