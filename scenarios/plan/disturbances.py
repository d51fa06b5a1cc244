"""Primary delays: those that the scenario gives, and those drawn at random.

A primary delay is put in from outside, unlike the knock-on delays that the engines work out. A
`Disturbance` holds all those of one day, in a form that both engines read, so that they can be
given the very same day. Delays are keyed by event number (see `arrival_event` and
`departure_event`), and are in seconds.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from scenarios.plan import Plan
from scenarios.plan.carried import driven_event
from scenarios.plan.events import is_departure
from scenarios.plan.incidents import Incident, given_incidents
from scenarios.plan.luck import Luck
from scenarios.plan.luck import Seed as Seed
from scenarios.plan.random_delays import RandomRules, Struck
from scenarios.plan.trains import Visit, nth_call
from scenarios.plan.variation import NO_VARIATION, RandomVariation, Variation


@dataclass(frozen=True)
class Disturbance:
    """The primary delays, observed times and ordinary variation of one day, by event number."""

    not_before: dict[int, float] = field(default_factory=dict)
    extra: dict[int, float] = field(default_factory=dict)  # later than it would otherwise be
    drawn: frozenset[int] = frozenset()  # the events whose extra time is random
    observed: dict[int, float] = field(default_factory=dict)
    variation: Variation = NO_VARIATION
    given_incidents: tuple[Incident, ...] = ()

    @property
    def incidents(self) -> tuple[Incident, ...]:
        """All the day's: those of the scenario, and those drawn at random."""
        return self.given_incidents + self.variation.incidents

    def plus(self, events: NDArray[np.int64], seconds: NDArray[np.float64]) -> "Disturbance":
        extra = dict(self.extra)
        for event, time in zip(events.tolist(), seconds.tolist(), strict=True):
            extra[event] = extra.get(event, 0.0) + time
        return replace(self, extra=extra, drawn=self.drawn | frozenset(events.tolist()))

    def cause(self, event: int) -> str:
        return "random delay" if event in self.drawn else "given delay"


def disturbance_of(plan: Plan, seed: Seed = 0) -> Disturbance:
    """The given delays, and one draw of the random ones and of the variation."""
    variation = RandomVariation(plan.scenario, plan.visits).on_day(Luck(seed))
    given = replace(given_delays(plan), variation=variation)
    return given.plus(*RandomDelays(plan).draw(seed)) if plan.scenario.random_delays else given


def random_extras(plan: Plan, seed: Seed) -> dict[int, float]:
    """One draw of the random delays, by event."""
    return Disturbance().plus(*RandomDelays(plan).draw(seed)).extra


def event_of(visit: Visit, event: str) -> int:
    """The number of a visit's "arrival" or "departure".

    A train's origin has only a departure and its last station only an arrival, so there that event
    is returned whichever is asked for. For a carried portion it is the carrier's event.
    """
    arrives = bool(visit.arriving) and (event == "arrival" or not visit.leaving)
    return driven_event(visit, not arrives)


def given_delays(plan: Plan) -> Disturbance:
    """The scenario's `delays`, `observed` times and `incidents`.

    An observed time is also entered under `not_before`. The microsimulation can hold a train until
    then, but cannot make it run faster than it is able to.
    """
    scenario = plan.scenario
    found = Disturbance(given_incidents=given_incidents(scenario, plan.network, plan.trains))
    trains = {train.id: train for train in plan.trains}
    for row, delay in enumerate(scenario.delays):
        where = scenario.where("delays", row)
        visit = nth_call(trains[delay.train], delay.station, delay.visit, where)
        event = event_of(visit, delay.event)
        if delay.mode == "extra":
            found.extra[event] = found.extra.get(event, 0.0) + delay.seconds
        else:
            time = (visit.departure if is_departure(event) else visit.arrival) + delay.seconds
            found.not_before[event] = max(found.not_before.get(event, 0.0), time)
    for row, seen in enumerate(scenario.observed):
        where = scenario.where("observed", row)
        event = event_of(nth_call(trains[seen.train], seen.station, seen.visit, where), seen.event)
        found.observed[event] = found.not_before[event] = seen.time
        found.extra.pop(event, None)
    return found


class RandomDelays(RandomRules):
    """The scenario's random delays, ready to be drawn many times."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.scenario, plan.visits)

    def draw(self, seed: Seed) -> Struck:
        """The seed's first day, which is the day of a single run."""
        return self.on_day(Luck(seed))
