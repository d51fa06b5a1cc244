"""How trains are driven, as the scenario file gives it."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import Name, Positive, Record, Share


class ManualOperation(Record):
    """What the driver does once the head reaches `position_m`."""

    position_m: float
    line: Name | None = None
    action: Literal["power", "hold", "coast", "brake"]
    notch: Annotated[int, Field(gt=0)] | None = None
    speed_kmh: Positive | None = None


class Driving(Record):
    train: Name | None = None
    service: Name | None = None
    strategy: Literal["timed", "fastest", "eco", "headway", "manual"]
    regeneration: Share = 0.0  # eco
    operations: tuple[ManualOperation, ...] = ()  # manual
