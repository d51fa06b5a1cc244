"""The seven kinds of stopping pattern, and the choices that each leaves open.

- Zonal expresses, with 2, 3 or 4 zones: each service calls everywhere in its own zone, and then
  runs fast to the centre. The fast trains have at least half the train-km.
- Local-first, with expresses, semi-expresses or both: the locals have more than half the train-km.
  A semi-express calls everywhere in the outer part, and then as the express does. Locals may start
  part-way along, as *short workings*, so that supply thins outwards.
- All-stops: one service, over the whole line.

A `Shape` is a kind with its choices made: where the zones end, how many trains each service has in
a cycle, and where the fast trains call. This module gives the first guesses, and `fitting` improves
on them. The kinds are those of Nagai, Ieda, Shimo-Ozono and Shida (see `patterns`).
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.studies.patterns.corridor import Corridor
from simulator.studies.patterns.design import Design, ServicePlan

ZONAL, LOCAL_FIRST, ALL_STOPS = "zonal", "local-first", "all-stops"
_LINKS_AN_EXPRESS_STOP = 5
_HUB_SHARE = 0.2  # every train calls where this share of the passengers alight
_LOOP_WORTH = 1.5  # an express stop at a loop connects with the local that waits there
_END = -1


class Role(NamedTuple):
    """A service of a kind. It calls everywhere between these two of a shape's `bounds`."""

    name: str
    first: int
    until: int


@dataclass(frozen=True)
class Kind:
    name: str
    family: str
    roles: tuple[Role, ...]


def _zonal(zones: int) -> Kind:
    """Each service also calls where the next one starts, so that every trip can be made."""
    fast = (Role(f"zone {zones - n} express", n, n + 1) for n in range(zones - 1))
    return Kind(f"zonal expresses, {zones} zones", ZONAL, (*fast, Role("local", zones - 1, _END)))


_EXPRESS, _SEMI = Role("express", 0, 0), Role("semi-express", 0, 2)
_LOCALS = Role("local", 1, _END), Role("short local", 3, _END)
KINDS = (
    *map(_zonal, (2, 3, 4)),
    Kind(
        "local-first with expresses",
        LOCAL_FIRST,
        (_EXPRESS, Role("local", 0, _END), Role("short local", 1, _END)),
    ),
    Kind("local-first with semi-expresses", LOCAL_FIRST, (_SEMI, *_LOCALS)),
    Kind("local-first with both", LOCAL_FIRST, (_EXPRESS, _SEMI, *_LOCALS)),
    Kind(ALL_STOPS, ALL_STOPS, (Role("local", 0, _END),)),
)


@dataclass(frozen=True)
class Shape:
    """Stations count from the outer end."""

    kind: Kind
    bounds: tuple[int, ...]  # the first station, those at which a zone ends, and the last
    trains: tuple[int, ...]  # in a cycle, for each of the kind's roles
    calls: frozenset[int]  # of the fast trains, beyond their zones

    @property
    def design(self) -> Design:
        services = []
        for role, trains in zip(self.kind.roles, self.trains, strict=True):
            first, until = self.bounds[role.first], self.bounds[role.until]
            stops = (*range(first, until + 1), *sorted(c for c in self.calls if c > until))
            if trains and len(stops) > 1:
                services.append(ServicePlan(role.name, stops, trains))
        return Design(self.kind.name, tuple(services))

    def is_true_to_its_kind(self, positions: Floats) -> bool:
        """Whether the kind's name still fits, and every station has a train to the next.

        Without this, fitting would turn each kind into whichever is best, and the ranking would
        say nothing.
        """
        last, fast_km, local_km = self.bounds[-1], 0.0, 0.0
        if min(self.trains) < 0 or not all(0 <= bound < last for bound in self.bounds[:-1]):
            return False
        starts, served = list[int](), set[int]()
        for role, trains in zip(self.kind.roles, self.trains, strict=True):
            first, until = self.bounds[role.first], self.bounds[role.until]
            km = trains * float(positions[last] - positions[first])
            if role.until == _END:
                local_km, starts = local_km + km, starts + [first] * (trains > 0)
            else:
                made = sum(until < call < last for call in self.calls)
                # An express has no zone, and any other fast train has one. All of them pass most
                # of the stations beyond.
                zoned = not {1, 2} <= self.calls if role is _EXPRESS else first < until
                if not (trains and zoned and 2 * made < last - until - 1):
                    return False
                fast_km += km
            served.update(range(first, until) if trains else ())
        in_order = all(a < b for a, b in pairwise(starts))
        has_share = (local_km <= fast_km) == (self.kind.family == ZONAL)
        return in_order and has_share and len(served) == last


