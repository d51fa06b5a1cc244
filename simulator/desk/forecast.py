"""The predictor behind the desk, which moves from one list of steps to another.

It undoes back to what the two lists share and applies the rest, so an edit, an undo, a redo and the
removal of an early step are all one operation. Without passengers the graph is repaired in place.
With them the whole day is travelled again after each change, as `predict` does it. On a large
railway that takes seconds, so the trains alone are shown first.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from infrastructure.base.errors import InputError, OperationError, Problem
from infrastructure.base.kernels import Floats
from scenarios.plan import Plan, make_plan
from scenarios.plan.events import departure_event
from scenarios.plan.luck import Luck
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Rules
from simulator.desk.explanations import Refusal, refusal
from simulator.desk.saving import Placed, Step
from simulator.desk.timetable import Timetable
from simulator.desk.words import step_in_words
from simulator.engines.rules import derived_rules, graph_warnings
from simulator.engines.travel import Travel
from simulator.graph.editing.export import edited_scenario
from simulator.graph.editing.trains import unit_warnings
from simulator.graph.stations.live import LiveGraph
from simulator.passengers.population import has_demand
from simulator.passengers.tables import loads_by_visit
from simulator.studies.forecast import LiveForecast

# The edits that leave every train's calls and platforms as they are.
_ONLY_TIMES = ("delay", "observed", "speed_limit", "order", "connect", "disconnect", "blockage")
_QUICK_VISITS, _QUICK_PASSENGERS = 2500, 100_000  # the most that are travelled without a pause


@dataclass(frozen=True)
class Outlook:
    """The day under one list of steps. Each array has a row for each of the timetable's."""

    timetable: Timetable
    times: Floats
    figures: dict[str, Any]
    graph: LiveGraph  # which explains these times, until the next change
    interval: tuple[Floats, Floats] | None = None
    load_factor: Floats | None = None
    provisional: bool = False  # whether the passengers have still to travel


@dataclass
class _Taken:
    step: Step
    words: list[str]
    timetable: Timetable | None  # made when first needed
    figures: dict[str, Any] | None = None


class KeptRules:
    """Derives a plan's rules again only if its scenario differs from the last one's.

    That is most of the work of a forecast, and a logged day's plan seldom changes with the moment.
    """

    def __init__(self) -> None:
        self._scenario: Scenario | None = None
        self._rules: Rules | None = None

    def __call__(self, plan: Plan) -> Rules | None:
        if plan.scenario != self._scenario:
            self._rules = derived_rules(make_plan(plan.scenario))  # on a plan that no edit alters
            self._scenario = plan.scenario
        return self._rules


