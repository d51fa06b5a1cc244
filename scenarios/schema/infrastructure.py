"""Lines, stations and junctions as the scenario file gives them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from scenarios.schema.fields import (
    Direction,
    Distance,
    Length,
    Name,
    NotNegative,
    Position,
    Record,
    Speed,
    Track,
    TrackOrBoth,
    none_or_some,
)
from scenarios.schema.power_supply import PowerSupply
from scenarios.schema.signalling import LineSignalling, SignallingStretch


def _track_count(tracks: int) -> int:
    if tracks not in (1, 2, 4):
        raise ValueError(f"a line cannot have {tracks} tracks. Write 1, 2 or 4")
    return tracks


def _ends(words: tuple[str, ...]) -> tuple[str, ...]:
    return ("start", "end") if "both" in words else tuple(w for w in words if w != "none")


TrackCount = Annotated[int, AfterValidator(_track_count)]
Ends = Annotated[tuple[Literal["start", "end", "both", "none"], ...], AfterValidator(_ends)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]


class Platform(Record):
    id: Name
    direction: Direction | Literal["both"] = "both"
    loop: bool = False
    track: Track = "slow"
    length_m: Length | None = None
    speed_kmh: Speed | None = None


class Station(Record):
    id: Name
    name: str | None = None
    position_m: Position | None = None  # may be left out where lon, lat and a geometry give it
    lon: Longitude | None = None
    lat: Latitude | None = None
    platforms: tuple[Platform, ...] = ()
    crossovers: bool = False  # whether it has points even if no train needs them


class TrackStep(Record):
    """The number of tracks onwards from a station, or from a position."""

    from_station: Name | None = Field(None, alias="from")
    from_m: Position | None = None
    tracks: TrackCount


class SpeedLimit(Record):
    from_m: Position
    speed_kmh: Speed


class Gradient(Record):
    from_m: Position
    permille: Annotated[float, Field(ge=-1000, le=1000)]


class Bend(Record):
    """Straight track where `radius_m` is blank or 0."""

    from_m: Position
    radius_m: Annotated[NotNegative, AfterValidator(none_or_some)] | None = None


class Point(Record):
    lon: Longitude
    lat: Latitude


class Signal(Record):
    id: Name
    position_m: Position
    direction: Direction
    track: TrackOrBoth = None  # on quadruple track
    sighting_m: Distance | None = None


class BlockLength(Record):
    """The spacing of generated signals onwards from a position."""

    from_m: Position
    length_m: Length


class FeedingSection(Record):
    """The power supply onwards from a position. Stretches with one id are fed together."""

    id: Name
    from_m: Position


class Line(Record):
    id: Name
    tracks: TrackCount | tuple[TrackStep, ...] = 2
    start_m: Position | None = None
    end_m: Position | None = None
    buffer_stops: Ends = ()
    stations: tuple[Station, ...]
    speed_limits: tuple[SpeedLimit, ...] = ()
    gradients: tuple[Gradient, ...] = ()
    curves: tuple[Bend, ...] = ()
    geometry: tuple[Point, ...] = ()
    signals: tuple[Signal, ...] = ()
    block_length_m: Length | None = None
    block_lengths: tuple[BlockLength, ...] = ()
    signalling: LineSignalling | None = None
    signalling_stretches: tuple[SignallingStretch, ...] = ()
    feeding_sections: tuple[FeedingSection, ...] = ()
    power_supply: PowerSupply | None = None


class Junction(Record):
    """Trains may pass between `lines` at `station`. The first of them is the main line.

    The others leave it beside its `side` track, so that on the flat a move to or from its other
    track crosses that one.
    """

    station: Name
    lines: tuple[Name, ...]
    side: Direction = "down"
    flyover: bool = False
