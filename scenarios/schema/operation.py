"""The timetable, its rules and its disturbances as the scenario file gives them."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import (
    Clock,
    Count,
    DirectionOrBoth,
    Event,
    Name,
    Position,
    PositiveSeconds,
    Record,
    Seconds,
    Share,
    SignedSeconds,
    Speed,
    Track,
)


class Call(Record):
    """One row of the timetable. `line`, `track` and `coupled_to` say how the train leaves."""

    train: Name
    train_name: Name | None = None  # what people call it, such as its number
    service: str = ""
    rolling_stock: Name | None = None
    station: Name
    arrival: Clock | None = None
    departure: Clock | None = None
    stop: bool = True
    platform: Name | None = None
    line: Name | None = None
    track: Track | None = None
    opposite_track: bool = False  # as far as its next call
    next_train: Name | None = None
    coupled_to: Name | None = None  # the train that carries this one as far as its next call
    boarding: bool = True
    alighting: bool = True
    starter_at_stop: bool = False  # it is planned to run in with its starting signal at stop
    via: tuple[Name, ...] = ()  # on a drawn track, edges that it takes before its next call


class RunningRule(Record):
    from_station: Name | None = Field(None, alias="from")
    to_station: Name | None = Field(None, alias="to")
    service: Name | None = None
    train: Name | None = None
    rolling_stock: Name | None = None
    last_stop: Name | None = None  # at or before `from`
    next_stop: Name | None = None  # at or after `to`
    from_platform: Name | None = None
    to_platform: Name | None = None
    seconds: Seconds
    derived: bool = False  # such a row counts only where no other matches


class StationRule(Record):
    """A least time at a station: to dwell, to turn round, to couple or to uncouple."""

    station: Name | None = None
    service: Name | None = None
    rolling_stock: Name | None = None
    seconds: Seconds
    arrive_early: bool = False  # for a dwell that is longer than the timetable allows


class PairRule(Record):
    """Between two trains at a station. Where one starts or ends, it is its own `from` or `to`."""

    station: Name | None = None
    leader: Name | None = None
    follower: Name | None = None
    leader_from: Name | None = None
    leader_to: Name | None = None
    leader_platform: Name | None = None
    leader_stops: bool | None = None
    leader_stock: Name | None = None
    follower_from: Name | None = None
    follower_to: Name | None = None
    follower_platform: Name | None = None
    follower_stops: bool | None = None
    follower_stock: Name | None = None
    derived: bool = False


class HeadwayRule(PairRule):
    kind: Literal["arrival", "departure", "platform"] | None = None
    seconds: Seconds
    # A follower that would come nearer than this is checked, and loses a share of the difference.
    unhindered_s: Seconds | None = None
    loss_share: Annotated[float, Field(ge=1e-3, le=1)] = 0.5


class CrossingRule(PairRule):
    """Between two moves that conflict at a station's points, or on single track."""

    leader_event: Event | None = None
    follower_event: Event | None = None
    seconds: SignedSeconds  # below 0 where the points are clear before the leader has come to rest


class SectionRule(Record):
    from_station: Name | None = Field(None, alias="from")
    to_station: Name | None = Field(None, alias="to")
    stops: bool | None = None  # whether the train that sets out has stopped at `from`
    trains: Count
    derived: bool = False


class Rules(Record):
    running: tuple[RunningRule, ...] = ()
    dwell: tuple[StationRule, ...] = ()
    headway: tuple[HeadwayRule, ...] = ()
    crossing: tuple[CrossingRule, ...] = ()
    turnaround: tuple[StationRule, ...] = ()
    section_trains: tuple[SectionRule, ...] = ()
    coupling: tuple[StationRule, ...] = ()
    uncoupling: tuple[StationRule, ...] = ()


class Delay(Record):
    train: Name
    station: Name
    event: Event = "departure"
    seconds: Seconds
    mode: Literal["late", "extra"] = "late"
    visit: Count = 1  # which time, for a train that calls there again


class Observation(Record):
    """When an event is known to have happened."""

    train: Name
    station: Name
    event: Event = "departure"
    time: Clock
    visit: Count = 1


class SpeedRestriction(Record):
    """A temporary limit, for the trains that are on it between `start` and `end`."""

    line: Name | None = None
    direction: DirectionOrBoth = None
    from_m: Position
    to_m: Position
    speed_kmh: Speed
    start: Clock | None = None
    end: Clock | None = None
    edge: Name | None = None  # on a drawn track, in place of `line`


class Turn(Record):
    train: Name
    station: Name
    visit: Count = 1
    event: Event = "departure"  # over points


class Order(Record):
    """Trains that take one track out of their stations, one platform or points in this order."""

    of: Literal["track", "platform", "points"]
    turns: tuple[Turn, ...]


class RandomDelay(Record):
    id: Name | None = None  # the rule keeps its luck however else it changes
    trains: tuple[Name, ...] = ()
    stations: tuple[Name, ...] = ()
    origin: bool | None = None  # only where a train starts, or only elsewhere
    event: Event = "departure"
    probability: Share = 1.0
    distribution: Literal["uniform", "exponential", "lognormal", "empirical"]
    min_s: Seconds | None = None  # uniform
    max_s: Seconds | None = None  # uniform; for the others an optional ceiling
    mean_s: PositiveSeconds | None = None  # exponential and lognormal
    sd_s: Seconds | None = None  # lognormal
    values_s: tuple[Seconds, ...] = ()  # empirical
