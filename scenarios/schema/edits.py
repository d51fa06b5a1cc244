"""A dispatcher's edits to the plan, as an edits file gives them."""

from typing import Literal

from pydantic import Field

from scenarios.schema.dispatching import Rule
from scenarios.schema.fields import (
    Clock,
    Count,
    DirectionOrBoth,
    Event,
    Name,
    NotNegative,
    Position,
    Record,
    Seconds,
    Speed,
    TrackOrBoth,
)
from scenarios.schema.incidents import KEYS as INCIDENT_KEYS
from scenarios.schema.incidents import PowerPercent
from scenarios.schema.operation import Call

# For each kind of edit: the keys that it needs, and those that it may have.
KEYS = {
    "delay": (("train", "station", "seconds"), ("event", "mode", "visit")),
    "observed": (("train", "station", "time"), ("event", "visit")),
    "speed_limit": (("from_m", "to_m", "speed_kmh"), ("line", "edge", "direction", "start", "end")),
    "order": (("train", "behind"), ("from", "to", "station", "event", "behind_event", "visit")),
    "hold": (("train", "station", "time"), ("event", "visit")),
    "take_back": (("train", "station", "time"), ("visit",)),
    "dispatcher": (("order",), ()),
    "platform": (("train", "station", "platform"), ("visit",)),
    "opposite_track": (("train", "from", "to"), ()),
    "working": (("train",), ("next_train",)),
    "cancel": (("train",), ("from", "to")),
    "extra_train": (("train",), ("calls", "like", "seconds")),
    "connect": (("station", "feeder", "connecting"), ("transfer_s", "max_wait_s")),
    "disconnect": (("station", "feeder", "connecting"), ()),
    **INCIDENT_KEYS,
}


class Edit(Record):
    """One record serves every kind, so that a list of edits can be a table."""

    edit: Literal[
        "delay",
        "observed",
        "speed_limit",
        "order",
        "hold",
        "take_back",
        "dispatcher",
        "platform",
        "opposite_track",
        "working",
        "cancel",
        "extra_train",
        "connect",
        "disconnect",
        "blockage",
        "signal_failure",
        "breakdown",
        "reduced_power",
    ]
    train: Name | None = None
    station: Name | None = None
    visit: Count = 1
    event: Event = "departure"
    seconds: Seconds | None = None
    mode: Literal["late", "extra"] = "late"
    time: Clock | None = None
    from_station: Name | None = Field(None, alias="from")
    to_station: Name | None = Field(None, alias="to")
    behind: Name | None = None
    platform: Name | None = None
    next_train: Name | None = None
    like: Name | None = None
    calls: tuple[Call, ...] = ()
    line: Name | None = None
    direction: DirectionOrBoth = None
    from_m: Position | None = None
    to_m: Position | None = None
    speed_kmh: Speed | None = None
    start: Clock | None = None
    end: Clock | None = None
    feeder: Name | None = None
    connecting: Name | None = None
    transfer_s: Seconds | None = None
    max_wait_s: NotNegative | None = None
    id: Name | None = None
    signal: Name | None = None
    edge: Name | None = None
    track: TrackOrBoth = None
    at_m: Position | None = None
    wait_s: Seconds | None = None
    power_percent: PowerPercent | None = None
    behind_event: Event = "departure"
    order: Rule | None = None
