"""Passengers, their transfers and the connections kept for them, as the file gives them."""

from typing import Literal

from scenarios.schema.fields import Clock, Name, NotNegative, Positive, Record


class Transfer(Record):
    station: Name | None = None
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


class Crowding(Record):
    alpha: NotNegative = 0.26
    beta: Positive = 3.15


class Weights(Record):
    wait: NotNegative = 1.6
    transfer_min: NotNegative = 4.5
    crowding: Literal["none"] | Crowding = Crowding()


class Passengers(Record):
    arrivals: Literal["even", "random"] = "even"
    timing: Literal["depart", "arrive"] = "depart"
    dwell: Literal["fixed", "flow"] = "fixed"
    weights: Weights = Weights()
