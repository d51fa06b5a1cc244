"""Drawing a scenario's `random_delays`.

Each rule has two random numbers a day (see `luck`) for each event that it may delay. The first
decides whether it strikes, and the second for how long. So a higher probability keeps the delays
that there were and adds others, and a higher mean lengthens the same ones.

A rule is known by its `id`. Without one it is known by its distribution, its stations and whether
it names trains, none of which an edit or a change of scale alters. Where rules that are alike in
these meet at one event, the likelier is counted first, so their order in the file does not matter.

With `random_days`, each day first draws its kind, which scales every rule's probability and delays.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from math import log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.plan.carried import driven_event
from scenarios.plan.events import arrival_at, departure_at, visit_index
from scenarios.plan.luck import Keys, Luck, Whole, event_keys, names, subkey
from scenarios.plan.trains import Visit
from scenarios.schema import Scenario
from scenarios.schema.incidents import RandomIncident
from scenarios.schema.operation import RandomDelay
from scenarios.schema.variation import RandomDay

Floats = NDArray[np.float64]
Struck = tuple[NDArray[np.int64], Floats]  # events, and their extra seconds
Mask = NDArray[np.bool_]


class _Exposure(NamedTuple):
    """The events that a rule may delay, and the key of each under that rule."""

    rule: RandomDelay
    events: NDArray[np.int64]
    keys: Keys


class RandomRules:
    """A scenario's rules laid on the visits of some whole trains, to be drawn for any day."""

    def __init__(self, scenario: Scenario, visits: Sequence[Visit]) -> None:
        rules, kinds = scenario.random_delays, scenario.random_days or (RandomDay(),)
        self._exposures = list(_exposures(rules, visits)) if rules else []
        # From the best kind of day to the worst, so that their order in the file does not matter.
        factors = [(k.probability_factor, k.size_factor, k.share) for k in kinds]
        self._likelier, self._longer, self._shares = np.array(sorted(factors)).T

    def daily_strikes(self) -> list[tuple[RandomDelay, float]]:
        """Each rule, and how many events it delays on an average day."""
        strikes = []
        for rule, events, _ in self._exposures:
            chances = np.minimum(rule.probability * self._likelier, 1.0)
            strikes.append((rule, float(np.average(chances, weights=self._shares)) * len(events)))
        return strikes

    def on_day(self, luck: Luck, day: int = 0) -> Struck:
        """An event that two rules strike is listed twice."""
        events, seconds = [np.empty(0, np.int64)], [np.empty(0)]
        likelier, longer = self._factors(luck, day)
        for rule, exposed, keys in self._exposures:
            struck = luck.uniform(keys, day) < rule.probability * likelier
            events.append(exposed[struck])
            seconds.append(sizes_of(rule, luck, keys[struck], day, longer))
        return np.concatenate(events), np.concatenate(seconds)

    def on_days(self, luck: Luck, days: range) -> list[Struck]:
        """What `on_day` gives for each of the days, at a fraction of its cost."""
        from scenarios.plan.kernel_luck import below

        numbers = np.array(days, np.int64)
        struck = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        likelier, longer = self._factors(luck, numbers)
        for rule, exposed, keys in self._exposures:
            day, which = below(min(rule.probability * max(self._likelier), 1), luck, keys, numbers)
            if len(self._shares) > 1:  # those are the strikes of the worst kind of day
                kept = luck.uniform(keys[which], numbers[day]) < rule.probability * likelier[day]
                day, which = day[kept], which[kept]
            sizes = sizes_of(rule, luck, keys[which], numbers[day], longer[day])
            struck.append((day, exposed[which], sizes))
        day, events, seconds = map(np.concatenate, zip(*struck, strict=True))
        order = np.argsort(day, kind="stable")
        events, seconds = events[order], seconds[order]
        cuts = np.searchsorted(day[order], np.arange(len(days) + 1)).tolist()
        return [(events[start:stop], seconds[start:stop]) for start, stop in pairwise(cuts)]

    def _factors(self, luck: Luck, day: int | Whole) -> tuple[Floats, Floats]:
        """By how much the kind of each day scales the probabilities, and the delays."""
        kinds = luck.choice(self._shares.tolist(), names(["kind of day"]), day)
        return self._likelier[kinds], self._longer[kinds]


