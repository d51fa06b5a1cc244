"""Looking up the rules: a blank selector matches all, and the most specific row wins."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from scenarios.plan.trains import Train, Visit
from scenarios.schema.fields import Record
from scenarios.schema.operation import Rules

Row = TypeVar("Row", bound=Record)


class RuleTable(Generic[Row]):
    """Of equally specific rows the one with the earlier selector wins, then the later row."""

    def __init__(self, rows: Sequence[Row], *selectors: str, value: str = "seconds") -> None:
        self._rows = [(tuple(getattr(row, s) for s in selectors), row) for row in reversed(rows)]
        self._rows.sort(key=lambda row: (row[0].count(None), [s is None for s in row[0]]))
        self._value = value
        self._found: dict[tuple[str | None, ...], Row | None] = {}

    def row(self, *case: str | None) -> Row | None:
        if case not in self._found:
            matches = (
                row
                for selectors, row in self._rows
                if all(s is None or s == c for s, c in zip(selectors, case, strict=True))
            )
            self._found[case] = next(matches, None)
        return self._found[case]

    def get(self, *case: str | None) -> float | None:
        return getattr(self.row(*case), self._value, None) if self._rows else None


class StationTimes:
    """The least times at a station, which both engines keep."""

    def __init__(self, rules: Rules) -> None:
        self._dwell = RuleTable(rules.dwell, "station", "service", "rolling_stock")
        self._turnaround = RuleTable(rules.turnaround, "station", "service", "rolling_stock")

    def dwell(self, visit: Visit) -> float:
        """For a stop on the way. At its origin a train is ready, and at its end it is done."""
        if not (visit.stop and visit.arriving and visit.leaving):
            return 0.0
        return self._dwell.get(visit.station, visit.train.service, visit.train.rolling_stock) or 0.0

    def due(self, visit: Visit) -> float:
        """When a driver aims to reach a station: in time to dwell, if only the leaving is timed."""
        if not visit.stop:
            return visit.departure
        only_leaves = visit.planned_arrival is None and visit.timed
        return visit.arrival - (self.dwell(visit) if only_leaves else 0.0)

    def turnaround(self, train: Train) -> float:
        """From a train's arrival at its end until its next working may leave."""
        station = train.visits[-1].station
        return self._turnaround.get(station, train.service, train.rolling_stock) or 0.0
