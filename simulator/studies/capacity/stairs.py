"""The planned blocking times on one line section: a stair for each passage of a train.

Each train is run alone to its timetable. It needs a block from the last moment at which the block
could clear without making it brake, until it releases the track behind its tail. One block after
another, these times form the steps of its stair.

The line section has every track that leads from its first station towards its last, so a single
track brings the opposing trains with it. Platforms behind points at its two ends belong to those
stations, and are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.network.links import Hop, Link, Network
from infrastructure.track.blocks import EPSILON_M
from infrastructure.track.drawn.network import DrawnNetwork
from infrastructure.track.paths import PathSection, Role
from rollingstock.blocking_times import Journey, latest_clear, release_times
from rollingstock.driving.table import StrategyChoice
from scenarios.plan import Plan
from scenarios.plan.trains import Visit
from scenarios.railway import Movement, Railway
from scenarios.railway.queues import Queues, planned_queues
from simulator.micro import free_run

_AS_GOOD = 1.45  # times the cost of the usual track; a wrong line costs more


@dataclass(frozen=True)
class LineSection:
    links: frozenset[Link]
    stations: dict[str, float]  # by distance from the first

    @staticmethod
    def between(network: Network, first: str, last: str) -> "LineSection":
        if first == last:
            what = f"a line section from {first!r} to {last!r} has no length"
            raise InputError(Problem(argument("to_station"), what, "Name another station"))
        if not (ways := network.ways(first, last)):
            what = f"no track leads from {first!r} to {last!r}"
            raise InputError(
                Problem(
                    argument("to_station"), what, "Name two stations that a train can run between"
                )
            )
        way = min(ways, key=lambda hops: sum(hop.length for hop in hops))
        if isinstance(network, DrawnNetwork):
            return _on_drawn_track(network, first, ways[0])
        fast = (network.hop((hop.line.id, hop.start), hop.direction, True) for hop in way)
        names = [first, *(hop.line.stations[hop.end].id for hop in way)]
        distances = accumulate((hop.length for hop in way), initial=0.0)
        links = frozenset(hop.link for hop in (*way, *fast))
        return LineSection(links, dict(zip(names, distances, strict=True)))

    def has(self, hop: Hop | None) -> bool:
        return hop is not None and hop.link in self.links

    def within(self, station: str) -> bool:
        """Whether a station is on the section, and not at one of its ends."""
        return 0 < self.stations.get(station, 0.0) < max(self.stations.values())


def _on_drawn_track(network: DrawnNetwork, first: str, usual: tuple[Hop, ...]) -> LineSection:
    """The usual way, and the tracks beside it that are about as good in that direction."""
    names = [first, *(hop.line.stations[hop.end].id for hop in usual)]
    distances = accumulate((hop.length for hop in usual), initial=0.0)
    costs = {(h.line, h.direction): h.span.cost for h in network.hops.values() if h in usual}
    links = frozenset(
        hop.link
        for hop in network.hops.values()
        if hop.span.cost <= _AS_GOOD * costs.get((hop.line, hop.direction), -1.0)
    )
    return LineSection(links, dict(zip(names, distances, strict=True)))


@dataclass(frozen=True)
class Passage:
    """One train's trip over the line section, from its visit `first` to its visit `last`.

    The two are equal for a train that only crosses the line section at a station.
    """

    movement: Movement
    first: int
    last: int

    @property
    def visits(self) -> list[Visit]:
        return self.movement.visits[self.first : self.last + 1]

    @property
    def entry(self) -> float:
        return self.movement.visits[self.first].departure

    @property
    def runs_along(self) -> bool:
        return self.last > self.first


def passages(railway: Railway, section: LineSection) -> list[Passage]:
    """Every passage of the day, in order of entry."""
    found = []
    for movement in railway.movements:
        visits, along = movement.visits, set[int]()
        for on, group in groupby(enumerate(visits), lambda pair: section.has(pair[1].leaving)):
            if on and (hops := [n for n, _ in group if n < len(visits) - 1]):
                found.append(Passage(movement, hops[0], hops[-1] + 1))
                along.update(hops, [hops[-1] + 1])
        found += (
            Passage(movement, n, n)
            for n, visit in enumerate(visits)
            if n not in along and section.within(visit.station)
        )
    return sorted(found, key=lambda passage: passage.entry)


def stairs(
    railway: Railway, section: LineSection, chosen: list[Passage], strategy: StrategyChoice
) -> tuple[list[Passage], pd.DataFrame]:
    """The passages that use the section's track, and their reservations in planned order.

    `taken` and `freed` count the passage's stations that are behind the head at those moments.
    """
    path_sections = [list(_path_sections(railway, section, passage)) for passage in chosen]
    numbers = [
        [passage.movement.blocks.path_sections[n].section.number for n in own]
        for passage, own in zip(chosen, path_sections, strict=True)
    ]
    track = {n for p, own in zip(chosen, numbers, strict=True) if p.runs_along for n in own}
    kept = [
        (passage, [n for n, number in zip(own, sections, strict=True) if number in track])
        for passage, own, sections in zip(chosen, path_sections, numbers, strict=True)
        if not track.isdisjoint(sections)
    ]
    journeys = free_run(railway, strategy, {passage.movement.train for passage, _ in kept})
    queues, waiting, tables = planned_queues(railway), _waiting(railway.plan), []
    for number, (passage, own) in enumerate(kept):
        movement, blocks = passage.movement, passage.movement.blocks
        journey, at = journeys[movement], np.array(own)
        block = np.searchsorted(blocks.first_path_section, at, "right") - 1
        stations = blocks.stations[passage.first : passage.last + 1]
        ends = _distances(section, passage, [blocks.path_sections[n] for n in own])
        tables.append(
            {
                "passage": np.full(len(at), number),
                "section": np.array([blocks.path_sections[n].section.number for n in own]),
                "reservation": queues.first[movement.number] + at,
                "from_m": ends.min(axis=1),
                "to_m": ends.max(axis=1),
                "start": _needed(railway, movement, journey, waiting)[block],
                "end": release_times(journey, blocks)[at],
                "taken": np.searchsorted(stations, np.array(blocks.signals)[block]),
                "freed": np.searchsorted(stations, np.array(blocks.releases)[at]),
                "stands": (block == 0) & movement.takes_over,
            }
        )
    reservations = pd.DataFrame(
        {key: np.concatenate([t[key] for t in tables]) for key in tables[0]}
    )
    reservations["turn"] = _turns(queues)[reservations.pop("reservation")]
    return [passage for passage, _ in kept], reservations.sort_values("turn", ignore_index=True)


def _waiting(plan: Plan) -> set[Visit]:
    """The stops at which a train is overtaken, or meets one off the single track ahead."""
    return {
        visit
        for order in plan.links.values()
        for before, visit in pairwise(order)
        if visit.stop
        and (before if before.station == visit.station else before.after).departure >= visit.arrival
    }


def _needed(railway: Railway, movement: Movement, journey: Journey, waiting: set[Visit]) -> Floats:
    """When each block must be free.

    A train that is to wait for another is planned to run in with its starting signal at stop, so
    it needs what lies beyond only to depart.
    """
    blocks = movement.blocks
    needed = latest_clear(journey, blocks, railway.signalling)
    for visit, stop, starter in zip(movement.visits, blocks.stations, blocks.starters, strict=True):
        if starter and visit in waiting:
            parts = tuple(part for part in journey.parts if part.end_position > stop + EPSILON_M)
            onwards = replace(journey, parts=parts, entered=parts[0].start_time)
            needed[starter:] = latest_clear(onwards, blocks, railway.signalling)[starter:]
    return needed


def _path_sections(railway: Railway, section: LineSection, passage: Passage) -> Iterator[int]:
    visits = passage.movement.visits
    inner = {n for n in (passage.first, passage.last) if section.within(visits[n].station)}
    centres = passage.movement.blocks.path.stations
    for number, path_section in enumerate(passage.movement.blocks.path_sections):
        n = path_section.station
        if not passage.first <= n <= passage.last:
            # A long block may reach in from another station.
            counts = (
                path_section.start < centres[passage.last]
                and path_section.end > centres[passage.first]
            )
        elif path_section.role is Role.LINE:
            counts = n < passage.last
        elif passage.first < n < passage.last or n in inner:
            counts = True
        elif path_section.role is Role.PLATFORM:
            counts = visits[n].platform not in railway.layout.platforms
        else:
            counts = (path_section.role is Role.DEPARTURE) == (n == passage.first)
        if counts:
            yield number


def _distances(section: LineSection, passage: Passage, path_sections: list[PathSection]) -> Floats:
    """Where the two ends of each path section lie along the section."""
    here = section.stations[passage.visits[0].station]
    sign = -1 if section.stations[passage.visits[-1].station] < here else 1
    ends = np.array([(path_section.start, path_section.end) for path_section in path_sections])
    return np.asarray(here + sign * (ends - passage.movement.blocks.path.stations[passage.first]))


def _turns(queues: Queues) -> np.ndarray:
    """Each reservation's place when the sections' queues are laid end to end."""
    order, after = [], queues.after
    for reservation in np.flatnonzero(np.array(queues.before) < 0).tolist():
        while reservation >= 0:
            order.append(reservation)
            reservation = after[reservation]
    return np.argsort(order)
