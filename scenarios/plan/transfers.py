"""How long a change of trains takes, and whether it is by stairs."""

from infrastructure.network.lines import Platform
from scenarios.plan.rules import RuleTable
from scenarios.schema import Scenario

UNSTATED = 60.0  # seconds, between two platforms for which no row gives a time


class Transfers:
    def __init__(self, scenario: Scenario) -> None:
        self._rows = RuleTable(scenario.transfers, "station", "from_platform", "to_platform")

    def between(self, station: str, one: Platform, other: Platform) -> tuple[float, bool]:
        """The seconds to change from one platform to another, and whether it is by stairs.

        The most specific row wins. It may name a platform by its id or as LINE/ID.
        """
        pairs = ((a, b) for a in (one.full_id, one.id) for b in (other.full_id, other.id))
        rows = [row for pair in pairs if (row := self._rows.row(station, *pair))]
        if not rows:
            return (0.0 if one is other else UNSTATED), False
        row = max(rows, key=lambda r: sum(map(bool, (r.station, r.from_platform, r.to_platform))))
        return row.seconds, row.by == "stairs" and one is not other
