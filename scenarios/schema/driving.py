"""How trains are driven, as the scenario file gives it."""

from typing import Literal

from scenarios.schema.fields import Count, Name, Position, Record, Share, Speed


class ManualOperation(Record):
    """What the driver does once the head reaches `position_m`."""

    position_m: Position
    line: Name | None = None
    action: Literal["power", "hold", "coast", "brake"]
    notch: Count | None = None
    speed_kmh: Speed | None = None


class Driving(Record):
    train: Name | None = None
    service: Name | None = None
    strategy: Literal["timed", "fastest", "eco", "headway", "manual"]
    regeneration: Share = 0.0  # eco
    operations: tuple[ManualOperation, ...] = ()  # manual
