"""Demand, its transfers and the connections kept for it, as the file gives them."""

from typing import Literal

from scenarios.schema.fields import (
    Clock,
    Name,
    NotNegative,
    Record,
    Seconds,
)
from scenarios.schema.tables import FileSettings, TableFile


class Transfer(Record):
    station: Name | None = None
    from_platform: Name | None = None
    to_platform: Name | None = None
    by: Literal["cross-platform", "stairs"] | None = None
    seconds: Seconds


class Connection(Record):
    station: Name
    feeder: Name
    connecting: Name
    transfer_s: Seconds | None = None
    max_wait_s: NotNegative | None = None  # a huge one is a fair way to say "always"


class Demand(Record):
    origin: Name
    destination: Name
    start: Clock
    end: Clock
    passengers: NotNegative


class Trips(Record):
    """One cell of a matrix: a whole day's travel from one station to another."""

    origin: Name
    destination: Name
    passengers: NotNegative


class Band(Record):
    start: Clock
    end: Clock
    share: NotNegative  # the shares of a profile are scaled to sum to 1


class DemandMatrix(FileSettings):
    """A day's trips, and when they are made.

    Loading reads `file` into `trips`, and drops it with the keys that say how to read it.
    """

    file: Name | None = None
    rows: Literal["origins", "destinations"] | None = None
    codes: Name | TableFile | None = None
    trips: tuple[Trips, ...] = ()
    scale: NotNegative = 1.0
    profile: tuple[Band, ...]
