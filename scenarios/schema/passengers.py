"""How passengers behave and how their journeys are scored, as the file gives it."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import (
    Factor,
    Positive,
    PositiveSeconds,
    Record,
    Seconds,
)


class CrowdingPoint(Record):
    load: Factor  # 1 is the rolling stock's capacity
    cost: Factor


class Crowding(Record):
    """Minutes of disutility that a minute's ride adds, at a load R.

    It is alpha·R/(beta − R); or alpha·R^exponent; or read from the table.
    """

    alpha: Factor = 0.26
    beta: Positive = 3.15
    exponent: Annotated[float, Field(gt=0, le=20)] | None = None
    table: tuple[CrowdingPoint, ...] = ()


class Weights(Record):
    wait: Factor = 1.6
    transfer_min: Factor = 4.5
    stairs_min: Factor = 1.5
    stranded_min: Factor = 180.0
    stranded_journey_min: Factor | None = None  # by default a day's wait and a slow ride in a crush
    crowding: Literal["none"] | Crowding = Crowding()


class Mix(Record):
    """The shares of the types of passenger. They are scaled to sum to 1."""

    least_disutility: Factor = 0.0
    earliest_arrival: Factor = 0.0
    fewest_transfers: Factor = 0.0
    crowd_avoiding: Factor = 0.0


class Flow(Record):
    """The times are those of a 1996 survey in Tokyo."""

    fixed_s: Seconds = 13.0
    alighting_s: Seconds = 0.4
    boarding_s: Seconds = 0.52  # up to 100% load
    crowded_boarding_s: Seconds = 0.77  # at 250%
    busiest_door: Annotated[float, Field(ge=1, le=1000)] = 1.25  # its flow over the mean door's


class Announcements(Record):
    lag_s: Seconds = 0.0
    drift_s: PositiveSeconds = 120.0


class Passengers(Record):
    arrivals: Literal["even", "random"] = "even"
    timing: Literal["depart", "arrive"] = "depart"
    dwell: Literal["fixed", "flow"] = "fixed"
    weights: Weights = Weights()
    types: Mix = Mix(least_disutility=1.0)
    look_ahead: Annotated[int, Field(gt=0, le=1000)] = 4
    mass_kg: Annotated[float, Field(ge=0, le=1000)] = 65.0
    flow: Flow = Flow()
    announcements: Announcements = Announcements()
