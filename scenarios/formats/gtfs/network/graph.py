"""Links between stations, and the runs that use them, while the network is being found.

A link that turns out to be several others keeps them as its `parts`. So the path of a run is found
at any time by unfolding the links that it started with.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from scenarios.formats.gtfs.shapes import LonLat, Points, Way, distance

Pattern = tuple[str, ...]

_STOP_LOSS_S = 120.0  # what braking and starting again add to a hop, but never more than half of it
_LEAST_S = 30.0  # times in whole minutes can make a hop seem to take none
_NOMINAL_SPEED = 20.0  # m/s, to put running times in the place of distances that are not known
_EARTH_RADIUS_M = 6_371_000.0


class Run(NamedTuple):
    """A train's calls, the seconds from leaving each to reaching the next, and its shape's id."""

    stations: Pattern
    seconds: tuple[float, ...]
    shape: str = ""


@dataclass(eq=False)
class Link:
    """Track between two stations. Two stations may have several links between them."""

    number: int
    ends: tuple[str, str]
    way: Way | None  # from the first end to the second; None if positions are not known
    chord: float  # the straight distance in metres, or else one guessed from the time
    seconds: float  # the usual running time of the trains that call at both ends
    fastest_s: float  # the least time that any train seems to take at full speed
    guessed: bool = False  # no train calls at one end and next at the other
    direct: bool = False  # kept beside a longer or slower way, with no shape to show it
    runs: set[int] = field(default_factory=set)
    leaving: Counter[str] = field(default_factory=Counter)  # trains, by the end that they leave
    parts: Sequence["Step"] = ()

    @property
    def surveyed(self) -> bool:
        return bool(self.way and self.way.surveyed)

    @property
    def length(self) -> float:
        return self.way.length if self.way else self.chord

    @property
    def rank(self) -> tuple[float, bool, float, int]:
        """Links are judged in this order: the shortest first, then the surveyed, then the fast."""
        return self.chord, not self.surveyed, self.seconds, self.number

    def leaving_from(self, station: str) -> "Step":
        a, b = self.ends
        return Step(a, b, self) if station == a else Step(b, a, self)


class Step(NamedTuple):
    """A link, taken one way."""

    start: str
    end: str
    link: Link

    @property
    def way(self) -> Way:
        way = self.link.way
        assert way
        return way if self.start == self.link.ends[0] else way.reversed()


Path = tuple[Step, ...]


@dataclass(frozen=True)
class Network:
    """The links, and for each run its path from each call to the next."""

    links: Sequence[Link]
    legs: Mapping[Run, tuple[Path, ...]]

    def path(self, run: Run) -> Path:
        return tuple(step for leg in self.legs[run] for step in leg)

    def stations(self, run: Run) -> Pattern:
        """Every station that the run meets, whether or not it stops."""
        return run.stations[0], *(step.end for step in self.path(run))


def at_full_speed(seconds: float) -> float:
    """The time over a hop for a train that stops at neither end."""
    seconds = max(seconds, _LEAST_S)
    return seconds - min(_STOP_LOSS_S, seconds / 2)


def backwards(path: Sequence[Step]) -> Path:
    return tuple(Step(end, start, link) for start, end, link in reversed(path))


def unfolded(path: Iterable[Step]) -> Iterator[Step]:
    for step in path:
        if parts := step.link.parts:
            yield from unfolded(parts if step.start == step.link.ends[0] else backwards(parts))
        else:
            yield step


class Graph:
    """Runs are known by their number in `runs`."""

    def __init__(self, runs: Iterable[Run], places: Mapping[str, LonLat]) -> None:
        self.runs = list(runs)
        self.places = places
        self.legs: list[list[Path]] = []  # by run, as they were at first
        self.links: list[Link] = []  # with those that have been replaced
        self.steps: dict[str, dict[Link, Step]] = defaultdict(dict)  # out of each station
        self.meeting: dict[str, set[int]] = defaultdict(set)  # the runs that call or pass
        self.joined: set[frozenset[str]] = set()  # the ends of every link, past or present
        # For each station, one run of each pattern that calls there, and the numbers of its calls.
        self.calling: dict[str, dict[int, list[int]]] = defaultdict(dict)
        for pattern, run in {run.stations: n for n, run in enumerate(self.runs)}.items():
            for call, station in enumerate(pattern):
                self.calling[station].setdefault(run, []).append(call)
        self._distances: dict[tuple[str, str], float] = {}

    def distance(self, a: str, b: str) -> float:
        if (a, b) not in self._distances:
            self._distances[a, b] = self._distances[b, a] = distance(self.places[a], self.places[b])
        return self._distances[a, b]

    def stations_near(self, points: Points, within_m: Points | float) -> list[list[str]]:
        names, tree = self._tree
        found = tree.query_ball_point(_in_space(points), within_m)
        return [[names[n] for n in near] for near in found]

    @cached_property
    def _tree(self) -> tuple[list[str], KDTree]:
        return list(self.places), KDTree(_in_space(np.array(list(self.places.values()))))

    def add(self, a: str, b: str, way: Way | None, seconds: float, guessed: bool = False) -> Link:
        """A link from `a` to `b`, which is straight unless `way` is given."""
        fastest = at_full_speed(seconds)
        chord = self.distance(a, b) if self.places else fastest * _NOMINAL_SPEED
        if self.places and not way:
            way = Way(np.array([self.places[a], self.places[b]]), chord, False)
        link = Link(len(self.links), (a, b), way, max(chord, 1.0), seconds, fastest, guessed)
        self.links.append(link)
        self.steps[a][link], self.steps[b][link] = Step(a, b, link), Step(b, a, link)
        self.joined.add(frozenset((a, b)))
        return link

    def replace(self, link: Link, path: Path) -> None:
        """Send the trains of `link` over `path`, which starts at its first end."""
        link.parts = path
        a, b = link.ends
        del self.steps[a][link], self.steps[b][link]
        quicker = min(link.fastest_s / sum(step.link.fastest_s for step in path), 1.0)
        for start, end, part in path:
            part.runs |= link.runs
            part.leaving.update({start: link.leaving[a], end: link.leaving[b]})
            part.fastest_s *= quicker
            self.meeting[end] |= link.runs

    def met_already(self, link: Link, station: str) -> bool:
        """Whether a train would meet `station` twice if `link` went through it."""
        return not self.meeting[station].isdisjoint(link.runs)

    def cheapest(self, link: Link, cost: Callable[[Step, float], float | None]) -> Path | None:
        """The cheapest path between the ends of `link` by other links, by Dijkstra's method.

        `cost` is given a step and the straight-line metres to its end, and bars it with None.
        """
        start, goal = link.ends
        queue: list[tuple[float, int, float, Step | None]] = [(0.0, 0, 0.0, None)]
        reached: dict[str, Step | None] = {}
        while queue and goal not in reached:
            total, _, metres, last = heappop(queue)
            here = last.end if last else start
            if here in reached:
                continue
            reached[here] = last
            for other, step in self.steps[here].items():
                if other is not link and step.end not in reached:
                    further = metres + other.chord
                    if (more := cost(step, further)) is not None:
                        heappush(queue, (total + more, other.number, further, step))
        path = []
        while last := reached.get(goal):
            path.append(last)
            goal = last.start
        return tuple(path[::-1]) or None

    def network(self) -> Network:
        final = {leg: tuple(unfolded(leg)) for leg in {leg for legs in self.legs for leg in legs}}
        return Network(
            [link for link in self.links if not link.parts],
            {
                run: tuple(final[leg] for leg in legs)
                for run, legs in zip(self.runs, self.legs, strict=True)
            },
        )


def _in_space(points: Points) -> Points:
    """Metres from the centre of the Earth, so that one index serves a whole continent."""
    lon, lat = np.radians(points).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(_EARTH_RADIUS_M * unit)
