"""What the graph may ask of the trains' physics after its rules have been derived.

The derived tables cover the trains as planned. An edit can bring about a run or a pair that they
lack, and a temporary speed limit changes the runs that they have. Those are worked out when they
first appear, by the `Physics` that comes with the tables.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import Field, InstanceOf

from scenarios.plan.incidents import Incident
from scenarios.plan.trains import Visit
from scenarios.schema.operation import Rules, SpeedRestriction
from simulator.graph.longest_path.arcs import ORDER_ONLY, Arc, Rule

if TYPE_CHECKING:
    from scenarios.railway import Movement

Limits = tuple[SpeedRestriction, ...]
Shifts = dict[Hashable, list[float]]  # by likeness: how far the fit moved each value


class Move(NamedTuple):
    """A train's arrival or departure, with the temporary limits that bind it there."""

    visit: Visit
    departs: bool
    limits: Limits = ()


class Way(NamedTuple):
    """A train's fastest run onwards from a station, leaving out its dwells.

    Distances are those of its head, in metres from the station, and times are seconds from its
    departure. The blocks are the one that it needs to leave, and the rest up to the next station.
    """

    time_to: Callable[[float], float]
    length: float  # the train's
    signals: Sequence[float] = ()  # where each block begins
    freed: Sequence[float] = ()  # when another train may be given it


class SignalArcs(ABC):
    """Arcs that the blocks ask for where headways between neighbours fall short, for one plan.

    `heeded` is 2 for all of them, 1 for only those that always hold, and 0 for none.
    """

    def __init__(self) -> None:
        self.heeded = 2
        # Those that would close a cycle, by source, target and whether they always hold.
        self.left_out: dict[tuple[int, int, bool], bool] = {}

    @abstractmethod
    def events(self) -> list[int]:
        """Those whose arcs it may revise."""

    @abstractmethod
    def revised(self, event: int, arcs: list[Arc]) -> list[Arc]:
        """An event's arcs with these added, and with no weight on any that they replace."""

    def heeds(self, arc: Arc, event: int) -> bool:
        is_firm = arc.weight > ORDER_ONLY
        is_wanted = is_firm or self.heeded > 1
        return arc.rule is not Rule.SIGNAL or (
            is_wanted and (arc.source, event, is_firm) not in self.left_out
        )

    def prepare(self) -> None:  # noqa: B027, as not all take edits
        """Call before an edit."""

    def after_edit(self) -> None:  # noqa: B027
        """Mark the events whose arcs rest on what an edit or an undo has changed."""


class Physics(ABC):
    """Each method gives None if the train cannot be run on the track that the plan needs."""

    shifts: Shifts

    def prepare(self) -> None:  # noqa: B027, as most have nothing left to do
        """Take all that is needed from the plan, which an edit is about to change."""

    @abstractmethod
    def signal_arcs(self, edited: Any) -> SignalArcs | None:
        """For an `EditedPlan` that has had no edit yet. None if headways serve everywhere."""

    @abstractmethod
    def is_planned(self, visit: Visit) -> bool:
        """Whether the tables were derived for just this run to the next station."""

    @abstractmethod
    def running(self, visit: Visit) -> float | None:
        """The least seconds to the next station."""

    @abstractmethod
    def way(self, visit: Visit, limits: Limits) -> Way | None: ...

    @abstractmethod
    def movement(self, visit: Visit, limits: Limits) -> "Movement | None":
        """One that has the blocks, course and stops of the train as it leaves a visit."""

    @abstractmethod
    def refuse_unknown_signals(self, incidents: Sequence[Incident]) -> None:
        """Raise InputError if no planned train passes the signal that one names."""

    @abstractmethod
    def estimate(self, rule: str, leader: Move, follower: Move) -> float | None:
        """The seconds that the blocks need between two moves, for a kind of headway or crossing."""

    @abstractmethod
    def adjusted(self, rule: str, leader: Move, follower: Move) -> tuple[float, float] | None:
        """The least and unhindered seconds: the estimate, moved as the fit moved its like."""


class PhysicalRules(Rules):
    """Derived rules, with the physics that they came from."""

    physics: InstanceOf[Physics] = Field(exclude=True, repr=False)
