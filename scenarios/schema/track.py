"""A track layout drawn point by point, as the scenario file gives it.

Every list is flat, so that each can be a table. A place on the track is an edge and an offset, in
metres from the edge's `from` node. Down is from `from` to `to`.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from scenarios.schema.fields import (
    Direction,
    DirectionOrBoth,
    Distance,
    Length,
    Name,
    NotNegative,
    Position,
    Record,
    Speed,
    none_or_some,
)
from scenarios.schema.infrastructure import Latitude, Longitude

NodeKind = Literal[
    "open_end", "buffer_stop", "joint", "points", "crossing", "single_slip", "double_slip"
]


class Edge(Record):
    id: Name
    from_node: Name = Field(alias="from")
    to_node: Name = Field(alias="to")
    length_m: Distance
    name: str | None = None
    speed_kmh: Speed | None = None
    preferred: DirectionOrBoth = None  # the direction in which trains usually run
    one_way: bool = False  # whether they may run in no other
    siding: bool = False  # trains keep off it if they can


class Node(Record):
    """Where edges end. Trains pass from the edges of side `a` to those of side `b`, and back."""

    id: Name
    kind: NodeKind | None = None
    a: tuple[Name, ...] = ()
    b: tuple[Name, ...] = ()
    speed_kmh: Speed | None = None  # on every way over it but the straight
    name: str | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None
    x: Position | None = None
    y: Position | None = None


class Passage(Record):
    """One way over a node. A node that has any listed has no others."""

    node: Name
    from_edge: Name = Field(alias="from")
    to_edge: Name = Field(alias="to")
    one_way: bool = False
    speed_kmh: Speed | None = None


class TrackSignal(Record):
    id: Name
    edge: Name
    offset_m: Distance
    direction: Direction
    kind: Literal["main", "distant", "shunting"] = "main"
    sighting_m: Distance | None = None
    name: str | None = None


class Detector(Record):
    id: Name
    edge: Name
    offset_m: Distance


class TrackStation(Record):
    id: Name
    name: str | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None


class TrackPlatform(Record):
    """A station's place on one track. Trains stop centred on it, unless it has a stopping point."""

    station: Name
    id: Name
    edge: Name
    offset_m: Distance
    length_m: Length | None = None
    stop_down_m: Position | None = None  # the offset at which the head of a down train stops
    stop_up_m: Position | None = None
    direction: DirectionOrBoth = None  # of the trains that usually use it
    face: bool = True


class Route(Record):
    """From one signal, detector or end of the track to another."""

    id: Name
    entry: Name
    exit: Name
    edges: tuple[Name, ...] = ()  # in order; needed where there is more than one way
    speed_kmh: Speed | None = None


class EdgeLimit(Record):
    """Limits may overlap, and the lowest holds."""

    edge: Name
    from_m: Distance = 0.0
    to_m: Distance | None = None
    direction: DirectionOrBoth = None
    speed_kmh: Speed
    category: Name | None = None  # the only train, service or rolling stock that it binds
    id: Name | None = None  # a category's row takes the place of the general rows with its id
    routes: tuple[Name, ...] = ()  # it applies only to trains that take one of these


class EdgeGradient(Record):
    """It holds up to `to_m`, or else to the next on its edge or the edge's end."""

    edge: Name
    from_m: Distance = 0.0
    to_m: Distance | None = None
    permille: Annotated[float, Field(ge=-1000, le=1000)]


class EdgeBend(Record):
    edge: Name
    from_m: Distance = 0.0
    to_m: Distance | None = None
    radius_m: Annotated[NotNegative, AfterValidator(none_or_some)] | None = None


class EdgePoint(Record):
    """A point of an edge on the map. An edge's points are listed in its down direction."""

    edge: Name
    lon: Longitude
    lat: Latitude


class TrackLayout(Record):
    edges: tuple[Edge, ...]
    nodes: tuple[Node, ...] = ()
    passages: tuple[Passage, ...] = ()
    signals: tuple[TrackSignal, ...] = ()
    detectors: tuple[Detector, ...] = ()
    stations: tuple[TrackStation, ...] = ()
    platforms: tuple[TrackPlatform, ...] = ()
    routes: tuple[Route, ...] = ()
    speed_limits: tuple[EdgeLimit, ...] = ()
    gradients: tuple[EdgeGradient, ...] = ()
    curves: tuple[EdgeBend, ...] = ()
    geometry: tuple[EdgePoint, ...] = ()
