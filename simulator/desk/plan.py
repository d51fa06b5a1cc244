"""The one plan that all the desk's pages share: its steps, their history, and the moment of a log.

A change is made in the forecast, then saved, and only then counted. If either fails, nothing has
changed. Each change raises the `revision`, and a page says which revision it means to change, so
one tab cannot undo or build on what it has not seen of another's work.

With a log, a step may fit one moment and not another: at 08:20 the log may show that two trains
have already changed places. Such a step is *set aside*. It stays in the list but leaves the edits
file, and it comes back at any moment that it fits.
"""

import warnings
from collections.abc import Sequence

from infrastructure.base.errors import InputError, OperationError, Problem
from scenarios.schema import Scenario
from simulator.desk.explanations import Refusal
from simulator.desk.following import FollowedLog
from simulator.desk.forecast import Forecast, KeptRules
from simulator.desk.saving import Placed, SavedSteps, Step
from simulator.studies.forecast import forecast as live_forecast
from simulator.studies.forecast.known import seconds_of

_OPENING_S = 3600.0  # how far into a whole logged day the desk opens


class DeskPlan:
    def __init__(
        self,
        scenario: Scenario,
        saved: SavedSteps,
        given: Placed,
        seed: int,
        log: FollowedLog | None,
        now: float | str | None,
    ) -> None:
        self.scenario, self.saved, self.seed, self.log = scenario, saved, seed, log
        self.revision = 0
        self.news = 0  # counts every change that a page should show, of the log too
        self.faults: dict[str, str] = {}  # of the files that the desk watches
        self.now = None if now is None else seconds_of(now)
        self.follows = bool(log and now is None and not log.is_whole)
        if log and now is None:
            first, latest = log.span
            self.now = latest if self.follows else min(first + _OPENING_S, latest) // 60 * 60
        self._rules = KeptRules()
        self.forecast = self._forecast_at(self.now)
        self.steps: list[Step] = []
        self.set_aside: dict[Step, Refusal] = {}

        placed, steps = saved.read()
        if not placed and not steps:
            placed, steps = given, None
        elif [edit for edit, _ in given] != [edit for edit, _ in placed[: len(given)]]:
            warnings.warn(
                f"the desk goes on from {saved.edits_file}, and leaves out the edits given."
                " Delete that file to start afresh",
                stacklevel=2,
            )
        try:
            self._take_up(placed, steps)
        except InputError as error:
            mend = "Correct them, or delete the file to start afresh"
            unfit = Problem(str(saved.edits_file), "the saved edits do not fit the scenario", mend)
            raise InputError([*error.problems, *([] if placed is given else [unfit])]) from None
        self._past = [self.steps[:count] for count in range(len(self.steps))]
        self._future: list[list[Step]] = []
        if placed is given or self.set_aside or steps:  # a user's own file keeps its comments
            self._save()

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def add(self, *steps: Step) -> None:
        self._change_to([*self.steps, *steps])

    def remove(self, place: int) -> None:
        if place >= len(self.steps):
            raise InputError(Problem("step", "there is no such step", "Count them from 0"))
        self._change_to(self.steps[:place] + self.steps[place + 1 :])

    def undo(self) -> None:
        self._turn_back(self._past, self._future, "undo")

    def redo(self) -> None:
        self._turn_back(self._future, self._past, "redo")

    def move_to(self, now: float | None) -> None:
        """Forecast from another moment of the log, or with None follow the log from here on."""
        if not self.log:
            mend = "Start the desk with a log to forecast from a moment of it"
            raise InputError(Problem("now", "the desk has no log", mend))
        moment = self.log.span[1] if now is None else now
        forecast = self._forecast_at(moment)
        set_aside = forecast.go_to(self.steps, skipping=True)
        if set_aside.keys() != self.set_aside.keys():
            self.saved.write(self.steps, forecast.steps)
            self.revision += 1
        self.forecast, self.set_aside = forecast, set_aside
        self.now, self.follows = moment, now is None
        self.news += 1

    def carry_passengers(self) -> None:
        if self.forecast.outlook().provisional:
            self.forecast.outlook(whole=True)
            self.news += 1

    def look_at_files(self) -> None:
        """Take up an edits file that was changed by hand, and a log that has grown."""
        before = dict(self.faults)
        if self.saved.changed_by_hand:
            try:
                steps = self.steps
                self._take_up(*self.saved.read())
                self._past.append(steps)
                self._future.clear()
                self.faults.pop("edits", None)
            except (InputError, OperationError) as error:
                self.faults["edits"] = f"Correct or delete the edits file, which is unfit: {error}"
        else:
            self.faults.pop("edits", None)
        if self.log and self.log.has_changed():
            try:
                self.log.read_again()
                self.move_to(None if self.follows else self.now)
                self.faults.pop("log", None)
            except (InputError, OperationError) as error:
                self.faults["log"] = f"The forecast is from an earlier reading of the log. {error}"
        self.news += self.faults != before

    def _forecast_at(self, now: float | None) -> Forecast:
        if not self.log:
            return Forecast(self.scenario, self.seed)
        live = live_forecast(self.scenario, self.log.log, now, self.log.day, None, self._rules)
        return Forecast(self.scenario, self.seed, live)

    def _take_up(self, placed: Placed, steps: list[Step] | None) -> None:
        forecast, before = self.forecast, self.forecast.steps
        try:
            if steps is None or not self.log:
                forecast.go_to([])
                forecast.check(placed)
            steps = forecast.in_steps([edit for edit, _ in placed]) if steps is None else steps
            self.set_aside = forecast.go_to(steps, skipping=True)
        except BaseException:
            forecast.go_to(before)
            raise
        self.saved.accept()
        self._count(steps)

    def _change_to(self, steps: list[Step]) -> None:
        before = self.steps
        self._go_to(steps, strict=True)
        self._past.append(before)
        self._future.clear()

    def _turn_back(self, source: list[list[Step]], other: list[list[Step]], verb: str) -> None:
        if not source:
            raise InputError(Problem(verb, f"there is nothing to {verb}", "Make an edit first"))
        before = self.steps
        self._go_to(source[-1], strict=False)
        source.pop()
        other.append(before)

    def _go_to(self, steps: list[Step], *, strict: bool) -> None:
        if fault := self.faults.get("edits"):
            raise Refusal([], [fault], [])
        forecast, before = self.forecast, self.forecast.steps
        aside = {step: why for step, why in self.set_aside.items() if strict and step in steps}
        aside |= forecast.go_to([step for step in steps if step not in aside], skipping=not strict)
        try:
            forecast.outlook()
            self.saved.write(steps, forecast.steps)
        except BaseException:
            forecast.go_to(before)
            raise
        self.set_aside = aside
        self._count(steps)

    def _count(self, steps: Sequence[Step]) -> None:
        self.steps = list(steps)
        self.revision += 1
        self.news += 1

    def _save(self) -> None:
        self.saved.write(self.steps, self.forecast.steps)
