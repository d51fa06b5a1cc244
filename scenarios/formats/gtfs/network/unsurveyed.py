"""Which other links a hop runs over, where no shape shows it.

The candidates are the paths of trains that call at both its ends and between them, and the shortest
and the quickest path by other links. Each is judged by two ratios:

- its *winding*: its length over the hop's, both in straight lines from station to station;
- its *haste*: the least time in which trains are known to cover it, over the hop's own time.

An express may be any amount faster than the other trains on a straight line. But if a path winds
and the hop is also too quick for it, there is a direct line. The limits are judgements, not
measurements.
"""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from scenarios.formats.gtfs.network.graph import (
    Graph,
    Link,
    Path,
    Step,
    at_full_speed,
    backwards,
    unfolded,
)

# The most haste at each winding, up to the most winding. A path is *vouched for* by a train that
# takes it and calls at both ends of the hop.
_VOUCHED = ((1.0, 1.05, 1.15, 1.5, 2.0), (3.0, 2.0, 1.5, 1.25, 1.0))
_UNVOUCHED = ((1.0, 1.05, 1.15, 1.4), (3.0, 1.8, 1.25, 1.0))
_MOST_WINDING = {2: 1.1, 3: 1.25}  # by its links, for a short path that nobody vouches for
_PREFERENCE = 0.9  # for a path that is vouched for
_MANY_MORE = 3
_ROUNDING_S = 30.0
_WITHOUT_POSITIONS = {True: (0.0, 2.5), False: (0.67, 1.5)}  # the range of haste, by vouching
_NEARLY_STRAIGHT = 1.1
_ONE_WAY_TRAINS = 3  # so many trains one way, and none the other, show one-way track
_TURNING_BACK = 0.7  # the cosine of the angle between two hops at a call: 45 degrees or less
# A station is on the way if it adds no more than this, and lies within 25 degrees of the heading.
_IN_LINE, _AHEAD = 1.03, 0.9
_DEAD_STRAIGHT = 1.003
_GUESSED = ((_DEAD_STRAIGHT, 1.015), (3.0, 1.5))  # the most haste as far as that station
_APART_M = 150.0


def likeliest_path(graph: Graph, link: Link) -> Path | None:
    """The links that the trains of `link` take, or None if it is track of its own."""
    a, b = link.ends
    twins = [(s,) for o, s in graph.steps[a].items() if s.end == b and o.rank < link.rank]
    vouched = dict.fromkeys(_vouched_for(graph, link), True)
    paths = dict.fromkeys(_searched(graph, link), False) | vouched
    scores: dict[Path, float] = {twin: _mismatch(link, twin) for twin in twins}
    for path, by_a_train in paths.items():
        if _plausible(graph, link, path, by_a_train):
            winding = _winding(link, path) if graph.places else 1.0
            scores[path] = winding * _mismatch(link, path) * (_PREFERENCE if by_a_train else 1.0)
    if scores:
        return min(scores, key=scores.__getitem__)
    link.direct = bool(paths)
    refused = any(_winding(link, path) <= _NEARLY_STRAIGHT for path in paths)
    return _by_a_neighbour(graph, link) if graph.places and not refused else None


def _vouched_for(graph: Graph, link: Link) -> Iterator[Path]:
    at_start, at_end = (graph.calling[end] for end in link.ends)
    seen = set()
    for run in sorted(at_start.keys() & at_end.keys()):
        for i, j in ((i, j) for i in at_start[run] for j in at_end[run] if abs(i - j) > 1):
            hops = tuple(chain(*graph.legs[run][min(i, j) : max(i, j)]))
            if hops not in seen:
                seen.add(hops)
                path = tuple(unfolded(hops if i < j else backwards(hops)))
                if len(path) > 1 and len({link.ends[0], *(s.end for s in path)}) > len(path):
                    yield path


def _searched(graph: Graph, link: Link) -> Iterator[Path]:
    """The shortest and the quickest path by shorter links, on which no train doubles back."""
    start, goal = link.ends
    most = link.chord * (_UNVOUCHED[0][-1] if graph.places else _WITHOUT_POSITIONS[False][1])

    def search(measure: Callable[[Link], float]) -> Path | None:
        def cost(step: Step, metres: float) -> float | None:
            if metres > most or step.link.chord >= link.chord:
                return None
            if step.end == goal:
                return None if step.start == start else measure(step.link)
            if graph.places and metres + graph.distance(step.end, goal) > most:
                return None
            return None if graph.met_already(link, step.end) else measure(step.link)

        return graph.cheapest(link, cost)

    if shortest := search(lambda other: other.chord):
        yield shortest
        yield search(lambda other: other.fastest_s) or shortest


def _winding(link: Link, path: Path) -> float:
    return sum(step.link.chord for step in path) / link.chord


