"""A log once it is read, and the record of what reading it rejected and assumed."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

COLUMNS = (
    *("day", "train", "service", "seq", "station", "event"),
    *("planned_s", "actual_s", "cancelled", "added", "stop", "unit"),
)
_ROWS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Log:
    """Planned and actual times, over one day or many.

    `events` has a row for each arrival and departure. The rows of one train on one day stand
    together in running order, and neither of its times ever falls.

    - `day`, `train`, `service` and `station` are text, as in the log. `service` may be blank.
    - `seq` is the log's own number, which an arrival and its departure may share. If the log has
      none, each train's events are numbered from 1.
    - `planned_s` and `actual_s` count from the midnight that begins the service day. `planned_s`
      is always there. `actual_s` is NaN where the event was not observed, or not yet.
    - `cancelled` marks the events that were called off, and `added` those of a train with no plan.
    - `stop` is false at a pass, and `unit` names the train's vehicle if the log does.

    `rejected` has the `row` and the `reason` of everything that could not be right.
    `derived_plan` says that the log had no planned times at all.
    """

    name: str
    events: pd.DataFrame
    rejected: pd.DataFrame
    assumptions: tuple[str, ...] = ()
    derived_plan: bool = False

    @property
    def days(self) -> list[str]:
        return list(self.events["day"].unique())

    @property
    def warnings(self) -> list[str]:
        """A sentence for each reason for rejecting rows, with their count and the first few."""
        lines = []
        for reason, rows in self.rejected.groupby("reason", sort=False)["row"]:
            named = ", ".join(map(str, rows.head(_ROWS_NAMED)))
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            lines.append(
                f"{self.name} {'row' if len(rows) == 1 else 'rows'} {named}{more}: {reason}"
            )
        return lines


@dataclass
class Findings:
    """What the steps of reading have to tell the user."""

    name: str
    assumptions: list[str] = field(default_factory=list)
    _rejected: list[tuple[int, str]] = field(default_factory=list)

    def reject(self, rows: Iterable[int], reason: str) -> None:
        self._rejected.extend((int(row), reason) for row in rows)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def rejected(self) -> pd.DataFrame:
        """Each rejected row once, with the first reason found."""
        table = pd.DataFrame(self._rejected, columns=["row", "reason"]).astype({"row": int})
        return table.drop_duplicates("row").sort_values("row", ignore_index=True)
