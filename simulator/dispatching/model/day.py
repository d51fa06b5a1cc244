"""Every unit's steps and claims for the whole day, as arrays.

A unit's movements lie end to end, so each step follows the one before it, and the solver takes the
unit as one train. Where a train waits for one of another unit, for a firm connection or because the
two were coupled, both claim a resource that is no track: the one until it has arrived, the other as
it leaves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records, record, records_of
from infrastructure.track.paths import Role
from scenarios.plan import Plan
from scenarios.plan.connections import waits_of
from scenarios.plan.departure import timetabled_departure
from scenarios.plan.portions import stands_before
from scenarios.plan.trains import Visit
from scenarios.railway import Movement, Railway
from simulator.dispatching.model.patterns import Integers, Pattern, Step, pattern_of
from simulator.results.events import scored_arrivals

# `gap` is the least time since the step before, and `floor` the earliest by the timetable.
# Each second by which a step is later than `due` costs its `weight`.
STEP = record(
    f8="position", i8="kind movement visit running block gap floor due weight first_claim"
)
# `freed` is the waypoint whose time, plus `lag`, ends the claim. A `block` of -1 is always given.
# Its section has a `role`, a place in `ROLES`, at the station of a `visit`.
CLAIM = record(i8="resource reservation movement block take enable after freed lag visit role")
ROLES = list(Role)
MOVEMENT = record(i8="first_step end_step first_waypoint end_waypoint unit")

WEIGHT_UNIT = 10  # the solver's costs are whole numbers, in tenths of a weighted second
NEVER_GIVEN = 1 << 30
_LONGEST_JOURNEY_S = 2.5 * 3600


@dataclass(frozen=True, eq=False)
class Waypoints:
    """Where the simulation times the trains. Its times are listed movement by movement."""

    positions: Sequence[Floats]  # for each movement
    releases: Integers  # for each reservation, the place in that list of the time of its end


def service_weights(plan: Plan) -> Floats:
    """For each visit, what a second's delay to its arrival counts for."""
    given = {row.service: row.weight for row in plan.scenario.dispatching.weights}
    weights = np.zeros(len(plan.visits))
    for visit in scored_arrivals(plan):
        weights[visit.arrives_with.index] += given.get(visit.train.service, 1.0)
    return weights


