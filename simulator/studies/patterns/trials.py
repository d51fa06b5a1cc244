"""Scoring a design: build its timetable, and assign the hour's demand to it in equilibrium.

Not every design can be scored. Its trains may not fit on the line, or not carry the demand, or
leave some journey impossible. Such a trial gives the reason, and ranks last.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, gcd, inf
from typing import Any

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan, make_plan
from scenarios.schema import Scenario
from scenarios.schema.demand import Demand
from simulator.passengers.equilibrium import Equilibrium, Overloaded, equilibrium
from simulator.passengers.population import populate
from simulator.studies.assign import scores
from simulator.studies.patterns.corridor import Corridor
from simulator.studies.patterns.design import Design, DoesNotFit, ServicePlan
from simulator.studies.patterns.generator import Generated, generate
from simulator.studies.patterns.peak import HOUR

GAP = 1e-5  # the equilibrium may settle for ten times this
WORTHWHILE = 2e-4  # a smaller share of the disutility is within the equilibrium's error
LEAST_SUPPLY = 0.5  # of the train-km on offer
_HALVINGS = 5
PARTS = ("ride", "crowding", "wait", "transfer")
SHARES = ("in_train_of_total", "crowding_of_in_train", "transfer_of_in_station")
_FIGURES = ("mean_disutility_min", "relative_gap", "max_load_factor")


@dataclass(frozen=True, eq=False)
class Trial:
    """`reason` says why there is no equilibrium, if there is none."""

    design: Design
    generated: Generated | None = None
    plan: Plan | None = None
    found: Equilibrium | None = None
    reason: str | None = None

    @property
    def mean(self) -> float:
        return self.found.mean_disutility if self.found else inf

    @property
    def train_km(self) -> float:
        return self.generated.train_km if self.generated else 0.0

    def row(self) -> dict[str, Any]:
        """The parts are minutes a passenger."""
        row: dict[str, Any] = {"name": self.design.name, "feasible": self.found is not None}
        row |= dict.fromkeys([*_FIGURES, *(f"{part}_min" for part in PARTS), *SHARES])
        if found := self.found:
            scored = scores(found)
            row |= {key: scored[key] for key in _FIGURES} | scored["shares"]
            row |= {f"{part}_min": found.parts[part] / found.people for part in PARTS}
        built = self.generated
        row |= {"train_km": built and built.train_km, "cycle_s": built and built.period}
        return row | {"reason": self.reason}


@dataclass(frozen=True, eq=False)
class Bench:
    """What the designs share. `flows` are the hour's, in the order of the corridor's stations."""

    corridor: Corridor
    flows: Floats
    train_km: float
    start: float

    @cached_property
    def link_times(self) -> list[Floats]:
        """From each arrival to the next, for a lone train that stops everywhere, and nowhere."""
        corridor, last = self.corridor, len(self.corridor.stations) - 1
        hourly, times = float(corridor.positions[-1]) / 1000, []
        for stops in (tuple(range(last + 1)), (0, last)):
            design = Design("alone", (ServicePlan("local", stops, 1),))
            first, *rest = generate(corridor, design, hourly, 0.0, HOUR).scenario.timetable[
                : last + 1
            ]
            times.append(np.diff(np.array([first.departure, *(c.arrival for c in rest)], float)))
        return times

    def attempt(self, design: Design, train_km: float) -> Trial:
        """The timetable repeats, so the whole hour's people are folded into one cycle."""
        design = _merged(design)
        try:
            generated = self._most_that_fits(design, train_km)
        except DoesNotFit as error:
            return Trial(design, reason=str(error))
        scenario = self.with_demand(generated.scenario, generated.period)
        plan = make_plan(scenario)
        people = populate(scenario, list(plan.network.places), 0)
        try:
            period = generated.period
            found = equilibrium(plan, people, period=period, weight=period / HOUR, gap=GAP)
        except Overloaded as error:
            reason = "the trains cannot carry the demand between {} and {}".format(*error.section)
            return Trial(design, generated, reason=reason)
        if found.stranded:
            return Trial(design, generated, reason="some journeys cannot be made on these trains")
        return Trial(design, generated, plan, found)

    def build(self, design: Design, train_km: float, span: float = 0.0) -> Generated:
        """Trains for the journeys that end within `span` of the start, or within one cycle.

        Somebody who changes may wait a cycle for each service, and lose an express's whole lead.
        """
        ends = (self.corridor.positions[[s.stops[0], s.stops[-1]]] for s in design.services)
        run = sum(s.trains * np.ptp(own) for s, own in zip(design.services, ends, strict=True))
        cycle = ceil(HOUR * run / 1000 / train_km / gcd(*(s.trains for s in design.services)))
        lead = cycle * len(design.services) + float(np.subtract(*self.link_times).sum())
        first = max(self.start - lead, 0.0) if len(design.services) > 1 else self.start
        return generate(self.corridor, design, train_km, first, self.start + max(span, cycle))

    def _most_that_fits(self, design: Design, train_km: float) -> Generated:
        """The timetable with the most train-km that fits, from `train_km` down to `LEAST_SUPPLY`.

        Trains that start part-way put more trains on the inner end for the same train-km, and the
        line may have no room for them all.
        """
        try:
            return self.build(design, train_km)
        except DoesNotFit as error:
            low, high = LEAST_SUPPLY * self.train_km, train_km
            try:
                fitted = self.build(design, low)
            except DoesNotFit:
                raise error from None
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            try:
                fitted, low = self.build(design, middle), middle
            except DoesNotFit:
                high = middle
        return fitted

    def with_demand(self, scenario: Scenario, span: float) -> Scenario:
        """The hour's people, who must arrive at times spread evenly over `span`."""
        names, times = self.corridor.stations, {"start": self.start, "end": self.start + span}
        demand = tuple(
            Demand(origin=names[i], destination=names[j], passengers=self.flows[i, j], **times)
            for i, j in np.argwhere(self.flows).tolist()
        )
        even = {"timing": "arrive", "arrivals": "even", "dwell": "fixed"}
        passengers = scenario.passengers.model_copy(update=even)
        return scenario.model_copy(update={"demand": demand, "passengers": passengers})


def _merged(design: Design) -> Design:
    """On a short line, services may have the same stops. They are one, under the last's name."""
    kept: dict[tuple[int, ...], ServicePlan] = {}
    for service in design.services:
        earlier = kept[service.stops].trains if service.stops in kept else 0
        kept[service.stops] = replace(service, trains=service.trains + earlier)
    return replace(design, services=tuple(kept.values()))
