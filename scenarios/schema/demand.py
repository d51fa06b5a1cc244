"""Demand, its transfers and the connections kept for it, as the file gives them."""

from typing import Literal

from scenarios.schema.fields import Clock, Name, NotNegative, Record


class Transfer(Record):
    station: Name | None = None
    from_platform: Name | None = None
    to_platform: Name | None = None
    by: Literal["cross-platform", "stairs"] | None = None
    seconds: NotNegative


class Connection(Record):
    station: Name
    feeder: Name
    connecting: Name
    transfer_s: NotNegative | None = None
    max_wait_s: NotNegative | None = None


class Demand(Record):
    origin: Name
    destination: Name
    start: Clock
    end: Clock
    passengers: NotNegative
