"""The track graph: edges, the ways over the nodes between them, and what stands beside them.

An *edge* is a length of plain track. A train runs along it in one of two *headings*: down, towards
greater offsets, or up. A *passage* leads from one heading to the next over a node. The graph is
made of headings and passages, not of nodes alone, so that a train cannot turn round in a set of
points or turn a corner on a crossing.

Signals, detectors and platforms each stand at an offset on an edge, in metres from its start.
"""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from infrastructure.network.lines import DOWN, UP
from infrastructure.network.profiles import Steps

END_KINDS = ("open_end", "buffer_stop")
POINTS_KINDS = ("points", "single_slip", "double_slip")


@dataclass(eq=False)
class Node:
    id: str
    kind: str  # one of the two tuples above, or "joint" or "crossing"
    name: str
    arriving: list["Heading"] = field(default_factory=list, repr=False)  # one for each edge end
    lonlat: tuple[float, float] | None = None
    xy: tuple[float, float] | None = None

    @property
    def is_end(self) -> bool:
        return self.kind in END_KINDS

    @property
    def is_switch(self) -> bool:
        """Whether tracks join or cross here."""
        return len(self.arriving) > 2 and not self.is_end


class Limit(NamedTuple):
    """A speed limit in m/s between two offsets. A `direction` of 0 stands for both."""

    low: float
    high: float
    direction: int
    speed: float
    category: str | None = None
    id: str | None = None
    routes: tuple[str, ...] = ()


@dataclass(eq=False)
class Edge:
    id: str
    name: str
    start: Node
    end: Node
    length: float
    preferred: int = 0  # the direction in which trains usually run, if any
    one_way: bool = False
    siding: bool = False
    limits: list[Limit] = field(default_factory=list, repr=False)
    gradients: Steps = field(default=Steps.constant(0.0), repr=False)
    curvatures: Steps = field(default=Steps.constant(0.0), repr=False)
    geometry: list[tuple[float, float]] = field(default_factory=list, repr=False)  # lon, lat

    def __post_init__(self) -> None:
        self.down, self.up = Heading(self, DOWN), Heading(self, UP)
        self.end.arriving.append(self.down)
        self.start.arriving.append(self.up)

    def heading(self, direction: int) -> "Heading":
        return self.down if direction == DOWN else self.up


@dataclass(eq=False)
class Heading:
    """An edge, taken in one direction."""

    edge: Edge
    direction: int
    onward: list["Passage"] = field(default_factory=list, repr=False)
    signals: list["TrackSignal"] = field(default_factory=list, repr=False)  # in the order met

    @property
    def reverse(self) -> "Heading":
        return self.edge.heading(-self.direction)

    @property
    def node(self) -> Node:
        """The node that it leads to."""
        return self.edge.end if self.direction == DOWN else self.edge.start

    @property
    def allowed(self) -> bool:
        return not self.edge.one_way or self.edge.preferred != -self.direction

    def along(self, offset: float) -> float:
        """An offset as the distance from where this heading begins, or the other way round."""
        return offset if self.direction == DOWN else self.edge.length - offset


class Passage(NamedTuple):
    """A way over a node, on to the heading `to`."""

    to: Heading
    speed: float = inf
    straight: bool = True


class Spot(NamedTuple):
    """A place on the track and a direction there. `along` is from where the heading begins."""

    heading: Heading
    along: float

    @property
    def reverse(self) -> "Spot":
        return Spot(self.heading.reverse, self.heading.edge.length - self.along)


@dataclass(frozen=True, eq=False)
class TrackSignal:
    id: str
    name: str
    spot: Spot
    kind: str  # "main", which ends a block, "distant" or "shunting"
    sighting: float | None = None


class Detector(NamedTuple):
    id: str
    edge: Edge
    offset: float


@dataclass(frozen=True, eq=False)
class TrackPlatform:
    """Where a station lies on one track."""

    station: str
    id: str
    edge: Edge
    offset: float
    length: float | None = None
    stop_down: float | None = None  # the offset at which a down train's head stops
    stop_up: float | None = None
    direction: int = 0  # of the trains that usually use it, if any
    has_face: bool = True

    def stopping_point(self, direction: int) -> float | None:
        """How far beyond its middle the head of a train stops, if it says."""
        offset = self.stop_down if direction == DOWN else self.stop_up
        return None if offset is None else (offset - self.offset) * direction

    def spot(self, direction: int) -> Spot:
        heading = self.edge.heading(direction)
        return Spot(heading, heading.along(self.offset))


@dataclass(eq=False)
class TrackStation:
    id: str
    name: str
    platforms: list[TrackPlatform] = field(default_factory=list)
    lonlat: tuple[float, float] | None = None


class Trail(NamedTuple):
    """A run over the graph without reversing.

    It begins `start` metres along its first heading, and ends `end` metres along its last.
    """

    headings: tuple[Heading, ...]
    start: float
    end: float

    @property
    def length(self) -> float:
        return sum(h.edge.length for h in self.headings[:-1]) + self.end - self.start

    def then(self, other: "Trail") -> "Trail":
        """This trail, and one that begins where it ends."""
        return Trail(self.headings + other.headings[1:], self.start, other.end)


@dataclass(frozen=True, eq=False)
class Route:
    id: str
    entry: str
    exit: str
    trail: Trail
    speed: float = inf


@dataclass(eq=False)
class TrackGraph:
    """Everything by its id, in the order in which it was listed."""

    nodes: dict[str, Node] = field(default_factory=dict)
    edges: dict[str, Edge] = field(default_factory=dict)
    signals: dict[str, TrackSignal] = field(default_factory=dict)
    detectors: dict[str, Detector] = field(default_factory=dict)
    stations: dict[str, TrackStation] = field(default_factory=dict)
    listed_routes: dict[str, Route] = field(default_factory=dict)

    def spots(self, name: str, *, leaving: bool) -> list[Spot]:
        """Where a train may be as it leaves, or comes to, a station or an end of the track."""
        if name in self.stations:
            return [p.spot(d) for p in self.stations[name].platforms for d in (DOWN, UP)]
        ends = [Spot(heading, heading.edge.length) for heading in self.nodes[name].arriving]
        return [end.reverse for end in ends] if leaving else ends