def _haste(link: Link, path: Path) -> float:
    return sum(step.link.fastest_s for step in path) / (at_full_speed(link.seconds) + _ROUNDING_S)


def _mismatch(link: Link, path: Path) -> float:
    """1 if the hop's time suits the path, and more if it is too short or too long."""
    haste = _haste(link, path)
    return float(max(haste, 1 / haste) ** 0.5)


def _plausible(graph: Graph, link: Link, path: Path, vouched: bool) -> bool:
    winding, haste = _winding(link, path), _haste(link, path)
    twice = [step.end for step in path[:-1] if graph.met_already(link, step.end)]
    if not graph.places:
        least, most = _WITHOUT_POSITIONS[vouched]
        return not twice and least <= haste <= most
    if winding > (_VOUCHED[0][-1] if vouched else _MOST_WINDING.get(len(path), _UNVOUCHED[0][-1])):
        return False
    guessed = sum(step.link.chord for step in path if step.link.guessed)
    if not vouched and winding > _IN_LINE and guessed > link.chord / 2:
        return False  # a guess does not displace what the timetable shows
    # A few trains on a winding path do not speak for many more that could be going straight.
    few = link.leaving.total() > _MANY_MORE * min(step.link.leaving.total() for step in path)
    trusted = vouched and not (few and winding > _NEARLY_STRAIGHT)
    if winding > _DEAD_STRAIGHT and haste > np.interp(
        winding, *(_VOUCHED if trusted else _UNVOUCHED)
    ):
        return False
    if winding > _NEARLY_STRAIGHT:
        return not twice and not _one_way_pair(link, path)
    runs = {run for station in twice for run in graph.meeting[station] & link.runs}
    return all(_turns_back(graph, link, run) for run in runs)


def _turns_back(graph: Graph, link: Link, run: int) -> bool:
    """Whether the run's own calls show it leaving an end of the hop the way it came."""
    stations = graph.runs[run].stations
    return any(
        _cosine(graph, stations[n], stations[n - 1], stations[n + 1]) >= _TURNING_BACK
        for n in range(1, len(stations) - 1)
        if stations[n] in link.ends
    )


def _cosine(graph: Graph, corner: str, one: str, other: str) -> float:
    a, b = graph.distance(corner, one), graph.distance(corner, other)
    return (a**2 + b**2 - graph.distance(one, other) ** 2) / max(2 * a * b, 1.0)


def _one_way_pair(link: Link, path: Path) -> bool:
    """Whether trains only go out by the hop and only return by the path, as on a loop."""
    start, end = link.ends
    if link.leaving[end]:
        start, end, path = end, start, backwards(path)
    return (
        link.leaving[start] >= _ONE_WAY_TRAINS
        and not link.leaving[end]
        and all(part.leaving[b] >= _ONE_WAY_TRAINS and not part.leaving[a] for a, b, part in path)
    )


def _is_terminus(graph: Graph, station: str) -> bool:
    """Whether every train that calls there starts or ends there."""
    return all(
        call in (0, len(graph.runs[run].stations) - 1)
        for run, calls in graph.calling[station].items()
        for call in calls
    )


def _by_a_neighbour(graph: Graph, link: Link) -> Path | None:
    """An existing link out of one end that is in line with the hop, and a new link for the rest.

    This finds skip-stop services, in which no train calls at both that station and the other end.
    """
    choices = []
    for start, goal in (link.ends, link.ends[::-1]):
        for other, step in graph.steps[start].items():
            if step.end == goal or frozenset((step.end, goal)) in graph.joined:
                continue
            rest = graph.distance(step.end, goal)
            winding = (other.chord + rest) / link.chord
            in_line = (
                winding <= _IN_LINE
                and min(other.chord, rest) >= _APART_M
                and max(other.chord, rest) < link.chord
                and _cosine(graph, start, step.end, goal) >= _AHEAD
                and _cosine(graph, goal, step.end, start) >= _AHEAD
                and not graph.met_already(link, step.end)
            )
            if in_line and (winding <= _DEAD_STRAIGHT or _could_share(graph, link, step, winding)):
                choices.append((winding, other.number, step, goal, rest))
    if not choices:
        return None
    *_, step, goal, rest = min(choices)
    new = graph.add(step.end, goal, None, link.seconds * rest / link.chord, guessed=True)
    path = step, Step(step.end, goal, new)
    return path if step.start == link.ends[0] else backwards(path)


def _could_share(graph: Graph, link: Link, step: Step, winding: float) -> bool:
    """Whether the trains of `link` could start along `step`, by their speed and their direction."""
    own_s = at_full_speed(link.seconds) * step.link.chord / link.chord + _ROUNDING_S
    as_run = (step,) if step.start == link.ends[0] else backwards([step])
    return (
        step.link.fastest_s <= float(np.interp(winding, *_GUESSED)) * own_s
        and not _one_way_pair(link, as_run)
        and not _is_terminus(graph, step.end)
    )