class Day:
    def __init__(self, railway: Railway, waypoints: Waypoints | None, weights: Floats) -> None:
        """`weights` are those of a second's delay to each visit's arrival.

        With no `waypoints` the movements are only alternatives to those of another day.
        """
        self.railway, self.weights, movements = railway, weights, railway.movements
        self.patterns = [pattern_of(movement, railway.signalling) for movement in movements]
        units = [list(m.onwards()) for m in movements if not (m.previous and m.previous.next is m)]
        in_turn = [movement for unit in units for movement in unit]
        # The movements of unit n are `in_turn[first_movement[n] : first_movement[n + 1]]`.
        self.in_turn = np.array([movement.number for movement in in_turn], np.int64)
        self.first_movement = np.cumsum([0, *map(len, units)])
        self.movements = laid = np.zeros(len(movements), MOVEMENT)
        ends = np.cumsum([0, *(len(self.patterns[m.number].kind) for m in in_turn)])
        laid["first_step"][self.in_turn], laid["end_step"][self.in_turn] = ends[:-1], ends[1:]
        laid["unit"][self.in_turn] = np.repeat(np.arange(len(units)), np.diff(self.first_movement))
        self.steps = self._steps(in_turn, weights)
        self.claims = self._claims()
        if waypoints:
            self._time_at(waypoints)
        self.claims = self.claims[np.argsort(self.claims["take"], kind="stable")]
        self.steps["first_claim"] = np.searchsorted(self.claims["take"], np.arange(len(self.steps)))
        self.awaited = np.flatnonzero(self.claims["block"] < 0)
        self.resources = int(self.claims["resource"].max()) + 1
        longest = max(m.visits[-1].arrival - m.visits[0].departure for m in movements)
        self.journey = min(longest, _LONGEST_JOURNEY_S)
        self.weight_before = np.cumsum(self.steps["weight"]) - self.steps["weight"]

    def _time_at(self, waypoints: Waypoints) -> None:
        laid = self.movements
        ends = np.cumsum([0, *map(len, waypoints.positions)])
        laid["first_waypoint"], laid["end_waypoint"] = ends[:-1], ends[1:]
        self.positions = np.concatenate(waypoints.positions)
        # The fastest run's clock at each waypoint.
        places = dict(zip(self.patterns, waypoints.positions, strict=True))
        clocks = {pattern: pattern.running_at(at) for pattern, at in places.items()}
        self.running = np.concatenate([clocks[pattern] for pattern in self.patterns])
        self.claims["freed"] = waypoints.releases[: len(self.claims)]
        waits = np.array([(*wait, -1, 0) for wait in self._waits()], CLAIM)
        self.claims = np.concatenate([self.claims, waits], dtype=CLAIM)

    def step_at(self, movement: Movement, station: int, kind: Step) -> int:
        """The number of a movement's step of this kind at one of its stations."""
        pattern = self.patterns[movement.number]
        found = np.flatnonzero((pattern.kind == kind) & (pattern.station == station))
        return int(self.movements["first_step"][movement.number] + found[0])

    def queued(self, before: Sequence[int]) -> Integers:
        """The claim ahead of each claim, or -1, from the reservation ahead of each reservation."""
        reservations = self.claims["reservation"]
        real = np.flatnonzero(reservations >= 0)
        claim_of = np.full(len(before) + 1, -1)
        claim_of[reservations[real]] = real
        ahead = np.full(len(reservations), -1)
        ahead[real] = claim_of[np.asarray(before)[reservations[real]]]
        waiting = np.flatnonzero(self.claims["block"] == NEVER_GIVEN)
        by_resource = [c[np.argsort(self.claims["resource"][c])] for c in (waiting, self.awaited)]
        ahead[by_resource[0]] = by_resource[1]
        return ahead

    def _steps(self, in_turn: Sequence[Movement], weights: Floats) -> Records:
        """With one more at the end, to end the last one's claims."""
        plan, patterns = self.railway.plan, [self.patterns[m.number] for m in in_turn]
        counts = [len(pattern.kind) for pattern in patterns]
        steps = np.zeros(sum(counts) + 1, STEP)
        real = steps[:-1]
        for name in ("position", "kind", "running", "block"):
            real[name] = np.concatenate([getattr(pattern, name) for pattern in patterns])
        real["movement"] = np.repeat(self.in_turn, counts)
        origins = np.repeat([movement.visits[0].index for movement in in_turn], counts)
        real["visit"] = origins + np.concatenate([pattern.station for pattern in patterns])
        real["gap"][1:] = np.maximum(np.diff(real["running"]), 0)
        timings = [_timing(plan, m, p) for m, p in zip(in_turn, patterns, strict=True)]
        floors, stands = np.concatenate(timings, axis=1)
        real["floor"] = np.rint(np.maximum(floors, 0.0))
        real["gap"] += np.rint(stands).astype(np.int64)
        arrivals = np.flatnonzero(real["kind"] == Step.ARRIVE)
        visits = real["visit"][arrivals]
        real["due"][arrivals] = [round(plan.visits[n].arrival) for n in visits.tolist()]
        real["weight"][arrivals] = np.ceil(weights[visits] * WEIGHT_UNIT - 1e-9)
        return steps

    def _claims(self) -> Records:
        """One for each reservation."""
        movements, patterns = self.railway.movements, self.patterns
        counts = [len(pattern.take) for pattern in patterns]
        firsts = np.repeat(self.movements["first_step"], counts)
        shapes = {m.blocks: _sections(m) for m in {m.blocks: m for m in movements}.values()}
        rows = np.concatenate([shapes[m.blocks] for m in movements], axis=1)
        resource, block, lag, station, role = rows
        claims = records_of(
            CLAIM,
            resource=resource,
            reservation=np.arange(len(firsts)),
            movement=np.repeat(np.arange(len(movements)), counts),
            block=block,
            take=firsts + np.concatenate([pattern.take for pattern in patterns]),
            enable=firsts + np.concatenate([pattern.enable for pattern in patterns]),
            after=np.concatenate([pattern.after for pattern in patterns]),
            lag=lag,
            visit=np.repeat([m.visits[0].index for m in movements], counts) + station,
            role=role,
        )
        # A unit keeps its platform until its next working has taken that over.
        stays = np.array([bool(m.next and m.next.takes_over) for m in movements])
        at_the_end = self.steps["kind"][claims["enable"]] == Step.LEAVE
        claims["enable"] += stays[claims["movement"]] & at_the_end
        return claims

    def _waits(self) -> Iterator[tuple[int, ...]]:
        """Two claims for each wait for a train of another unit."""
        plan, movements, laid = self.railway.plan, self.railway.movements, self.movements
        waits = [(w.feeder, w.connecting, w.transfer) for w in waits_of(plan) if w.limit == inf]
        for first in (m.visits[0] for m in movements if m.visits[0].stay.moves):
            waits += [(s.visit, first, s.seconds) for s in stands_before(plan.least, first)]
        coming = {v: (m, n) for m in movements if waits for n, v in enumerate(m.visits) if n}
        going = {v: (m, n) for m in movements if waits for n, v in enumerate(m.visits[:-1])}
        for resource, wait in enumerate(waits, len(self.railway.layout.sections)):
            (feeder, there), (own, here), lag = coming[wait[0]], going[wait[1]], round(wait[2])
            its = laid[feeder.number]
            if its["unit"] != laid["unit"][own.number]:
                begins = laid["first_step"][self.in_turn[self.first_movement[its["unit"]]]]
                places = self.positions[its["first_waypoint"] : its["end_waypoint"]]
                at = its["first_waypoint"] + np.searchsorted(places, feeder.blocks.stations[there])
                arrives = self.step_at(feeder, there, Step.ARRIVE)
                starts = self.step_at(own, here, Step.START)
                yield resource, -1, feeder.number, -1, begins, arrives, lag, at, lag
                yield resource, -1, own.number, NEVER_GIVEN, starts, starts + 1, 0, -1, 0


