"""The feed's routes that run on rails, and those of them that the user asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.completion.modes import METRO, RAIL, TRAM, Mode
from scenarios.formats.gtfs.feed import Feed

# The basic route types, of which 12 is a monorail, and the extended ones by their hundreds.
_BASIC = {0: TRAM, 1: METRO, 2: RAIL, 12: METRO}
_EXTENDED = {1: RAIL, 3: RAIL, 4: METRO, 5: METRO, 6: METRO, 9: TRAM}
_LONGEST_TYPE = 9  # digits
# The word "bus" alone would not do, since trains run to bus stations.
_BUS = re.compile(
    r"[(\[](?:auto)?(?:bus|car)[)\]]|^(?:auto)?bus(?: ?\d+)?$|\b(?-i:SEV)\b|ersatz(?:verkehr|bus)"
    r"|replacement (?:bus|coach)|(?:rail|bus) replacement"
    r"|(?:bus|car) de (?:substitution|remplacement)"
    r"|bus sostitutivo|vervangend(?:e bus| vervoer)|ersättningsbuss|buss for tog|togbus"
    r"|náhradn[aáí] autobus|komunikacja zastępcza|pótlóbusz|代行バス",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Route:
    id: str
    name: str
    mode: Mode
    type: int
    by_road: bool = False  # its name says that buses replace the trains


def mode_of(route_type: str) -> Mode | None:
    """None for what does not run on rails."""
    return _BASIC.get(int(route_type)) or _EXTENDED.get(int(route_type) // 100)


def is_other_type(route_type: str) -> bool:
    """Whether the text is a route type, and not that of a railway."""
    return route_type.isdecimal() and len(route_type) <= _LONGEST_TYPE and not mode_of(route_type)


def names_a_bus(name: str) -> bool:
    return bool(_BUS.search(name))


def read_routes(feed: Feed, asked: Sequence[str], notes: list[str]) -> dict[str, Route]:
    """By id. Each of `asked` is a route's id, short name or long name; none means all."""
    table = feed.table(
        "routes.txt", ("route_id", "route_type"), ("route_short_name", "route_long_name")
    ).drop_duplicates("route_id")
    routes: dict[str, Route] = {}
    called: dict[str, list[str]] = {}
    problems = []
    for row, route, kind, short, long in table.itertuples():
        if not route:
            problems.append(Problem(feed.where("routes.txt", row), "route_id is blank", "Give one"))
        elif not kind.isdecimal() or len(kind) > _LONGEST_TYPE:
            what = f"{kind!r} is not a route_type"
            problems.append(Problem(feed.where("routes.txt", row), what, "Write 2 for rail"))
        elif mode := mode_of(kind):
            by_road = not asked and any(map(names_a_bus, (short, long)))
            routes[route] = Route(route, short or long or route, mode, int(kind), by_road)
            for name in (route, short, long):
                called.setdefault(name.casefold(), []).append(route)
    where = feed.where("routes.txt")
    if not routes and not problems:
        what = "there is no rail, metro or tram route"
        raise InputError(Problem(where, what, "Import a feed that has one"))
    known = ", ".join(sorted({route.name for route in routes.values()}))
    problems += [
        Problem(where, f"no rail, metro or tram route is called {name!r}", f"Choose from {known}")
        for name in asked
        if name.strip().casefold() not in called
    ]
    if problems:
        raise InputError(problems)
    if others := len(table) - len(routes):
        notes.append(f"Routes that are not rail, metro or tram are left out ({others}).")
    if not asked:
        return routes
    chosen = {route for name in asked for route in called[name.strip().casefold()]}
    notes.append(f"Only these routes are imported: {', '.join(asked)}.")
    return {id_: route for id_, route in routes.items() if id_ in chosen}
