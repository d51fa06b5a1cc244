"""Lines, stations, junctions and signalling as the scenario file gives them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from scenarios.schema.fields import Direction, Name, NotNegative, Positive, Record, Track


def _track_count(tracks: int) -> int:
    if tracks not in (1, 2, 4):
        raise ValueError(f"a line cannot have {tracks} tracks. Write 1, 2 or 4")
    return tracks


TrackCount = Annotated[int, AfterValidator(_track_count)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]


class Aspect(Record):
    name: Name
    speed_kmh: NotNegative | None = None


class Signalling(Record):
    aspects: tuple[Aspect, ...] = (
        Aspect(name="R", speed_kmh=0),
        Aspect(name="Y", speed_kmh=45),
        Aspect(name="G"),
    )
    change_s: NotNegative = 1.0
    reaction_s: NotNegative = 1.5
    approach_margin_s: NotNegative = 1.5
    sighting_m: NotNegative = 600.0
    overlap_m: NotNegative = 0.0
    system: Literal["fixed", "moving"] = "fixed"
    safety_margin_m: NotNegative = 50.0  # moving block
    resolution_m: Annotated[float, Field(ge=1)] = 20.0  # moving block


class Platform(Record):
    id: Name
    direction: Direction | Literal["both"] = "both"
    loop: bool = False
    track: Track = "slow"
    length_m: Positive | None = None
    speed_kmh: Positive | None = None


class Station(Record):
    id: Name
    name: str | None = None
    position_m: float | None = None  # may be left out where lon, lat and a geometry give it
    lon: Longitude | None = None
    lat: Latitude | None = None
    platforms: tuple[Platform, ...] = ()


class TrackStep(Record):
    """The number of tracks onwards from a station, or from a position."""

    from_station: Name | None = Field(None, alias="from")
    from_m: float | None = None
    tracks: TrackCount


class SpeedLimit(Record):
    from_m: float
    speed_kmh: Positive


class Gradient(Record):
    from_m: float
    permille: float


class Bend(Record):
    """Straight track where `radius_m` is blank or 0."""

    from_m: float
    radius_m: NotNegative | None = None


class Point(Record):
    lon: Longitude
    lat: Latitude


class Signal(Record):
    id: Name
    position_m: float
    direction: Direction
    track: Track | None = None  # on quadruple track; blank stands on both
    sighting_m: NotNegative | None = None


class FeedingSection(Record):
    """The power supply onwards from a position. Stretches with one id are fed together."""

    id: Name
    from_m: float


class Line(Record):
    id: Name
    tracks: TrackCount | tuple[TrackStep, ...] = 2
    start_m: float | None = None
    end_m: float | None = None
    buffer_stops: tuple[Literal["start", "end"], ...] = ()
    stations: tuple[Station, ...]
    speed_limits: tuple[SpeedLimit, ...] = ()
    gradients: tuple[Gradient, ...] = ()
    curves: tuple[Bend, ...] = ()
    geometry: tuple[Point, ...] = ()
    signals: tuple[Signal, ...] = ()
    block_length_m: Positive | None = None
    feeding_sections: tuple[FeedingSection, ...] = ()


class Junction(Record):
    """Trains may pass between `lines` at `station`. The first of them is the main line.

    The others leave it beside its `side` track, so that on the flat a move to or from its other
    track crosses that one.
    """

    station: Name
    lines: tuple[Name, ...]
    side: Direction = "down"
    flyover: bool = False
