"""The weights of the station-level graph's arcs: running times and headways, in seconds.

They come from tables of rules. The scenario's own rules count first. Where none of them matches,
the rules derived from the trains' physics and the signals are used. `selectors` says what a rule
can be matched on, and `physics` serves the runs and pairs that the derived tables lack. `slowing`
adds the running time lost to temporary speed limits, and `hindered_runs` times a run among
incidents.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from scenarios.plan.incidents import Incident
from scenarios.plan.portions import formation
from scenarios.plan.rules import Case, RuleTable
from scenarios.plan.trains import Visit
from scenarios.schema import Scenario
from scenarios.schema.operation import (
    CrossingRule,
    HeadwayRule,
    PairRule,
    Rules,
    RunningRule,
    SectionRule,
    SpeedRestriction,
)
from simulator.graph.weights import selectors
from simulator.graph.weights.physics import Limits, Move, PhysicalRules

if TYPE_CHECKING:  # a prediction from kept weights starts sooner without the physics
    from simulator.graph.weights.slowing import Slowing

Row = TypeVar("Row", bound=RunningRule | PairRule | SectionRule)


class Strike(NamedTuple):
    """An incident keeps an event from happening before `floor`, and so costs it `seconds`."""

    floor: float
    incident: Incident
    seconds: float


@dataclass
class Strikes:
    """What a day's incidents do to its trains."""

    floors: dict[int, Strike] = field(default_factory=dict)  # by event
    # When each breakdown at a place begins and ends.
    stood: dict[Incident, tuple[float, float]] = field(default_factory=dict)
    rough: list[Visit] = field(default_factory=list)  # from which a train is timed without physics
    stalled: list[Visit] = field(default_factory=list)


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
        self.bound: dict[Visit, Limits] = {}  # the limits that bind a train as it leaves a visit
        # For a train that a queue for a limit may hold at a visit: the train ahead that must move
        # on first, and the seconds from that one's departure.
        self.queued: dict[Visit, tuple[Visit, float]] = {}
        self.struck: dict[int, Strike] = {}  # by event
        self.physics = derived.physics if isinstance(derived, PhysicalRules) else None
        self._scenario = scenario
        self._named = {row.train for row in (*own.running, *more.running)}
        self._runs: dict[Case, tuple[RunningRule | None, bool]] = {}
        self._exact: dict[Case, HeadwayRule] = {}
        given = [row for row in own.running if not row.derived]
        self._given_running = RuleTable(given, *selectors.RUNNING)
        self._running = _Tiers(own.running, more.running, selectors.RUNNING)
        self._headway = _Tiers(own.headway, more.headway, selectors.HEADWAY)
        self._crossing = _Tiers(own.crossing, more.crossing, selectors.CROSSING)
        self._section = _Tiers(own.section_trains, more.section_trains, selectors.SECTION)

    def running(self, visit: Visit) -> float | None:
        """To the next station, with the loss for the temporary speed limits that bind the train."""
        if self.bound and (limits := self.bound.get(visit)):
            return self.running_under(visit, limits)
        return self._unrestricted(visit)

    def running_under(self, visit: Visit, limits: Limits) -> float:
        """Where there is no rule, the limits' loss is added to the timetable's running time."""
        usual = self._unrestricted(visit)
        usual = visit.after.arrival - visit.departure if usual is None else usual
        return usual + self._slowing.loss(limits, visit, usual) if limits else usual

    def headway(self, kind: str, leader: Visit, follower: Visit) -> HeadwayRule | None:
        case = selectors.headway_case(kind, leader, follower)
        if not self.bound and (row := self._exact.get(case)) is not None:
            return row
        row = self._headway.get(case)
        if row and (not self.physics or (is_exact(row) and not self.bound)):
            self._exact[case] = row
            return row
        if not self.physics or not row:
            return row
        moves = Move(leader, kind != "arrival"), Move(follower, kind == "departure")
        least, unhindered = values = self._suited(kind, row, row.unhindered_s or 0.0, *moves)
        if values == (row.seconds, row.unhindered_s or 0.0):
            return row
        checks = unhindered if unhindered > least and kind != "departure" else None
        return row.model_copy(update={"seconds": max(least, 0.0), "unhindered_s": checks})

    def crossing(
        self, leader: Visit, leader_departs: bool, follower: Visit, follower_departs: bool
    ) -> float | None:
        """Between two moves over the same points, or off single track and onto it."""
        case = selectors.crossing_case(leader, leader_departs, follower, follower_departs)
        row = self._crossing.get(case)
        if not self.physics or not row or (is_exact(row) and not self.bound):
            return row.seconds if row else None
        moves = Move(leader, leader_departs), Move(follower, follower_departs)
        return self._suited("crossing", row, 0.0, *moves)[0]

    def in_turn(self, leader: tuple[Visit, bool], follower: tuple[Visit, bool]) -> float:
        """Between two moves in a platform where trains join or part. Only physics can give it."""
        moves = Move(*leader), Move(*follower)
        return (self.physics and self.physics.estimate("shared platform", *moves)) or 0.0

    def section_trains(self, visit: Visit) -> int | None:
        """How many trains the link out of the station may hold."""
        row = self._section.get((visit.station, visit.after.station, visit.stop))
        return row.trains if row else None

    def may_lack_run(self, visit: Visit) -> bool:
        """False for most runs, which are as planned and have a rule."""
        row, new = self._run(visit)
        return new or row is None

    def lacks_run(self, visit: Visit) -> bool:
        """Whether an edit has made a run to the next station that the physics cannot give."""
        new = self._run(visit)[1]
        return bool(new and self.physics and self.physics.running(visit) is None)

    def length(self, visit: Visit) -> float:
        """The train's as it leaves, in metres, or 0 if that is not given."""
        stocks, units = self._scenario.rolling_stock, formation(visit)
        return sum((stock.length_m or 0.0) * units.count(stock.id) for stock in stocks)

    @cached_property
    def _slowing(self) -> "Slowing":
        from simulator.graph.weights.slowing import Slowing

        return Slowing(self._scenario)

    def _suited(
        self, rule: str, row: HeadwayRule | CrossingRule, unhindered: float, one: Move, other: Move
    ) -> tuple[float, float]:
        """A row's least and unhindered seconds for this very pair, under the limits that bind it.

        Whether a limit binds the follower beyond the station depends on when it leaves, so that
        cannot count towards when it may leave.
        """
        assert self.physics
        least = row.seconds
        if not is_exact(row):
            least, unhindered = self.physics.adjusted(rule, one, other) or (least, unhindered)
        ahead = self._behind(one.visit) + (self.bound.get(one.visit, ()) if one.departs else ())
        behind = self._behind(other.visit)
        if not ahead and not behind:
            return least, unhindered
        usual = self.physics.estimate(rule, one, other)
        slow = self.physics.estimate(
            rule, one._replace(limits=ahead), other._replace(limits=behind)
        )
        if usual is None or slow is None or slow <= usual:
            return least, unhindered
        # A train in a queue really does start from rest, so the estimate needs nothing added.
        return max(least, min(least + slow - usual, slow) if row.derived else slow), unhindered

    def _behind(self, visit: Visit) -> Limits:
        return self.bound.get(visit.before, ()) if visit.arriving else ()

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
            rule = self._given_running.row(*selectors.running_case(first, last, self._named))
            if rule and rule.from_station and rule.to_station:
                share = (visit.after.distance - visit.distance) / (last.distance - first.distance)
                return rule.seconds * share
        row, new = self._run(visit)
        if new and self.physics and (not row or row.derived):
            return self.physics.running(visit) or (row.seconds if row else None)
        return None if row is None else row.seconds

    def _run(self, visit: Visit) -> tuple[RunningRule | None, bool]:
        """The rule for the run to the next station, and whether that run is new to the physics."""
        case = selectors.running_case(visit, visit.after, self._named)
        if (found := self._runs.get(case)) is None:
            new = bool(self.physics and not self.physics.is_planned(visit))
            found = self._runs[case] = self._running.get(case), new
        return found


def is_exact(row: PairRule) -> bool:
    """Whether it is the scenario's own, or was derived for just such a pair."""
    return not row.derived or row.leader_platform is not None
