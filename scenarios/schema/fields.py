"""The base of every record in a scenario, and the kinds of value that records hold."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from scenarios.clock import format_clock, parse_clock
from scenarios.limits import FARTHEST_M, LONGEST_S


class Record(BaseModel):
    """Frozen, and in the file's own units, which each key names."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


def _seconds(value: object) -> object:
    return parse_clock(value) if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1)]
Seconds = Annotated[float, Field(ge=0, le=LONGEST_S)]
Clock = Annotated[
    float, Field(ge=0, le=LONGEST_S), BeforeValidator(_seconds), PlainSerializer(format_clock)
]
# Every number has bounds, far outside any railway's, within which the arithmetic stays sound.
Positive = Annotated[float, Field(ge=1e-3, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Factor = Annotated[float, Field(ge=0, le=1e6)]
Count = Annotated[int, Field(gt=0, le=1_000_000_000)]
PositiveSeconds = Annotated[float, Field(ge=1e-3, le=LONGEST_S)]
Position = Annotated[float, Field(ge=-FARTHEST_M, le=FARTHEST_M)]
Distance = Annotated[float, Field(ge=0, le=FARTHEST_M)]
Length = Annotated[float, Field(ge=1, le=FARTHEST_M)]
Speed = Annotated[float, Field(ge=1, le=10_000)]
SpeedOrRest = Annotated[float, Field(ge=0, le=10_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Direction = Literal["down", "up"]
Track = Literal["slow", "fast"]
Event = Literal["arrival", "departure"]
