"""Dispatching a whole day: a decision whenever a disturbance starts, and while its effects last.

Each decision knows only of what has started by then. What follows may spoil it. So the advice is at
last replayed with all the disturbances, and gives way to a plain rule if that does better.
"""

from collections.abc import Callable
from contextlib import suppress
from math import ceil, inf
from time import monotonic

from infrastructure.base.errors import InputError, OperationError
from infrastructure.base.kernels import Floats
from scenarios.plan.events import ARRIVALS
from simulator.dispatching.model.branches import Laid
from simulator.dispatching.solver.model import Progress
from simulator.micro.overview import RunningDay
from simulator.studies.dispatch.advice import Advice, follow_rule
from simulator.studies.dispatch.decision import Decision
from simulator.studies.dispatch.moment import REACH_S, Moment
from simulator.studies.dispatch.replay import Case, Replay

_DISRUPTED_S = 600.0  # a disturbance so long may call for changes to the service
_LATE_S = 120.0  # while trains are so late, the dispatcher keeps looking
_LONGEST_S = 3600.0  # a longer one gets no more of the time
_SEARCH_SHARE = 0.85  # of the time for a decision; the rest is for tidying it and replaying it
_LEAST_SHARE = 0.1  # of the time that is left, for any one decision


class Search:
    def __init__(
        self,
        case: Case,
        now: float | None,
        deadline: float,
        progress: Callable[[Progress], object] | None,
        stop: Callable[[], bool] | None,
    ) -> None:
        """Raises as `run` does if the day cannot be run as it is given."""
        self._case, self._deadline, self._progress, self._stop = case, deadline, progress, stop
        self._began, self._laid = monotonic(), Laid()
        self.interrupted, self.finished, self.replays = False, False, 0
        self.before = Replay(case, ())
        scenario = self.before.plan.scenario
        self._fixed = max((seen.time for seen in scenario.observed), default=0.0)
        self._fixed = max(self._fixed, now or 0.0)
        self.now = ceil(max(self._fixed, min(self._disturbances(self.before), default=0.0)))
        # The advice at each stage of the search, and the day that it gives.
        self._stages: list[tuple[list[Advice], Replay]] = []
        self.plain: dict[str, Replay] = {scenario.order: self.before}
        self._decision: Decision | None = None
        self._decided_at = 0.0
        weights = self.before.weights
        self._unit = float(weights[weights > 0].mean()) if case.objective == "passengers" else 1.0

    def run(self) -> tuple[list[Advice], Replay]:
        """The advice, and the day that it gives. Ctrl-C ends the search with the best so far."""
        for order in {"planned", "first-come"} - {*self.plain}:
            with suppress(OperationError):
                self.plain[order] = Replay(self._case, [follow_rule(order).edit])
        try:
            if (planned := self.plain.get("planned")) and self._keeps_the_past(planned):
                self._stages.append((self._rule_of(planned), planned))
                self._decide_all()
        except KeyboardInterrupt:
            self.interrupted = True
            self._adopt()
        self.interrupted |= bool(self._stop and self._stop())
        rules = [(self._rule_of(d), d) for d in self.plain.values() if self._keeps_the_past(d)]
        best = min(rules, key=self._cost)
        if self._stages and self._cost(self._stages[-1]) <= self._cost(best):
            return self._stages[-1]
        return min([best, *self._stages], key=self._cost)

    def _cost(self, stage: tuple[list[Advice], Replay]) -> float:
        return stage[1].cost(self.before)

    def _rule_of(self, day: Replay) -> list[Advice]:
        advice = follow_rule(day.plan.scenario.order)._replace(time=self.now)
        return [] if day is self.before else [advice]

    def _keeps_the_past(self, day: Replay) -> bool:
        return day.agrees_with(self.before, self._fixed)

    def _left(self) -> float:
        """The seconds left for the search. Progress is reported whenever this is asked."""
        if self._progress and self._stages:
            cost = round(self._cost(self._stages[-1]))
            self._progress(Progress(monotonic() - self._began, cost, 0))
        return 0.0 if self._stop and self._stop() else self._deadline - monotonic()

    def _disturbances(self, day: Replay) -> dict[float, float]:
        """When each starts, and for about how many seconds it holds a train."""
        running = RunningDay(day.operation)
        found = [(each.since, each.until - each.since) for each in running.delays(inf)]
        for incident, start in running.incidents(1e9).items():
            found.append(
                (start, incident.wait if incident.starts_on_arrival else incident.end - start)
            )
        limits = day.plan.scenario.speed_restrictions
        found += [(limit.start, 60.0) for limit in limits if limit.start is not None]
        for edit, _ in self._case.given:
            if edit.edit == "extra_train" or (edit.edit == "speed_limit" and edit.start is None):
                found.append((0.0, 60.0))
        return {max(start, 0.0): min(size, _LONGEST_S) for start, size in sorted(found)}

    def _look_at(self, day: Replay) -> Moment:
        weights: Floats = day.weights / self._unit
        return Moment(day, weights, self._laid)

    def _decide_all(self) -> None:
        now, last, moment = float(self.now), -inf, None
        while now < inf:
            if self._left() <= 0:
                return
            day = self._stages[-1][1]
            if not moment or moment.day is not day:
                moment = self._look_at(day)
            starts = self._disturbances(day)
            size = sum(size for start, size in starts.items() if last < start <= now)
            later = {start: size for start, size in starts.items() if start > now}
            share = max((size + 60) / (size + 60 + sum(later.values())), _LEAST_SHARE)
            self._decide(moment.advance(now), share, disrupted=size >= _DISRUPTED_S)
            day = self._stages[-1][1]
            late = day.times[ARRIVALS][day.delays > _LATE_S]
            again = now + REACH_S if (late > now + REACH_S).any() else inf
            later = {t: size for t, size in self._disturbances(day).items() if t > now}
            last, now = now, min([again, *map(ceil, later)])
        self.finished = True

    def _decide(self, moment: Moment, share: float, *, disrupted: bool) -> None:
        spared = (1 - _SEARCH_SHARE * share) * self._left()
        change_s = moment.day.plan.scenario.dispatching.change_s
        self._decision = Decision(
            moment, self.before, self._look_at, change_s * self._unit, lambda: self._left() - spared
        )
        self._decided_at = moment.now
        self._decision.make(disrupted=disrupted)
        self._decision.drop_idle_timings(self._left)
        self._adopt()

    def _adopt(self) -> None:
        """Add what has been decided to the advice, if the whole day can be run with it."""
        if not (decision := self._decision):
            return
        if decision.chosen:
            new = (each._replace(time=self._decided_at) for each in decision.chosen.advice)
            advice = [*self._stages[-1][0], *new]
            with suppress(InputError, OperationError):
                day = Replay(self._case, [each.edit for each in advice])
                if day.agrees_with(self._stages[-1][1], self._decided_at):
                    self._stages.append((advice, day))
        self.replays += decision.replays
        self._decision = None
