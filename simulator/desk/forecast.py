"""The predictor behind the desk, which moves from one list of steps to another.

It undoes back to what the two lists share and applies the rest, so an edit, an undo, a redo and the
removal of an early step are all one operation. Without passengers the graph is repaired in place.
With them the whole day is travelled again after each change, as `predict` does it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from infrastructure.base.errors import InputError, OperationError, Problem
from infrastructure.base.kernels import Floats
from scenarios.logs import Log
from scenarios.plan import Plan, make_plan
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from simulator.desk.explanations import Refusal, refusal
from simulator.desk.saving import Placed, Step
from simulator.desk.timetable import Timetable
from simulator.desk.words import step_in_words
from simulator.engines.rules import graph_warnings
from simulator.engines.travel import Travel
from simulator.graph.editing.trains import unit_warnings
from simulator.graph.stations.live import LiveGraph
from simulator.passengers.population import has_demand
from simulator.passengers.tables import loads_by_visit
from simulator.studies.predict import Predictor

# The edits that leave every train's calls and platforms as they are.
_ONLY_TIMES = ("delay", "observed", "speed_limit", "order", "connect", "disconnect", "blockage")


@dataclass(frozen=True)
class Outlook:
    """The day under one list of steps. Each array has a row for each of the timetable's."""

    timetable: Timetable
    times: Floats
    figures: dict[str, Any]
    graph: LiveGraph  # which explains these times, until the next change
    interval: tuple[Floats, Floats] | None = None
    load_factor: Floats | None = None


@dataclass
class _Taken:
    step: Step
    words: list[str]
    timetable: Timetable | None  # made when first needed
    figures: dict[str, Any] | None = None


class Forecast(Predictor):
    def __init__(
        self, scenario: Scenario, seed: int, log: Log | None, now: float | None, day: str | None
    ) -> None:
        super().__init__(scenario, seed=seed, log=log, now=now, day=day)
        self.graph = self._graph
        self.with_passengers = not log and has_demand(scenario)
        self._taken = [_Taken(Step(()), [], None)]
        self._outlook: Outlook | None = None
        self.unedited = self.outlook()
        self.unedited_trains = self.unedited.timetable.packed
        plan = self.plan()
        self._warnings = [
            *(self._forecast.warnings if self._forecast else ()),
            *graph_warnings(plan, self.graph),
        ]
        self.first_plan = plan

    @property
    def steps(self) -> list[Step]:
        return [taken.step for taken in self._taken[1:]]

    @property
    def warnings(self) -> list[str]:
        return [*unit_warnings(self.graph.edited), *self._warnings]

    def plan(self) -> Plan:
        """The plan as edited, which shares nothing with the graph."""
        return make_plan(self.graph.scenario(), self.graph.edited.network)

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
        if last.figures is None and not self.with_passengers:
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

    def outlook(self) -> Outlook:
        if self._outlook is None:
            last = self._taken[-1]
            last.timetable = last.timetable or Timetable(self.graph.edited)
            make = self._with_passengers if self.with_passengers else self._trains_alone
            self._outlook = make(last.timetable)
            last.figures = self._outlook.figures
        return self._outlook

    def _trains_alone(self, timetable: Timetable) -> Outlook:
        graph, interval = self.graph, None
        times = timetable.times(graph.dag.times)
        if self._forecast:
            low, high = self._forecast.intervals(np.arange(graph.dag.count))
            interval = timetable.times(low), timetable.times(high)
        return Outlook(timetable, times, timetable.figures(times), graph, interval)

    def _with_passengers(self, timetable: Timetable) -> Outlook:
        plan = self.plan()
        graph = LiveGraph(plan, self._derived, luck=self.graph.edited.luck)
        travel = Travel(plan, self._seed, graph)
        graph.absorb(travel.predict({}))
        times = timetable.drawn(graph.dag.times[: 2 * len(plan.visits)].reshape(-1, 2))
        totals = travel.crowd.totals()
        figures = timetable.figures(times)
        figures |= {key: totals[key] for key in ("total_disutility_min", "stranded")}
        loads = loads_by_visit(travel.crowd)["load_factor"]
        return Outlook(timetable, times, figures, graph, load_factor=np.asarray(loads))


def change(before: dict[str, Any] | None, after: dict[str, Any] | None) -> dict[str, float] | None:
    return {key: after[key] - before[key] for key in after} if before and after else None