def _exposures(rules: Sequence[RandomDelay], visits: Sequence[Visit]) -> Iterator[_Exposure]:
    """A rule may delay events at the stations that it names, or else at every stop."""
    trains, stations = names(v.train.id for v in visits), names(v.station for v in visits)
    stops = np.array([visit.stop for visit in visits], bool)
    origins = np.array([not visit.arriving for visit in visits], bool)
    indices = np.array([visit.index for visit in visits], np.int64)
    portions = [n for n, visit in enumerate(visits) if visit.train.is_portion]

    @cache
    def of_kind(event: str) -> tuple[NDArray[np.int64], NDArray[np.bool_], Keys]:
        """Each visit's arrival or departure: its number, whether it takes place, and its key."""
        arrival = event == "arrival"
        real = np.array([bool(v.arriving if arrival else v.leaving) for v in visits], bool)
        events = (arrival_at if arrival else departure_at)(indices)
        events[portions] = [driven_event(visits[n], not arrival) for n in portions]
        return events, real, event_keys(visits, event)

    alike: dict[str, list[RandomDelay]] = defaultdict(list)
    for rule in rules:
        alike[_identity(rule)].append(rule)
    for identity, group in sorted(alike.items()):
        met = np.zeros(len(visits), np.int64)  # how many of the group have reached each event
        for rule in sorted(group, key=_rank):
            events, real, keys = of_kind(rule.event)
            chosen = real & (np.isin(stations, names(rule.stations)) if rule.stations else stops)
            if rule.trains:
                chosen &= np.isin(trains, names(rule.trains))
            if rule.origin is not None:
                chosen &= origins == rule.origin
            if portions:
                chosen &= _once_each(events, chosen, carried=visit_index(events) != indices)
            yield _Exposure(rule, events[chosen], subkey(keys[chosen], identity, met[chosen]))
            met += chosen


def _once_each(events: NDArray[np.int64], chosen: Mask, carried: Mask) -> Mask:
    """A coupled train has one draw for an event: its carrier's, or else a chosen portion's."""
    order = np.flatnonzero(chosen)[np.argsort(carried[chosen], kind="stable")]
    kept = np.zeros_like(chosen)
    kept[order[np.unique(events[order], return_index=True)[1]]] = True
    return kept


def _identity(rule: RandomDelay) -> str:
    if rule.id is not None:
        return f"{rule.event} delay {rule.id}"
    whose = "some trains" if rule.trains else "all trains"
    return "\n".join((rule.event, rule.distribution, whose, *sorted(set(rule.stations))))


def _rank(rule: RandomDelay) -> tuple[object, ...]:
    sizes = (size or 0.0 for size in (rule.mean_s, rule.sd_s, rule.min_s, rule.max_s))
    return (-rule.probability, *sizes, sorted(rule.values_s), rule.distribution)


def sizes_of(
    rule: RandomDelay | RandomIncident, luck: Luck, keys: Keys, day: int | Whole, factor: Floats
) -> Floats:
    """The delay in seconds for each key, times `factor`, clipped to the rule's `min_s` and `max_s`.

    A lognormal rule gives the mean m and standard deviation s of the delay itself. Solving that
    distribution's mean and variance for its parameters gives the logarithm a variance of v = ln(1 +
    s²/m²) and a mean of ln(m) - v/2.
    """
    keys, mean, least = subkey(keys, "size"), rule.mean_s or 0.0, rule.min_s or 0.0
    match rule.distribution:
        case "uniform":
            sizes = least + ((rule.max_s or 0.0) - least) * luck.uniform(keys, day)
        case "exponential":
            sizes = -mean * np.log1p(-luck.uniform(keys, day))
        case "lognormal":
            variance = log(1 + ((rule.sd_s or 0.0) / mean) ** 2)
            sizes = np.exp(log(mean) - variance / 2 + sqrt(variance) * luck.normal(keys, day))
        case "empirical":
            values = np.sort(np.array(rule.values_s, float))
            sizes = values[(luck.uniform(keys, day) * len(values)).astype(np.int64)]
    return np.asarray(np.clip(sizes * factor, least, np.inf if rule.max_s is None else rule.max_s))
