"""How passengers behave and how their journeys are scored, as the file gives it."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import NotNegative, Positive, Record


class CrowdingPoint(Record):
    load: NotNegative  # 1 is the rolling stock's capacity
    cost: NotNegative


class Crowding(Record):
    """Minutes of disutility that a minute's ride adds, at a load R.

    It is alpha·R/(beta − R); or alpha·R^exponent; or read from the table.
    """

    alpha: NotNegative = 0.26
    beta: Positive = 3.15
    exponent: Positive | None = None
    table: tuple[CrowdingPoint, ...] = ()


class Weights(Record):
    wait: NotNegative = 1.6
    transfer_min: NotNegative = 4.5
    stairs_min: NotNegative = 1.5
    stranded_min: NotNegative = 180.0
    crowding: Literal["none"] | Crowding = Crowding()


class Mix(Record):
    """The shares of the types of passenger. They are scaled to sum to 1."""

    least_disutility: NotNegative = 0.0
    earliest_arrival: NotNegative = 0.0
    fewest_transfers: NotNegative = 0.0
    crowd_avoiding: NotNegative = 0.0


class Flow(Record):
    """The times are those of a 1996 survey in Tokyo."""

    fixed_s: NotNegative = 13.0
    alighting_s: NotNegative = 0.4
    boarding_s: NotNegative = 0.52  # up to 100% load
    crowded_boarding_s: NotNegative = 0.77  # at 250%
    busiest_door: Annotated[float, Field(ge=1)] = 1.25  # its flow over the mean door's


class Announcements(Record):
    lag_s: NotNegative = 0.0
    drift_s: Positive = 120.0


class Passengers(Record):
    arrivals: Literal["even", "random"] = "even"
    timing: Literal["depart", "arrive"] = "depart"
    dwell: Literal["fixed", "flow"] = "fixed"
    weights: Weights = Weights()
    types: Mix = Mix(least_disutility=1.0)
    look_ahead: Annotated[int, Field(gt=0, le=1000)] = 4
    mass_kg: NotNegative = 65.0
    flow: Flow = Flow()
    announcements: Announcements = Announcements()
