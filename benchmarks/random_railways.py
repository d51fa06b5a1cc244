"""Random railways by kind of layout, to score the predictor on.

They come from the tests' generators, which use none of the product's code. A railway's kind is read
from its own keys, and none is left out for how it runs. On a tenth of its arrivals and departures a
train is delayed, by 500 s on average, so queues are long and frequent.
"""

from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

from simulator import layout
from tests.drawn_tracks import RandomTrack, random_scenario
from tests.feasible import feasible_scenario

Keys = dict[str, Any]

DELAYS = [
    {"event": event, "probability": 0.1, "distribution": "exponential", "mean_s": 500}
    for event in ("arrival", "departure")
]


def _tracks(keys: Keys) -> set[int]:
    return {step["tracks"] for line in keys["lines"] for step in line["tracks"]}


def _is_plain(keys: Keys, tracks: int) -> bool:
    return _tracks(keys) == {tracks} and "junctions" not in keys


def _has_loops(keys: Keys) -> bool:
    stations = [station for line in keys["lines"] for station in line["stations"]]
    return sum(bool(station["platforms"]) for station in stations) > len(stations) / 2


def _lines(wanted: Callable[[Keys], object]) -> Callable[[int], Keys | None]:
    return lambda seed: keys if wanted(keys := feasible_scenario(seed)) else None


def _locked_overlaps(seed: int) -> Keys | None:
    keys = feasible_scenario(seed)
    keys["signalling"]["overlap_locks_points"] = True
    return keys if keys["signalling"]["overlap_m"] else None


def _redrawn(seed: int) -> Any:
    return layout(feasible_scenario(seed)).scenario


def _drawn(sparse: bool) -> Callable[[int], Keys | None]:
    """These timetables ignore the other trains, so most trains are late even with no delay."""

    def make(seed: int) -> Keys | None:
        made = RandomTrack(seed)
        places = 2 * sum(edge["length_m"] >= 200 for edge in made.edges)
        wanted = (len(made.signals) < places) == sparse
        return random_scenario(seed, random_delays=DELAYS) if wanted else None

    return make


KINDS: dict[str, Callable[[int], Any]] = {
    "single": _lines(lambda keys: _is_plain(keys, 1)),
    "double": _lines(lambda keys: _is_plain(keys, 2)),
    "four": _lines(lambda keys: _is_plain(keys, 4)),
    "loops": _lines(_has_loops),
    "junctions": _lines(lambda keys: "junctions" in keys),
    "termini": _lines(lambda keys: keys["lines"][0]["buffer_stops"]),
    "overlaps": _locked_overlaps,
    "redrawn": _redrawn,
    "drawn": _drawn(sparse=False),
    "drawn-sparse": _drawn(sparse=True),
}


def railways(kind: str, first_seed: int, number: int) -> Iterator[tuple[int, Any]]:
    """The first few of a kind, each with its seed. No two kinds share a seed."""
    seeds = count(first_seed + list(KINDS).index(kind), len(KINDS))
    made = ((seed, KINDS[kind](seed)) for seed in seeds)
    return islice(((seed, scenario) for seed, scenario in made if scenario), number)
