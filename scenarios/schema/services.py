"""Services: the trains that are wanted, before they have times."""

from typing import Annotated

from pydantic import Field

from scenarios.limits import LONGEST_S
from scenarios.schema.fields import Clock, Name, Record, Track, within

USUAL_ALLOWANCE_PERCENT = 5.0


class Service(Record):
    """Trains with the same stops, at an even interval. With no interval it is a single train."""

    id: Name
    rolling_stock: Name | None = None
    stops: tuple[Name, ...]
    first: Clock  # departures from the first stop
    last: Clock | None = None
    every_s: Annotated[float, Field(gt=0), within(1, LONGEST_S)] | None = None
    allowance_percent: Annotated[float, Field(ge=0, le=100)] = USUAL_ALLOWANCE_PERCENT
    turn_back: bool = False  # each train returns by the same stops
    track: Track | None = None