def _sections(movement: Movement) -> Integers:
    """Five rows: each path section's section, block, lag, station and role."""
    blocks = movement.blocks
    block = np.repeat(np.arange(len(blocks)), np.diff(blocks.first_path_section))
    parts = [(p.section.number, p.station, ROLES.index(p.role)) for p in blocks.path_sections]
    section, station, role = np.array(parts).T
    return np.array([section, block, np.rint(blocks.lags)[block], station, role], np.int64)


def _timing(plan: Plan, movement: Movement, pattern: Pattern) -> Floats:
    """Two rows: each step's earliest time, and the least that the train stands before it.

    A train that is on time spreads its margin evenly over its run.
    """
    least, visits, kinds = plan.least, movement.visits, pattern.kind
    floors, stands = timing = np.zeros((2, len(kinds)))
    knots = np.flatnonzero((kinds != Step.TAKE) & (kinds != Step.MOVE_ON))[:-1]
    since = 0
    floors[0] = visits[0].arrival if visits[0].stop else visits[0].departure
    for step, kind, n in np.transpose([knots, kinds[knots], pattern.station[knots]]).tolist():
        visit = visits[n]
        if kind == Step.START:
            floors[step : step + 2] = timetabled_departure(least, visit)
            stands[step], since = least.dwell(visit), step + 1 if visit.timed else since
        elif kind == Step.ARRIVE and visit.timed:
            running = pattern.running[since : step + 1] - pattern.running[since]
            share = running / max(running[-1], 1)
            floors[since : step + 1] = floors[since] + share * (least.aim(visit) - floors[since])
            since = step
    if not visits[-1].leaving and visits[-1] is visits[-1].stay.last and visits[-1].stop:
        floors[-1] = visits[-1].planned_departure or 0.0
    if movement.takes_over:
        floors[0], stands[1] = 0.0, _turning(plan, movement, visits[0])
    elif movement.previous:
        stands[0] = _turning(plan, movement, visits[0])
    return timing


def _turning(plan: Plan, movement: Movement, first: Visit) -> float:
    """The least time from the arrival of a movement's unit until it leaves."""
    assert movement.previous
    if first.stay.moves:
        own = movement.previous.visits[-1]
        stands = stands_before(plan.least, first)
        return max((stand.seconds for stand in stands if stand.visit is own), default=0)
    if first.arriving:
        return plan.least.dwell(first)
    return plan.least.turnaround(movement.previous.train)
