"""Runs and pairs that are worked out from the physics only when the graph asks for them.

A train that an edit adds or moves is laid on the planned railway alone. Its runs are kept by their
*shape* (rolling stock, stations, platforms and stops), so each is worked out once, and an answer
never depends on what was asked before.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from infrastructure.base.errors import InputError
from rollingstock.driving.strategies import Stall
from rollingstock.dynamics.course import Course
from scenarios.plan import Plan
from scenarios.plan.calls import calls_of
from scenarios.plan.incidents import Incident
from scenarios.plan.portions import formation
from scenarios.plan.restrictions import capped, caps_on
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Visit
from scenarios.railway import Movement, Railway, build_railway, with_timetable
from scenarios.railway.movements import spans_of
from scenarios.railway.obstacles import refuse_unknown_signals
from simulator.engines.derived_rules.estimates import Estimates, Place, given_on_leaving, usable
from simulator.engines.derived_rules.running import FlatOut, flat_out_runs
from simulator.engines.derived_rules.signal_arcs import EditedSignalArcs
from simulator.engines.derived_rules.spacings import likeness
from simulator.engines.derived_rules.waits import Survey, survey_of
from simulator.engines.weight_keys import seen_by_derivation
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.weights.physics import Limits, Move, Physics, Shifts, SignalArcs, Way
from simulator.graph.weights.selectors import facts, running_case


class OnDemand(Physics):
    def __init__(
        self, railway: Railway, runs: list[FlatOut], shifts: Shifts, survey: Survey | None
    ) -> None:
        self._railway, self.shifts, self._survey = railway, shifts, survey
        self._estimates = Estimates()
        distinct = dict.fromkeys(runs)
        self._runs: dict[Hashable, FlatOut | None] = {
            _shape(run.movement.visits): run for run in distinct
        }
        self._planned = {_link(visit) for run in distinct for visit in run.movement.visits[:-1]}
        self._slowed: dict[Hashable, FlatOut | None] = {}

    def signal_arcs(self, edited: EditedPlan) -> SignalArcs | None:
        survey = self._survey
        if survey and edited.plan.visits is not self._railway.plan.visits:
            return physics_of(edited.plan, self.shifts).signal_arcs(edited)  # of another plan

        def run_of(visit: Visit, departs: bool) -> tuple[list[Visit], FlatOut | None]:
            place = self._place(Move(visit, departs))
            return _movement(visit, departs), place.run if place else None

        return EditedSignalArcs(edited, survey, run_of) if survey else None

    def is_planned(self, visit: Visit) -> bool:
        return _link(visit) in self._planned

    def running(self, visit: Visit) -> float | None:
        if not (place := self._place(Move(visit, True))):
            return None
        times = place.run.at_stations
        return round(times[place.station + 1] - times[place.station], 3)

    def way(self, visit: Visit, limits: Limits) -> Way | None:
        if not (place := self._place(Move(visit, True, limits))):
            return None
        run, n, _ = place
        blocks = run.movement.blocks
        origin, leaves = blocks.path.stations[n], run.at_stations[n]
        first = given_on_leaving(run.movement, n)
        on_link = range(first, max(blocks.block_at(blocks.stations[n + 1]), first + 1))
        releases = (run.at_releases[blocks.first_path_section[block + 1] - 1] for block in on_link)
        return Way(
            lambda distance: run.time_at(origin + distance) - leaves,
            run.movement.course.vehicle.length,
            [blocks.signals[block] - origin for block in on_link],
            [time - leaves + blocks.lags[k] for k, time in zip(on_link, releases, strict=True)],
        )

    def movement(self, visit: Visit, limits: Limits) -> Movement | None:
        place = self._place(Move(visit, True, limits))
        return place.run.movement if place else None

    def refuse_unknown_signals(self, incidents: Sequence[Incident]) -> None:
        refuse_unknown_signals(self._railway, incidents)

    def estimate(self, rule: str, leader: Move, follower: Move) -> float | None:
        one, other = self._place(leader), self._place(follower)
        if not one or not other:
            return None
        return round(usable(rule, self._estimates.between(rule, one, other)), 3)

    def adjusted(self, rule: str, leader: Move, follower: Move) -> tuple[float, float] | None:
        if (seconds := self.estimate(rule, leader, follower)) is None:
            return None
        departs, visits = (leader.departs, follower.departs), (leader.visit, follower.visit)
        like = likeness(rule, follower.visit.station, departs, *map(facts, visits))
        least, unhindered = self.shifts.get(like, (0.0, 0.0))
        return seconds + least, seconds + unhindered

    def _place(self, move: Move) -> Place | None:
        visits = _movement(move.visit, move.departs)
        shape = _shape(visits)
        if shape not in self._runs:
            self._lay(move.visit)
        run = self._runs.setdefault(shape, None)
        if run and (caps := caps_on(move.limits, visits)):
            if (run, caps) not in self._slowed:
                movement = run.movement
                profile = capped(movement.blocks.profile, caps)
                course = Course.build(profile, movement.course.vehicle)
                self._slowed[run, caps] = _runnable(FlatOut(replace(movement, course=course)))
            run = self._slowed[run, caps]
        return Place(run, move.visit.sequence - visits[0].sequence, move.departs) if run else None

    def _lay(self, visit: Visit) -> None:
        """Find the runs of the visit's train, alone on the railway."""
        train = visit.train
        calls = calls_of(train, self._railway.plan.network, set(train.visits))
        calls[-1] = calls[-1].model_copy(update={"next_train": None})
        try:
            alone = with_timetable(self._railway, calls)
        except (InputError, KeyError):  # it needs points that were not laid for the plan
            return
        for run in flat_out_runs(alone):
            self._runs.setdefault(_shape(run.movement.visits), _runnable(run))


def physics_of(plan: Plan, shifts: Shifts) -> Physics:
    """The physics that go with rules which were derived earlier."""
    railway = railway_of(plan)
    runs = flat_out_runs(railway)
    for run in set(runs):
        run.at_stations  # noqa: B018, to work it out before any edit changes the visits
    return OnDemand(railway, runs, shifts, survey_of(railway, runs))


def railway_of(plan: Plan) -> Railway:
    """Without the delays and temporary speed limits, which no derived rule may depend on."""
    scenario = seen_by_derivation(plan.scenario)
    return build_railway(replace(plan, scenario=scenario, least=StationTimes(scenario.rules)))


def _runnable(run: FlatOut) -> FlatOut | None:
    try:
        return run if run.at_stations else None
    except Stall:  # the microsimulation reports that
        return None


def _movement(visit: Visit, departs: bool) -> list[Visit]:
    """The visits of the train's movement on the side of this arrival or departure."""
    link = visit.sequence - (not departs)
    spans = list(spans_of(visit.train))
    return next((span for span in spans if link < span[-1].sequence), spans[-1])


def _shape(visits: Sequence[Visit]) -> Hashable:
    """It holds names and not objects, since the rules may serve another plan of the scenario."""
    hops = (visit.leaving for visit in visits[:-1])
    return (
        formation(visits[0]),
        *((visit.station, visit.platform.full_id, visit.stop) for visit in visits),
        *((hop.line.id, hop.link.running_line.fast) for hop in hops if hop),
    )


def _link(visit: Visit) -> Hashable:
    here, there, _train, _service, *rest = running_case(visit, visit.after)
    return here, there, *rest
