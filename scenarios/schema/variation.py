"""How real running differs from the timetable's on an ordinary day, as the scenario file gives it.

`calibrate` fits these tables to a log, and `scenarios.plan.variation` draws days from them.
"""

from typing import Annotated

from pydantic import Field

from scenarios.schema.fields import Event, Factor, Name, Positive, Record, Seconds

Percent = Annotated[float, Field(ge=10, le=100)]


class RandomDay(Record):
    """A kind of day, on which `random_delays` are more or less likely, and longer or shorter."""

    id: Name | None = None
    share: Positive = 1.0  # of all days, in proportion to the other rows
    probability_factor: Factor = 1.0
    size_factor: Factor = 1.0


class RandomRunning(Record):
    """How long a train with no time to spare takes from one timing point to its next."""

    from_station: Name | None = Field(None, alias="from")
    to_station: Name | None = Field(None, alias="to")
    service: Name | None = None
    train: Name | None = None
    median_s: Seconds
    low_s: Seconds | None = None  # the 10th percentile
    high_s: Seconds | None = None  # the 90th


class RandomDwell(Record):
    """How long a train with no time to spare stands at a stop."""

    station: Name | None = None
    service: Name | None = None
    train: Name | None = None
    median_s: Seconds
    low_s: Seconds | None = None
    high_s: Seconds | None = None


class RandomDriver(Record):
    """How much of the vehicle's performance some of the drivers use."""

    service: Name | None = None
    rolling_stock: Name | None = None
    share: Positive = 1.0  # of the trains, in proportion to the other rows with these selectors
    power_percent: Percent = 100.0  # of the tractive effort
    braking_percent: Percent = 100.0  # of the braking rate for a stop
    speed_percent: Percent = 100.0  # of each speed limit, and of the vehicle's top speed


class EarlyRunning(Record):
    """How far ahead of the timetable a train may be, anywhere but at its origin."""

    station: Name | None = None
    service: Name | None = None
    event: Event | None = None
    seconds: Seconds
