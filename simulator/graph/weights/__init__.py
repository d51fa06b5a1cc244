"""The weights of the station-level graph's arcs: running times and headways, in seconds.

They come from tables of rules. The scenario's own rules count first. Where none of them matches,
the rules derived from the trains' physics and the signals are used. `selectors` says what a rule
can be matched on, and `slowing` adds the time lost to temporary speed limits.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Generic, TypeVar

from scenarios.plan.restrictions import affects
from scenarios.plan.rules import Case, RuleTable
from scenarios.plan.trains import Visit
from scenarios.schema import Scenario
from scenarios.schema.operation import (
    HeadwayRule,
    PairRule,
    Rules,
    RunningRule,
    SectionRule,
    SpeedRestriction,
)
from simulator.graph.weights import selectors
from simulator.graph.weights.slowing import Slowing

Row = TypeVar("Row", bound=RunningRule | PairRule | SectionRule)


class _Tiers(Generic[Row]):
    """One table of rules, in which a derived row counts only where no given row matches."""

    def __init__(self, own: Sequence[Row], derived: Sequence[Row], names: Sequence[str]) -> None:
        tiers = [r for r in own if not r.derived], [*(r for r in own if r.derived), *derived]
        self._tables = [RuleTable(rows, *names) for rows in tiers if rows]
        self._found: dict[Case, Row | None] = {}

    def get(self, case: Case) -> Row | None:
        try:
            return self._found[case]
        except KeyError:
            self._found[case] = next(filter(None, (t.row(*case) for t in self._tables)), None)
            return self._found[case]


class Weights:
    """Each method gives None where no rule applies. Visits are at the station in question."""

    def __init__(self, scenario: Scenario, derived: Rules | None = None) -> None:
        own, more = scenario.rules, derived or Rules()
        self.restrictions: list[SpeedRestriction] = list(scenario.speed_restrictions)
        self._scenario = scenario
        given = [row for row in own.running if not row.derived]
        self._given_running = RuleTable(given, *selectors.RUNNING)
        self._running = _Tiers(own.running, more.running, selectors.RUNNING)
        self._headway = _Tiers(own.headway, more.headway, selectors.HEADWAY)
        self._crossing = _Tiers(own.crossing, more.crossing, selectors.CROSSING)
        self._section = _Tiers(own.section_trains, more.section_trains, selectors.SECTION)

    def running(self, visit: Visit) -> float | None:
        """To the next station, with the loss for any temporary speed limits.

        Where there is no rule, the loss is added to the timetable's running time.
        """
        usual = self._unrestricted(visit)
        if self.restrictions and (
            over := [each for each in self.restrictions if affects(each, visit)]
        ):
            usual = visit.after.arrival - visit.departure if usual is None else usual
            return usual + self._slowing.loss(over, visit, usual)
        return usual

    def headway(self, kind: str, leader: Visit, follower: Visit) -> HeadwayRule | None:
        return self._headway.get(selectors.headway_case(kind, leader, follower))

    def crossing(
        self, leader: Visit, leader_departs: bool, follower: Visit, follower_departs: bool
    ) -> float | None:
        """Between two moves over the same points, or off single track and onto it."""
        case = selectors.crossing_case(leader, leader_departs, follower, follower_departs)
        row = self._crossing.get(case)
        return row.seconds if row else None

    def section_trains(self, visit: Visit) -> int | None:
        """How many trains the link out of the station may hold."""
        row = self._section.get((visit.station, visit.after.station, visit.stop))
        return row.trains if row else None

    @cached_property
    def _slowing(self) -> Slowing:
        return Slowing(self._scenario)

    def _unrestricted(self, visit: Visit) -> float | None:
        """The running time to the next station, with no temporary speed limits.

        A timetable may leave out stations that a train passes. A given rule that spans them is
        shared among the links in proportion to their length.
        """
        first, last = visit, visit.after
        if first.row is None or last.row is None:
            while first.row is None and first.arriving:
                first = first.before
            while last.row is None and last.leaving:
                last = last.after
            rule = self._given_running.row(*selectors.running_case(first, last))
            if rule and rule.from_station and rule.to_station:
                share = (visit.after.distance - visit.distance) / (last.distance - first.distance)
                return rule.seconds * share
        row = self._running.get(selectors.running_case(visit, visit.after))
        return row.seconds if row else None
