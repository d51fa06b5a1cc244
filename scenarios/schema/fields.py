"""The base of every record in a scenario, and the kinds of value that records hold."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from scenarios.clock import format_clock, parse_clock


class Record(BaseModel):
    """Frozen, and in the file's own units, which each key names."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


def _seconds(value: object) -> object:
    return parse_clock(value) if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1)]
Clock = Annotated[float, Field(ge=0), BeforeValidator(_seconds), PlainSerializer(format_clock)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Direction = Literal["down", "up"]
Track = Literal["slow", "fast"]
Event = Literal["arrival", "departure"]
