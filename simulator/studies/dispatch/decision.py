"""One decision: what to change at one moment, given what is known by then.

The solver proposes, and the microsimulation decides. A proposal counts only if its replay leaves
the past as it was. It is scored by that replay's cost, plus a charge for each change, and then
loses any change that does not pay for itself.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple, get_args

from infrastructure.base.errors import InputError, OperationError
from scenarios.schema.dispatching import Move
from simulator.studies.dispatch.advice import Advice, count_changes, independent_parts
from simulator.studies.dispatch.connections import connection_advice
from simulator.studies.dispatch.moment import Moment
from simulator.studies.dispatch.recovery import Recovery
from simulator.studies.dispatch.replay import Known, Replay

_FRUITLESS = 5  # a search ends after so many proposals in a row that are no better

_CLOSE_S, _MOST_CLOSE = 25.0, 3


class Trial(NamedTuple):
    """`service` changes what runs, and `orders` in what order and through which platforms."""

    score: float
    service: Sequence[Advice] = ()
    orders: Sequence[Advice] = ()
    timings: Sequence[Advice] = ()
    day: Replay | None = None

    @property
    def advice(self) -> list[Advice]:
        return [*self.service, *self.orders, *self.timings]


class Decision:
    def __init__(
        self,
        moment: Moment,
        before: Replay,
        look_at: Callable[[Replay], Moment],
        change_cost: float,
        left: Callable[[], float],
    ) -> None:
        """`left` gives the seconds that are left for it, and `look_at` follows another day."""
        self._moment, self._before, self._look_at = moment, before, look_at
        self._change_cost, self._left = change_cost, left
        self._made, self._case = moment.day.advised, moment.day.case
        self._moves = moment.day.plan.scenario.dispatching.moves or get_args(Move)
        self._tried: dict[object, Trial | None] = {}
        self.chosen: Trial | None = None  # the best so far, if any is better than doing nothing
        self._close: list[Trial] = []  # the last few that were nearly as good
        self.replays = 0

    @cached_property
    def _known(self) -> Known:
        return Known.on(self._moment.day, self._moment.overview, self._moment.now)

    @cached_property
    def _unchanged(self) -> Trial:
        day = Replay(self._case, self._made, self._known)
        return Trial(day.cost(self._before), day=day)

    @property
    def _best(self) -> Trial:
        return self.chosen or self._unchanged

    def make(self, *, disrupted: bool) -> None:
        """Changes to the service are tried only if it is `disrupted`."""
        self._find_orders(self._moment, (), _FRUITLESS)
        self._prune()
        if "platform" in self._moves and self._worth_a_search(self._moment):
            for trial in (self._best, *self._close):
                self._replatform(trial)
        if disrupted:
            diverted = "opposite_track" in self._moves and self._recover(Recovery.diversions, 2)
            curtailments = partial(Recovery.curtailments, moves=self._moves)
            if self._recover(curtailments, _FRUITLESS) or diverted:
                self._prune()
        if self._case.objective == "passengers" and "connection" in self._moves:
            self._connect()

    def _try(
        self,
        service: Sequence[Advice],
        orders: Sequence[Advice],
        timings: Sequence[Advice] | None = None,
    ) -> Trial | None:
        """None if it is refused, deadlocks, leaves a train with no unit or changes the past."""
        if not service and not orders:
            return self._unchanged
        timings = self._timings_with(service, orders) if timings is None else timings
        edits = tuple(each.edit for each in (*service, *orders, *timings))
        if edits not in self._tried:
            self._tried[edits], unchanged = None, self._unchanged.day
            self.replays += 1
            assert unchanged
            with suppress(InputError, OperationError):
                day = Replay(self._case, (*self._made, *edits), self._known)
                has_units = len(day.warnings) <= len(unchanged.warnings)
                if has_units and day.agrees_with(unchanged, self._moment.now):
                    changes = len(independent_parts(service)) + count_changes(orders)
                    score = day.cost(self._before) + self._change_cost * changes
                    self._tried[edits] = Trial(score)
                    return Trial(score, service, orders, timings, day)
        # Only the score is kept of a trial that has been made, since it can no longer be the best.
        return self._tried[edits]

    def _timings_with(self, service: Sequence[Advice], orders: Sequence[Advice]) -> list[Advice]:
        """Not for a train that is cancelled, or ends, where the signal is.

        Any train may be let go by a change to others, but only one that is named loses its route.
        """
        named = {train for each in (*service, *orders) for train in each.trains}
        cuts = [each.edit for each in service if each.edit.edit == "cancel"]
        return [
            each
            for each in self._moment.timings
            if each.edit.edit == "hold" or each.edit.train in named
            if not any(
                cut.train == each.edit.train
                and (cut.from_station is None or (cut.from_station, "departure") == _signal(each))
                for cut in cuts
            )
        ]

    def _offer(self, trial: Trial | None, slack: float = -0.01) -> bool:
        if not trial or not trial.day:
            return False
        best = self._best
        better = trial.score <= best.score + slack
        if better:
            self.chosen = trial if trial.advice else None
        others = (*self._close, best if better else trial)
        near = (t for t in others if 0.01 < t.score - self._best.score < _CLOSE_S)
        self._close = list(near)[-_MOST_CLOSE:]
        return better

    def _find_orders(self, moment: Moment, service: Sequence[Advice], patience: int) -> bool:
        """Says whether it found anything better."""
        fruitless, found = 0, False
        if self._worth_a_search(moment):
            proposals = moment.proposals(
                self._case.seed, lambda: self._left() <= 0, orders_first=not service
            )
            for orders in proposals:
                better = bool(orders) and self._offer(self._try(service, orders))
                fruitless, found = 0 if better else fruitless + 2 - bool(orders), found or better
                if fruitless >= patience or self._left() <= 0:
                    break
        return found

    @staticmethod
    def _worth_a_search(moment: Moment) -> bool:
        return moment.knock_on > moment.day.plan.scenario.dispatching.change_s

    def _replatform(self, best: Trial) -> None:
        """Change one platform at a time, for as long as that improves on a trial."""
        fruitless, seen = 0, set[Advice]()
        while fruitless < _FRUITLESS and self._left() > 0:
            assert best.day
            every = Recovery(best.day, self._moment.now).replatformings()
            if not (advice := next((each for each in every if each not in seen), None)):
                break
            seen.add(advice)
            trial, fruitless = self._try(best.service, [*best.orders, advice]), fruitless + 1
            if trial and trial.day and trial.score < best.score - 0.01:
                best, fruitless = trial, 0
                self._offer(trial)

    def _prune(self) -> None:
        """Try without each independent part of the new orders, and then without each change."""
        if not self.chosen:
            return
        orders = self.chosen.orders
        subjects = dict.fromkeys(each.subject for each in reversed(orders))
        changes = ([each for each in orders if each.subject == subject] for subject in subjects)
        for dropped in (*independent_parts(orders), *changes):
            if self.chosen and self._left() > 0:
                kept = [each for each in self.chosen.orders if each not in dropped]
                self._offer(self._try(self.chosen.service, kept), slack=0.0)

    def _recover(self, candidates: Callable[[Recovery], list[list[Advice]]], patience: int) -> bool:
        """Add the changes to the service that pay, one at a time, each with its own orders."""
        fruitless, found, seen = 0, False, set[object]()
        while fruitless < patience and self._left() > 0:
            assert self._best.day
            every = candidates(Recovery(self._best.day, self._moment.now))
            if not (candidate := next((c for c in every if tuple(c) not in seen), None)):
                break
            seen.add(tuple(candidate))
            service = [*self._best.service, *candidate]
            if (trial := self._try(service, ())) and trial.day:
                better = self._offer(trial)
                moment = self._look_at(trial.day).advance(self._moment.now)
                better |= self._find_orders(moment, service, 1)
                fruitless, found = 0 if better else fruitless + 1, found or better
        return found

    def _connect(self) -> None:
        if self._left() > 0:
            assert self._best.day
            with suppress(InputError, OperationError):
                found = connection_advice(self._best.day, self._known.incidents, self._left() / 2)
                for advice in (found, *([each] for each in found)):
                    best = self._best
                    new = [each for each in advice if each not in best.orders]
                    if new and self._left() > 0:
                        self._offer(self._try(best.service, [*best.orders, *new]))

    def drop_idle_timings(self, left: Callable[[], float]) -> None:
        """Keep only those without which some train would run differently."""
        timings = self.chosen.timings if self.chosen else ()
        for dropped in (timings, *([each] for each in timings)):
            best = self._best
            kept = [each for each in best.timings if each not in dropped]
            if len(kept) < len(best.timings) and best.day and left() > 0:
                trial = self._try(best.service, best.orders, kept)
                if trial and trial.day and trial.day.agrees_with(best.day, float("inf")):
                    self.chosen = trial


def _signal(timing: Advice) -> tuple[str | None, str]:
    return timing.edit.station, timing.edit.event
