"""What the automatic dispatcher aims at and may do, and the signals that a dispatcher has held."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import Clock, Count, Event, Name, Record, Seconds

Rule = Literal["planned", "first-come", "dispatch"]
Move = Literal["order", "platform", "opposite_track", "turn_short", "cancel", "connection"]


class SignalHold(Record):
    """The signal into a station, or out of it, stays as it is for a train until a time.

    It stays at stop, or with `take_back` it stays clear although another train is to go first.
    """

    train: Name
    station: Name
    visit: Count = 1
    event: Event = "departure"
    until: Clock
    take_back: bool = False


class ServiceWeight(Record):
    service: Name
    weight: Annotated[float, Field(ge=0, le=1000)]


class Dispatching(Record):
    """Each cost is in seconds of delay to one arrival of weight 1."""

    weights: tuple[ServiceWeight, ...] = ()
    change_s: Seconds = 30.0  # what a change must save
    cancelled_stop_s: Seconds = 1800.0
    moves: tuple[Move, ...] = ()  # those that are allowed, if not all are
