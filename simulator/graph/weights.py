"""The arcs' weights: the scenario's rules, and where they are silent, those derived from physics."""

from collections.abc import Sequence

from scenarios.plan.rules import RuleTable
from scenarios.plan.trains import Visit
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.operation import Rules


class _Tiers:
    def __init__(self, tiers: Sequence[Sequence[Record]], *selectors: str, value: str) -> None:
        self._tables = [RuleTable(rows, *selectors, value=value) for rows in tiers if rows]
        self._found: dict[tuple[str | None, ...], float | None] = {}

    def get(self, *case: str | None) -> float | None:
        if case not in self._found:
            values = (table.get(*case) for table in self._tables)
            self._found[case] = next((value for value in values if value is not None), None)
        return self._found[case]


class Weights:
    """Each method gives None where no rule applies. Visits are at the station in question."""

    def __init__(self, scenario: Scenario, derived: Rules | None = None) -> None:
        def tiers(name: str, *selectors: str, value: str = "seconds") -> _Tiers:
            rules = (scenario.rules, derived or Rules())
            return _Tiers([getattr(each, name) for each in rules], *selectors, value=value)

        self._given_running = RuleTable(
            scenario.rules.running, "from_station", "to_station", "service"
        )
        self._running = tiers("running", "from_station", "to_station", "service")
        self._headway = tiers("headway", "kind", "station", "leader", "follower")
        self._crossing = tiers("crossing", "station", "leader", "follower")
        self._section = tiers("section_trains", "from_station", "to_station", value="trains")

    def running(self, visit: Visit) -> float | None:
        """To the next station. A rule between two calls is shared by distance among their links."""
        first, last, service = visit, visit.after, visit.train.service
        if first.row is None or last.row is None:
            while first.row is None:
                first = first.before
            while last.row is None:
                last = last.after
            rule = self._given_running.row(first.station, last.station, service)
            if rule and rule.from_station and rule.to_station:
                share = (visit.after.distance - visit.distance) / (last.distance - first.distance)
                return rule.seconds * share
        return self._running.get(visit.station, visit.after.station, service)

    def headway(self, kind: str, leader: Visit, follower: Visit) -> float | None:
        services = leader.train.service, follower.train.service
        return self._headway.get(kind, follower.station, *services)

    def crossing(
        self, leader: Visit, leader_departs: bool, follower: Visit, follower_departs: bool
    ) -> float | None:
        """Between two moves over the same points, or from one leaving single track to one entering."""
        return self._crossing.get(follower.station, leader.train.service, follower.train.service)

    def section_trains(self, visit: Visit) -> int | None:
        """How many trains the link out of the station may hold."""
        trains = self._section.get(visit.station, visit.after.station)
        return None if trains is None else int(trains)
