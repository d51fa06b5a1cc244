"""Incidents as the scenario file gives them: those that are known, and rules for random ones."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import (
    Clock,
    DirectionOrBoth,
    Name,
    Position,
    PositiveSeconds,
    Record,
    Seconds,
    Share,
    Speed,
    TrackOrBoth,
    within,
)

Kind = Literal["blockage", "signal_failure", "breakdown", "reduced_power"]
PowerPercent = Annotated[float, Field(ge=1, le=100)]

_PLACE = ("line", "edge", "direction", "track", "from_m", "to_m", "at_m", "from", "to")
_TIME = ("start", "end", "seconds")
# For each kind: the keys that it needs, and those that it may have.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "blockage": ((), (*_PLACE, *_TIME, "id")),
    "signal_failure": ((), ("signal", *_PLACE, *_TIME, "wait_s", "speed_kmh", "id")),
    "breakdown": (("train",), ("line", "edge", "direction", "at_m", "from", "to", *_TIME, "id")),
    "reduced_power": (("power_percent",), ("train", *_PLACE, *_TIME, "id")),
}


class Incident(Record):
    """One record serves every kind, so that a list of incidents can be a table."""

    kind: Kind
    id: Name | None = None
    train: Name | None = None
    signal: Name | None = None
    line: Name | None = None
    edge: Name | None = None  # on a drawn track, where the positions are offsets on it
    direction: DirectionOrBoth = None
    track: TrackOrBoth = None
    from_m: Position | None = None
    to_m: Position | None = None
    at_m: Position | None = None
    from_station: Name | None = Field(None, alias="from")
    to_station: Name | None = Field(None, alias="to")
    start: Clock | None = None
    end: Clock | None = None
    seconds: Seconds | None = None  # how long it lasts, in place of `end`
    wait_s: Seconds | None = None  # at a failed signal
    speed_kmh: Speed | None = None  # on sight beyond it
    power_percent: PowerPercent | None = None  # of the tractive effort, which is left


class RandomIncident(Record):
    """A rule for drawing incidents. The distribution is that of how long each lasts."""

    kind: Kind
    id: Name | None = None  # the rule keeps its luck however else it changes
    per_hour: Annotated[float, Field(ge=0), within(0, 100)] | None = None  # on the track
    probability: Share | None = None  # for each train
    trains: tuple[Name, ...] = ()
    line: Name | None = None
    direction: DirectionOrBoth = None
    start: Clock | None = None
    end: Clock | None = None
    distribution: Literal["uniform", "exponential", "lognormal", "empirical"]
    min_s: Seconds | None = None
    max_s: Seconds | None = None
    mean_s: PositiveSeconds | None = None
    sd_s: Seconds | None = None
    values_s: tuple[Seconds, ...] = ()
    wait_s: Seconds | None = None
    speed_kmh: Speed | None = None
    power_percent: PowerPercent | None = None
