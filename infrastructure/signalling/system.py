"""What a signalling system must provide.

A system is a subclass of `Signalling` that names its aspects and writes `rules`. It is made from
the scenario's `signalling` record, and turns the keys that it reads into SI units itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import inf
from typing import TYPE_CHECKING, ClassVar, Protocol

from infrastructure.base.units import KMH
from infrastructure.network.profiles import Profile, Steps

if TYPE_CHECKING:  # they bring in NumPy, which reading a scenario does without
    from infrastructure.signalling.etcs_brakes import Brakes
    from infrastructure.signalling.rules import Rules, SignalledPath


class Aspect(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def speed_kmh(self) -> float | None: ...


class Settings(Protocol):
    """The keys of the scenario's `signalling` record that every system may rely on."""

    aspects: Sequence[Aspect]
    change_s: float
    reaction_s: float
    approach_margin_s: float
    overlap_m: float
    route_setting_s: float
    overlap_locks_points: bool


class Train(Protocol):
    """What a system is told of a vehicle, in SI units."""

    @property
    def id(self) -> str: ...
    @property
    def length(self) -> float: ...
    @property
    def max_speed(self) -> float: ...
    @property
    def signal_braking(self) -> float: ...
    @property
    def rotating_mass_factor(self) -> float: ...
    @property
    def etcs(self) -> "Brakes | None": ...


def speed_of(aspect: Aspect) -> float:
    """In m/s, and inf if the aspect sets no speed."""
    return inf if aspect.speed_kmh is None else aspect.speed_kmh * KMH


class Signalling(ABC):
    title: ClassVar[str]  # what reports and messages call it
    names: tuple[str, ...]  # of the aspects, from stop to the best
    # If set, steps of this many metres take the place of every line's signals.
    resolution: float | None = None

    def __init__(self, settings: Settings) -> None:
        self.top_speed = speed_of(settings.aspects[-1])  # the best aspect's, which holds everywhere
        self.change = settings.change_s  # from a block being freed until the aspects show it
        self.reaction = settings.reaction_s  # and from then until the driver acts
        self.approach_margin = settings.approach_margin_s
        self.overlap = settings.overlap_m  # how far past a block's end the tail frees it
        self.route_setting = settings.route_setting_s  # added to `change` in a block with points
        self.overlap_locks_points = settings.overlap_locks_points

    @abstractmethod
    def rules(self, path: "SignalledPath", train: Train) -> "Rules":
        """The tables for one vehicle on one path, with a target for each of `names` but the last.

        A target's braking rate may be gentler than the train's `signal_braking`, but not harder.
        """

    def limits_before(
        self, position: float, speed: float, profile: Profile, train: Train
    ) -> Iterable[tuple[float, float]]:
        """The steps by which the system brings a train down, ahead of a lower speed limit.

        Each is a position, and the speed allowed from there. A buffer stop has a `speed` of 0.
        """
        return ()

    def least_block(self, speed: float, braking: float, sighting: float = 0.0) -> float:
        """The shortest block that suits a train at `speed`, with signals seen from `sighting` m.

        It spaces the signals of a line that lists none, and `check` warns of a shorter one. Unless
        a system says otherwise it is the distance to stop in, or 0 if the driver sees that far.
        """
        stopping = speed**2 / (2 * braking)
        return stopping if stopping > sighting else 0.0

    @property
    def systems(self) -> tuple["Signalling", ...]:
        """The system of each zone. Only `ByStretch` has more than one."""
        return (self,)

    def zones(self, line: str) -> Steps:
        """Along a line, the index in `systems` of the one in force."""
        return Steps.constant(0)

    def systems_on(self, line: str) -> list["Signalling"]:
        return [self.systems[int(zone)] for zone in self.zones(line).values]

    def system_at(self, line: str, position: float) -> "Signalling":
        return self.systems[int(self.zones(line).at(position))]

    @property
    def proceed(self) -> int:
        """The number of the best aspect."""
        return len(self.names) - 1

    @property
    def lag(self) -> float:
        """From a tail freeing a block until the driver behind acts, if no route is set."""
        return self.change + self.reaction
