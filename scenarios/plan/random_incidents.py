"""Drawing a scenario's `random_incidents`.

Blockages and failed signals strike the track. Each hour of the clock draws how many begin in it,
from Poisson's distribution, and each of those draws its moment, its place and its length.
Breakdowns and reduced power strike trains: each draws whether it suffers, where and for how long.

All draws are keyed (see `luck`) by the rule and by the hour or the train. So a higher rate keeps
the incidents that there were and adds others, and an edit to one train changes no other's luck. A
rule is known by its `id`, or else by its kind and its place among the rules of that kind.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from math import ceil, exp, floor, inf

import numpy as np

from infrastructure.base.units import KMH
from infrastructure.network.lines import DIRECTIONS, DOWN, UP
from scenarios.plan.incidents import ON_SIGHT_KMH, WAIT_S, Incident, Stretch, point_at
from scenarios.plan.luck import Keys, Luck, names, subkey
from scenarios.plan.random_delays import sizes_of
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.incidents import RandomIncident

_HOUR = 3600.0
_OPEN_LINE = 0.6  # a train breaks down within this middle share of the way between two stations


class RandomIncidents:
    """The scenario's rules laid on the trains of a plan, to be drawn for any day."""

    def __init__(self, scenario: Scenario, trains: Sequence[Train]) -> None:
        self._rules: list[_OnTrack | _OnTrains] = []
        seen = Counter[str]()
        for rule in scenario.random_incidents if trains else ():
            seen[rule.kind] += not rule.id
            number = f" {seen[rule.kind]}" if seen[rule.kind] > 1 else ""
            name = rule.id or f"random {rule.kind.replace('_', ' ')}{number}"
            self._rules.append(
                (_OnTrains if rule.per_hour is None else _OnTrack)(rule, name, trains)
            )

    def on_day(self, luck: Luck, day: int = 0) -> tuple[Incident, ...]:
        return tuple(incident for rule in self._rules for incident in rule.on_day(luck, day))


class _OnTrack:
    def __init__(self, rule: RandomIncident, name: str, trains: Sequence[Train]) -> None:
        self._rule, self._name = rule, name
        lines = {v.leaving.line for train in trains for v in train.visits if v.leaving}
        chosen = (line for line in lines if rule.line in (None, line.id))
        self._lines = sorted(chosen, key=lambda line: line.id)
        lengths = (line.stations[-1].position - line.stations[0].position for line in self._lines)
        hop, self._edges = trains[0].visits[0].leaving, []
        if hop and hop.is_drawn:
            from scenarios.plan.drawn_incidents import running_edges

            self._edges = running_edges(hop)
            lengths = (edge.length for edge in self._edges)
        self._bounds = [0.0, *accumulate(lengths)]
        first = min(train.visits[0].arrival for train in trains)
        last = max(train.visits[-1].departure for train in trains)
        self._start = _HOUR * floor(first / _HOUR) if rule.start is None else rule.start
        self._end = _HOUR * ceil(last / _HOUR) if rule.end is None else rule.end
        self._hours = np.arange(floor(self._start / _HOUR), ceil(self._end / _HOUR))
        self._keys = subkey(names([f"incident {name}"]), self._hours)

    def on_day(self, luck: Luck, day: int) -> Iterator[Incident]:
        chances = luck.uniform(self._keys, day).tolist() if self._lines else []
        for n, chance in enumerate(chances):
            for nth in range(_poisson(self._rule.per_hour or 0.0, chance)):
                key, hour = subkey(self._keys[n : n + 1], nth), int(self._hours[n])
                when, along, side, pair = (
                    luck.uniform(subkey(key, what), day).item()
                    for what in ("time", "place", "direction", "track")
                )
                start = float(round((hour + when) * _HOUR))
                if self._start <= start < self._end:
                    incident = _drawn(self._rule, f"{self._name} {hour}.{nth + 1}")
                    end = start + _seconds(self._rule, luck, key, day)
                    place = self._place(along, side, pair)
                    yield replace(incident, start=start, end=end, stretches=(place,))

    def _place(self, along: float, side: float, pair: float) -> Stretch:
        """A point on one track, from three random shares."""
        distance, given = along * self._bounds[-1], self._rule.direction
        n = int(np.searchsorted(self._bounds, distance)) - 1
        if self._edges:
            edge, offset = self._edges[n], distance - self._bounds[n]
            facing = DIRECTIONS[given] if given else edge.preferred or (DOWN if side < 0.5 else UP)
            return Stretch(edge.id, offset, offset, facing, is_edge=True)
        line = self._lines[n]
        position = line.stations[0].position + distance - self._bounds[n]
        link = sum(station.position <= position for station in line.stations[1:-1])
        direction = DIRECTIONS[given] if given else DOWN if side < 0.5 else UP
        fast = pair < 0.5 if line.tracks[link] == 4 else None
        return Stretch(line.id, position, position, direction, fast)


class _OnTrains:
    def __init__(self, rule: RandomIncident, name: str, trains: Sequence[Train]) -> None:
        self._rule, self._name = rule, name
        runs = ((t, list(self._runs(t))) for t in trains if not rule.trains or t.id in rule.trains)
        self._exposed = [(train, own) for train, own in runs if own]
        self._keys = subkey(names(train.id for train, _ in self._exposed), f"incident {name}")

    def _runs(self, train: Train) -> Iterator[tuple[Visit, Visit]]:
        """Those from station to station on which the rule may strike a train."""
        rule = self._rule
        for here, there in pairwise(train.visits):
            hop = here.leaving
            on_line = hop and rule.line in (None, hop.line.id)
            facing = hop and (not rule.direction or DIRECTIONS[rule.direction] == hop.direction)
            if on_line and facing and (rule.start or 0.0) <= here.departure < (rule.end or inf):
                yield here, there

    def on_day(self, luck: Luck, day: int) -> Iterator[Incident]:
        rule = self._rule
        for n in np.flatnonzero(luck.uniform(self._keys, day) < (rule.probability or 0.0)).tolist():
            key, (train, runs) = self._keys[n : n + 1], self._exposed[n]
            lengths = [there.distance - here.distance for here, there in runs]
            here, there = runs[luck.choice(lengths, subkey(key, "run"), day).item()]
            share = 0.5 + _OPEN_LINE * (luck.uniform(subkey(key, "place"), day).item() - 0.5)
            seconds = _seconds(rule, luck, key, day)
            incident = replace(_drawn(rule, f"{self._name} of {train.label}"), train=train.id)
            if rule.kind == "breakdown":
                place = point_at(train, here.distance + share * (there.distance - here.distance))
                yield replace(incident, stretches=(place,), wait=seconds)
            else:
                start = float(round(here.departure + share * (there.arrival - here.departure)))
                yield replace(incident, start=start, end=start + seconds)


def _drawn(rule: RandomIncident, name: str) -> Incident:
    incident = Incident(name, rule.kind, share=(rule.power_percent or 100.0) / 100, drawn=True)
    if rule.kind != "signal_failure":
        return incident
    wait = WAIT_S if rule.wait_s is None else rule.wait_s
    return replace(incident, wait=wait, speed=(rule.speed_kmh or ON_SIGHT_KMH) * KMH)


def _seconds(rule: RandomIncident, luck: Luck, key: Keys, day: int) -> float:
    return float(max(round(sizes_of(rule, luck, key, day, np.ones(1)).item()), 1))


def _poisson(mean: float, chance: float) -> int:
    """The least count whose cumulative probability is at least `chance`."""
    count, term = 0, exp(-mean)
    while chance > term > 0:
        chance, count = chance - term, count + 1
        term *= mean / count
    return count
