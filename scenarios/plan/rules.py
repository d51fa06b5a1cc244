"""Looking up the rules: a blank selector matches all, and the most specific row wins."""

from collections.abc import Sequence

from scenarios.plan.trains import Train, Visit
from scenarios.schema.fields import Record
from scenarios.schema.operation import Rules


class RuleTable:
    """Of equally specific rows the one with the earlier selector wins, then the later row."""

    def __init__(self, rows: Sequence[Record], *selectors: str, value: str = "seconds") -> None:
        self._rows = [
            (tuple(getattr(row, s) for s in selectors), getattr(row, value)) for row in rows
        ]
        self._rows.reverse()
        self._rows.sort(key=lambda row: (row[0].count(None), [s is None for s in row[0]]))
        self._found: dict[tuple[str | None, ...], float | None] = {}

    def get(self, *case: str | None) -> float | None:
        if case not in self._found:
            matches = (
                value
                for selectors, value in self._rows
                if all(s is None or s == c for s, c in zip(selectors, case, strict=True))
            )
            self._found[case] = next(matches, None)
        return self._found[case]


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

    def turnaround(self, train: Train) -> float:
        """From a train's arrival at its end until its next working may leave."""
        station = train.visits[-1].station
        return self._turnaround.get(station, train.service, train.rolling_stock) or 0.0
