"""Primary delays: those that the scenario gives, and those drawn at random.

A primary delay is put in from outside, unlike the knock-on delays that the engines work out. A
`Disturbance` holds all those of one day, in a form that both engines read, so that they can be
given the very same day. Delays are keyed by event number (see `arrival_event` and
`departure_event`), and are in seconds.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import log, sqrt

import numpy as np
from numpy.typing import NDArray

from scenarios.plan import Plan
from scenarios.plan.events import arrival_event, departure_event, is_departure
from scenarios.plan.trains import Visit, nth_visit
from scenarios.schema.operation import RandomDelay

Seed = int | np.random.SeedSequence


@dataclass(frozen=True)
class Disturbance:
    """The primary delays and observed times of one day, by event number."""

    not_before: dict[int, float] = field(default_factory=dict)
    extra: dict[int, float] = field(default_factory=dict)  # later than it would otherwise be
    drawn: frozenset[int] = frozenset()  # the events whose extra time is random
    observed: dict[int, float] = field(default_factory=dict)

    def plus(self, events: NDArray[np.int64], seconds: NDArray[np.float64]) -> "Disturbance":
        extra = dict(self.extra)
        for event, time in zip(events.tolist(), seconds.tolist(), strict=True):
            extra[event] = extra.get(event, 0.0) + time
        return replace(self, extra=extra, drawn=self.drawn | frozenset(events.tolist()))

    def cause(self, event: int) -> str:
        return "random delay" if event in self.drawn else "given delay"


def disturbance_of(plan: Plan, seed: Seed = 0) -> Disturbance:
    """The given delays and one draw of the random ones."""
    given = given_delays(plan)
    return given.plus(*RandomDelays(plan).draw(seed)) if plan.scenario.random_delays else given


def random_extras(plan: Plan, seed: Seed) -> dict[int, float]:
    """One draw of the random delays, by event."""
    return Disturbance().plus(*RandomDelays(plan).draw(seed)).extra


def event_of(visit: Visit, event: str) -> int:
    """The number of a visit's "arrival" or "departure".

    A train's origin has only a departure and its last station only an arrival, so there that event
    is returned whichever is asked for.
    """
    arrives = bool(visit.arriving) and (event == "arrival" or not visit.leaving)
    return arrival_event(visit) if arrives else departure_event(visit)


def given_delays(plan: Plan) -> Disturbance:
    """The scenario's `delays` and `observed` times.

    An observed time is also entered under `not_before`. The microsimulation can hold a train until
    then, but cannot make it run faster than it is able to.
    """
    scenario, found = plan.scenario, Disturbance()
    trains = {train.id: train for train in plan.trains}
    for row, delay in enumerate(scenario.delays):
        where = scenario.where("delays", row)
        visit = nth_visit(trains[delay.train], delay.station, delay.visit, where)
        event = event_of(visit, delay.event)
        if delay.mode == "extra":
            found.extra[event] = found.extra.get(event, 0.0) + delay.seconds
        else:
            time = (visit.departure if is_departure(event) else visit.arrival) + delay.seconds
            found.not_before[event] = max(found.not_before.get(event, 0.0), time)
    for row, seen in enumerate(scenario.observed):
        where = scenario.where("observed", row)
        event = event_of(nth_visit(trains[seen.train], seen.station, seen.visit, where), seen.event)
        found.observed[event] = found.not_before[event] = seen.time
        found.extra.pop(event, None)
    return found


class RandomDelays:
    """The scenario's random delays, ready to be drawn many times."""

    def __init__(self, plan: Plan) -> None:
        self._rules = [(rule, _exposed(plan, rule)) for rule in plan.scenario.random_delays]

    def draw(self, seed: Seed) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """(events, extra seconds). An event that two rules strike is listed twice."""
        rng = np.random.default_rng(seed)
        events, seconds = [np.empty(0, np.int64)], [np.empty(0)]
        for rule, exposed in self._rules:
            count = int(rng.binomial(len(exposed), rule.probability))
            events.append(rng.choice(exposed, count, replace=False))
            seconds.append(_sizes(rule, count, rng))
        return np.concatenate(events), np.concatenate(seconds)

    def draw_days(
        self, seed: Seed, days: int
    ) -> list[tuple[NDArray[np.int64], NDArray[np.float64]]]:
        """Independent days, each distributed as by `draw`, at a fraction of its cost."""
        rng = np.random.default_rng(seed)
        struck = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for rule, exposed in self._rules:
            chances = days * len(exposed)
            count = int(rng.binomial(chances, rule.probability))
            day, which = np.divmod(rng.choice(chances, count, replace=False), len(exposed) or 1)
            struck.append((day, exposed[which], _sizes(rule, count, rng)))
        day, events, seconds = map(np.concatenate, zip(*struck, strict=True))
        order = np.argsort(day, kind="stable")
        events, seconds = events[order], seconds[order]
        cuts = np.searchsorted(day[order], np.arange(days + 1)).tolist()
        return [(events[start:stop], seconds[start:stop]) for start, stop in pairwise(cuts)]


def _exposed(plan: Plan, rule: RandomDelay) -> NDArray[np.int64]:
    """The events that a rule may delay: at the stations that it names, or else at every stop."""
    trains, stations = set(rule.trains), set(rule.stations)
    arrival = rule.event == "arrival"
    return np.array(
        [
            event_of(visit, rule.event)
            for visit in plan.visits
            if (visit.arriving if arrival else visit.leaving)
            and (visit.station in stations if stations else visit.stop)
            and (not trains or visit.train.id in trains)
        ],
        dtype=np.int64,
    )


def _sizes(rule: RandomDelay, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Draw `count` delays in seconds, clipped to the rule's `min_s` and `max_s`.

    A lognormal rule gives the mean m and standard deviation s of the delay itself. Solving that
    distribution's mean and variance for its parameters gives the logarithm a variance of v = ln(1 +
    s²/m²) and a mean of ln(m) - v/2.
    """
    mean = rule.mean_s or 0.0
    match rule.distribution:
        case "uniform":
            sizes = rng.uniform(rule.min_s or 0.0, rule.max_s or 0.0, count)
        case "exponential":
            sizes = rng.exponential(mean, count)
        case "lognormal":
            variance = log(1 + ((rule.sd_s or 0.0) / mean) ** 2)
            sizes = rng.lognormal(log(mean) - variance / 2, sqrt(variance), count)
        case "empirical":
            sizes = rng.choice(np.array(rule.values_s), count)
    return np.asarray(
        np.clip(sizes, rule.min_s or 0.0, np.inf if rule.max_s is None else rule.max_s)
    )