class Forecast:
    def __init__(self, scenario: Scenario, seed: int, live: LiveForecast | None = None) -> None:
        """`live` is a forecast from a log, which then takes the place of the scenario's own day."""
        self._seed, self._live = seed, live
        if live:
            self.graph: LiveGraph = live.graph
        else:
            plan = make_plan(scenario)
            self._derived = derived_rules(plan)
            self.graph = LiveGraph(plan, self._derived, luck=Luck(seed))
        self.with_passengers = not live and has_demand(scenario)
        self._is_slow = False
        self._taken = [_Taken(Step(()), [], None)]
        self._outlook: Outlook | None = None
        self.unedited = self.outlook()
        self.unedited_trains = self.unedited.timetable.packed
        self.first_plan = self.plan()
        self._warnings = [
            *(live.warnings if live else ()),
            *graph_warnings(self.graph),
        ]

    @property
    def steps(self) -> list[Step]:
        return [taken.step for taken in self._taken[1:]]

    @property
    def warnings(self) -> list[str]:
        edited = self.graph.edited
        found = [*unit_warnings(edited), *self._warnings]
        if edited.rule != "planned":
            found.append(f"the forecast keeps the planned order. Simulate to see {edited.rule}")
        return found

    def plan(self) -> Plan:
        """The plan as edited, which shares nothing with the graph."""
        return make_plan(self.graph.scenario(), self.graph.edited.network)

    def scenario(self) -> Scenario:
        """The plan as edited, to simulate or to save.

        With a log it has what happened as `observed`, and no train makes its next move before now.
        """
        if not self._live:
            return self.graph.scenario()
        edited, now = self.graph.edited, self._live.graph.foresight.now
        delays, given = edited.delays, dict(edited.delays.not_before)
        for train in edited.running():
            events = range(departure_event(train.visits[0]), departure_event(train.visits[-1]))
            event = next((each for each in events if each not in delays.observed), None)
            if event is not None and given.get(event, edited.planned(event)) < now:
                delays.not_before[event] = now
        try:
            return edited_scenario(edited)
        finally:
            delays.not_before.clear()
            delays.not_before.update(given)

    def described(self) -> dict[Step, tuple[list[str], dict[str, float] | None]]:
        """Each step in words, with the change that it made to each figure, where that is known."""
        return {
            after.step: (after.words, change(before.figures, after.figures))
            for before, after in zip(self._taken, self._taken[1:], strict=False)
        }

    def go_to(self, steps: Sequence[Step], *, skipping: bool = False) -> dict[Step, Refusal]:
        """Raise the first step's Refusal and change nothing, or with `skipping` leave it out."""
        before, refused = self.steps, dict[Step, Refusal]()
        shared = 0
        while shared < min(len(before), len(steps)) and before[shared] is steps[shared]:
            shared += 1
        outlook, dropped = self._outlook, self._back_to(shared)
        for step in steps[shared:]:
            try:
                self._take(step)
            except Refusal as why:
                refused[step] = why
                if not skipping:
                    self._back_to(shared)
                    for taken in dropped:
                        self._apply(taken.step)
                        self._taken.append(replace(taken, timetable=None))
                    self._outlook = None if dropped else outlook
                    raise
        return refused

    def check(self, placed: Placed) -> None:
        """Raise what `predict` would if it were given these edits next."""
        if placed:
            self.graph.apply(placed)
            self.graph.undo()

    def in_steps(self, edits: Sequence[Edit]) -> list[Step]:
        """Take each edit as a step, or with those after it if it makes sense only with them."""
        steps, waiting = self.steps, list[Edit]()
        while edits or waiting:
            if edits:
                waiting, edits = [*waiting, edits[0]], edits[1:]
            elif steps:
                waiting = [*steps.pop().edits, *waiting]
            else:
                return [Step(tuple(waiting))]
            with suppress(Refusal):
                self.go_to([*steps, Step(tuple(waiting))])
                steps, waiting = self.steps, []
        return steps

    def _back_to(self, count: int) -> list[_Taken]:
        dropped = self._taken[count + 1 :]
        for _ in dropped:
            self.graph.undo()
            self._taken.pop()
            self._outlook = None
        return dropped

    def _take(self, step: Step) -> None:
        last = self._taken[-1]
        if last.figures is None and not self._is_slow:
            self.outlook()
        words = step_in_words(step.edits, self.graph.edited)
        self._apply(step)
        same = all(edit.edit in _ONLY_TIMES for edit in step.edits)
        self._taken.append(_Taken(step, words, last.timetable if same else None))
        self._outlook = None

    def _apply(self, step: Step) -> None:
        graph, alone = self.graph, len(step.edits) == 1
        graph.last_cycle = ()
        try:
            graph.apply(
                [(edit, "edit" if alone else f"edit {n}") for n, edit in enumerate(step.edits, 1)]
            )
            if not graph.edited.trains:
                graph.undo()
                raise InputError(Problem("edit", "no train would be left", "Keep at least one"))
        except (InputError, OperationError) as error:
            raise refusal(error, graph, step_in_words(step.edits, graph.edited)) from None

    def outlook(self, *, whole: bool = False) -> Outlook:
        """Where the passengers are slow to travel, it is provisional unless asked for `whole`."""
        if self._outlook is None or (whole and self._outlook.provisional):
            last = self._taken[-1]
            last.timetable = last.timetable or Timetable(self.graph.edited)
            if self.with_passengers and (whole or not self._is_slow):
                self._outlook = self._with_passengers(last.timetable)
            else:
                self._outlook = self._trains_alone(last.timetable)
            if not self._outlook.provisional:
                last.figures = self._outlook.figures
        return self._outlook

    def _trains_alone(self, timetable: Timetable) -> Outlook:
        graph, interval = self.graph, None
        times = timetable.times(graph.dag.times)
        if self._live:
            low, high = self._live.intervals(np.arange(graph.dag.count))
            interval = timetable.times(low), timetable.times(high)
        figures = timetable.figures(times)
        return Outlook(timetable, times, figures, graph, interval, provisional=self.with_passengers)

    def _with_passengers(self, timetable: Timetable) -> Outlook:
        plan = self.plan()
        graph = LiveGraph(plan, self._derived, luck=self.graph.edited.luck, like=self.graph)
        travel = Travel(plan, self._seed, graph)
        graph.absorb(travel.predict({}))
        times = timetable.drawn(graph.dag.times[: 2 * len(plan.visits)].reshape(-1, 2))
        totals = travel.crowd.totals()
        figures = timetable.figures(times)
        figures["total_disutility_min"] = totals["total_disutility_min"]
        self._is_slow = len(plan.visits) > _QUICK_VISITS or totals["count"] > _QUICK_PASSENGERS
        loads = loads_by_visit(travel.crowd)["load_factor"]
        return Outlook(timetable, times, figures, graph, load_factor=np.asarray(loads))


def change(before: dict[str, Any] | None, after: dict[str, Any] | None) -> dict[str, float] | None:
    return {key: after[key] - before[key] for key in after} if before and after else None