def first_guesses(kind: Kind, corridor: Corridor, flows: Floats) -> list[Shape]:
    """`flows[origin, destination]` is in the corridor's order. Only inbound trips count.

    A line may be too short for any shape to be true to its kind. The plainest then serves.
    """
    shapes, positions = _usual_shapes(kind, corridor, flows), corridor.positions
    true = [shape for shape in shapes if shape.is_true_to_its_kind(positions)]
    if true and kind.family == LOCAL_FIRST:
        at_loops = replace(true[0], calls=hubs(flows) | corridor.loops)  # to meet the locals
        true += [at_loops] * at_loops.is_true_to_its_kind(positions)
    return true or shapes[:1]


def _usual_shapes(kind: Kind, corridor: Corridor, flows: Floats) -> list[Shape]:
    """The plainest comes first."""
    boarding, last = np.triu(flows, 1).sum(axis=1), len(corridor.stations) - 1
    if kind.family == ALL_STOPS:
        return [Shape(kind, (0, last), (1,), frozenset())]
    if kind.family == ZONAL:
        zones = len(kind.roles)
        return [Shape(kind, _boundaries(boarding, zones), (1,) * zones, hubs(flows))]
    calls = express_stops(corridor, flows, _LINKS_AN_EXPRESS_STOP)
    quarter, half, three_quarters = _boundaries(boarding, 4)[1:4]
    middle = max(int(np.searchsorted(corridor.positions, corridor.positions[-1] / 2)) - 1, 0)
    guesses: list[tuple[tuple[int, ...], tuple[int, ...]]]
    if _SEMI not in kind.roles:
        guesses = [((half,), (1, 2, 0)), ((half,), (1, 1, 1)), ((quarter,), (1, 1, 2))]
    elif _EXPRESS not in kind.roles:
        guesses = [
            ((0, half, half), (1, 2, 0)),
            ((0, half, half), (1, 1, 1)),
            ((quarter, quarter, half), (1, 1, 1)),
            ((middle, middle, three_quarters), (1, 2, 0)),
        ]
    else:
        guesses = [
            ((0, half, half), (1, 1, 2, 0)),
            ((0, half, half), (1, 1, 3, 0)),
            ((0, half, half), (1, 1, 2, 1)),
            ((quarter, quarter, half), (1, 1, 3, 0)),
        ]
    return [Shape(kind, (0, *at, last), trains, calls) for at, trains in guesses]


def seven_designs(corridor: Corridor, flows: Floats) -> list[Design]:
    """The plainest design of each kind."""
    return [_usual_shapes(kind, corridor, flows)[0].design for kind in KINDS]


def hubs(flows: Floats) -> frozenset[int]:
    """The stations at which every train calls."""
    alighting = np.triu(flows, 1).sum(axis=0)
    busy = np.flatnonzero(alighting > _HUB_SHARE * alighting.sum())
    return frozenset({len(flows) - 1, *busy.tolist()})


def express_stops(corridor: Corridor, flows: Floats, links: int) -> frozenset[int]:
    """The hubs, and the busiest station near each of some that are about `links` apart."""
    inbound = np.triu(flows, 1)
    users, last = inbound.sum(axis=1) + inbound.sum(axis=0), len(flows) - 1
    legs = max(round(last / links), 1)

    def worth(station: int) -> float:
        return float(users[station] + 1) * (_LOOP_WORTH if station in corridor.loops else 1.0)

    evenly = (round(last * leg / legs) for leg in range(1, legs))
    near = (max((n, n - 1, n + 1), key=lambda s: worth(s) * (1 + (s == n) / 10)) for n in evenly)
    return hubs(flows) | {*near}


def _boundaries(boarding: Floats, zones: int) -> tuple[int, ...]:
    """Halfway between zones of equal boardings and zones of equally many stations.

    On a line with fewer links than zones, the innermost zones are empty.
    """
    links = len(boarding) - 1
    real = min(zones, links)
    weights = boarding[:-1] / (boarding.sum() or 1.0) + 1 / links
    before = np.append(0.0, np.cumsum(weights)) / weights.sum()
    found = [0]
    for zone in range(1, real):
        nearest = int(np.argmin(np.abs(before - zone / real)))
        found.append(min(max(nearest, found[-1] + 1), links - real + zone))
    return (*found, *[links] * (zones - real + 1))
