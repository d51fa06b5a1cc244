"""Looking up the scenario's rules, such as the minimum dwell of a train at a station.

Each row of a rule table has *selectors*, such as a station or a service, which say where it
applies. A blank selector matches everything. Of the rows that match, the one with the most
selectors filled in wins, so a general rule can be given once and then overridden.
"""

from collections.abc import Sequence
from typing import Generic, TypeVar

from scenarios.plan.trains import Train, Visit
from scenarios.schema.fields import Record
from scenarios.schema.operation import Rules
from scenarios.schema.variation import EarlyRunning

Row = TypeVar("Row", bound=Record)
Case = tuple[str | bool | None, ...]  # a value for each of a table's selectors


class RuleTable(Generic[Row]):
    """The rows of one rule, indexed by their selectors.

    If two matching rows fill in equally many selectors, the one that fills in the earlier of
    `selectors` wins. If they fill in the same ones, the later row wins.
    """

    def __init__(self, rows: Sequence[Row], *selectors: str) -> None:
        # One dict for each set of selectors that some row fills in.
        groups: dict[tuple[int, ...], dict[Case, Row]] = {}
        for row in rows:
            given = [getattr(row, selector) for selector in selectors]
            filled = tuple(n for n, value in enumerate(given) if value is not None)
            groups.setdefault(filled, {})[tuple(given[n] for n in filled)] = row
        self._groups = sorted(groups.items(), key=lambda group: (-len(group[0]), group[0]))
        self._found: dict[Case, Row | None] = {}

    def row(self, *case: str | bool | None) -> Row | None:
        try:
            return self._found[case]
        except KeyError:
            return self._found.setdefault(case, self._best_match(case))

    def _best_match(self, case: Case) -> Row | None:
        matches = (rows.get(tuple(case[n] for n in filled)) for filled, rows in self._groups)
        return next(filter(None, matches), None)

    def get(self, *case: str | bool | None) -> float | None:
        return getattr(self.row(*case), "seconds", None) if self._groups else None


class StationTimes:
    """The least times that trains stand, in seconds, and how early they may be."""

    def __init__(self, rules: Rules, early: Sequence[EarlyRunning] = ()) -> None:
        self._early = RuleTable(early, "station", "service", "event")
        self._runs_early = bool(early)
        self._dwell = RuleTable(rules.dwell, "station", "service", "rolling_stock")
        self._turnaround = RuleTable(rules.turnaround, "station", "service", "rolling_stock")
        self._coupling = RuleTable(rules.coupling, "station", "service", "rolling_stock")
        self._uncoupling = RuleTable(rules.uncoupling, "station", "service", "rolling_stock")

    def dwell(self, visit: Visit) -> float:
        """The minimum dwell. It is 0 at a pass, and at a train's first and last stations."""
        if not (visit.stop and visit.arriving and visit.leaving):
            return 0.0
        rule = self._dwell.row(visit.station, visit.train.service, visit.train.rolling_stock)
        return rule.seconds if rule else 0.0

    def due(self, visit: Visit) -> float:
        """The time at which the timetable needs a train to reach a station.

        If the timetable gives only a departure from a stop, that is one minimum dwell earlier. So
        it is where it allows less than a dwell whose rule says `arrive_early`.
        """
        if not visit.stop:
            return visit.departure
        only_leaves = visit.planned_arrival is None and visit.timed
        rule = self._dwell.row(visit.station, visit.train.service, visit.train.rolling_stock)
        if only_leaves or (rule and rule.arrive_early and visit.timed):
            return min(visit.arrival, visit.departure - self.dwell(visit))
        return visit.arrival

    def aim(self, visit: Visit) -> float:
        """The time at which a driver aims to reach a station: when due, less any early running."""
        return self.due(visit) - self.early_aim(visit)

    def early_aim(self, visit: Visit) -> float:
        """How long before a train is due at a station its driver aims to be there."""
        if not self._runs_early:
            return 0.0
        by_departure = visit.planned_departure is not None and (
            visit.planned_arrival is None or not visit.stop
        )
        return self.early(visit, "departure" if by_departure else "arrival")

    def early(self, visit: Visit, event: str) -> float:
        """How long before its planned time an "arrival" or a "departure" may be."""
        if not (self._runs_early and visit.arriving):
            return 0.0
        return self._early.get(visit.station, visit.train.service, event) or 0.0

    def turnaround(self, train: Train) -> float:
        """From a train's arrival at its end until its next working may leave."""
        station = train.visits[-1].station
        return self._turnaround.get(station, train.service, train.rolling_stock) or 0.0

    def coupling(self, visit: Visit) -> float:
        train = visit.train
        return self._coupling.get(visit.station, train.service, train.rolling_stock) or 0.0

    def uncoupling(self, visit: Visit) -> float:
        train = visit.train
        return self._uncoupling.get(visit.station, train.service, train.rolling_stock) or 0.0
