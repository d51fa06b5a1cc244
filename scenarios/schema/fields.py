"""The base of every record in a scenario, and the kinds of value that records hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
)

from scenarios.clock import format_clock, parse_clock
from scenarios.limits import FARTHEST_M, LONGEST_S

GIVEN = "given"  # the context in which to validate a user's own input


class Record(BaseModel):
    """The base of all records. They are frozen, and each key's name ends in its unit."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


def _seconds(value: object) -> object:
    return parse_clock(value) if isinstance(value, str) else value


def _blank_for_both(word: str | None) -> str | None:
    return None if word == "both" else word


def none_or_some(value: float) -> float:
    if 0 < value < 1:
        raise ValueError(f"{value:g} is out of range. Make it 0, or at least 1")
    return value


def _figure(value: float) -> str:
    return f"{value:,.15g}"


@dataclass(frozen=True)
class Range:
    """Bounds on a number that a user gives. They do not apply to records made by our own code."""

    least: float
    most: float
    shown: Callable[[float], str]

    def __call__(self, value: float, info: ValidationInfo) -> float:
        least, most, shown = self.least, self.most, self.shown
        if least <= value <= most or info.context != GIVEN:
            return value
        bound = f"at least {shown(least)}" if value < least else f"at most {shown(most)}"
        raise ValueError(f"{shown(value)[:30]} is out of range. Make it {bound}")


def within(least: float, most: float, shown: Callable[[float], str] = _figure) -> AfterValidator:
    return AfterValidator(Range(least, most, shown))


Name = Annotated[str, Field(min_length=1)]
Clock = Annotated[
    float,
    Field(ge=0),
    within(0, LONGEST_S, lambda time: format_clock(min(time, 1e12))),
    BeforeValidator(_seconds),
    PlainSerializer(format_clock),
]
# Every number has bounds, far outside any railway's, within which the arithmetic stays sound.
Positive = Annotated[float, Field(gt=0), within(1e-3, 1e12)]
NotNegative = Annotated[float, Field(ge=0), within(0, 1e12)]
Factor = Annotated[float, Field(ge=0), within(0, 1e6)]
Count = Annotated[int, Field(gt=0, le=1_000_000_000)]
Seconds = Annotated[float, Field(ge=0), within(0, LONGEST_S)]
SignedSeconds = Annotated[float, within(-LONGEST_S, LONGEST_S)]
PositiveSeconds = Annotated[float, Field(gt=0), within(1e-3, LONGEST_S)]
Position = Annotated[float, within(-FARTHEST_M, FARTHEST_M)]
Distance = Annotated[float, Field(ge=0), within(0, FARTHEST_M)]
Length = Annotated[float, Field(gt=0), within(1, FARTHEST_M)]
Speed = Annotated[float, Field(gt=0), within(1, 10_000)]
SpeedOrRest = Annotated[float, Field(ge=0), within(0, 10_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Direction = Literal["down", "up"]
Track = Literal["slow", "fast"]
# Where a blank means both, the word may be written too. The record then holds None.
DirectionOrBoth = Annotated[Literal["down", "up", "both"] | None, AfterValidator(_blank_for_both)]
TrackOrBoth = Annotated[Literal["slow", "fast", "both"] | None, AfterValidator(_blank_for_both)]
Event = Literal["arrival", "departure"]
