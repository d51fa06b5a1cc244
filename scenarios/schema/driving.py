"""How trains are driven, as the scenario file gives it."""

from typing import TYPE_CHECKING, Literal

from rollingstock.driving.table import STRATEGIES
from scenarios.schema.fields import Count, Name, Position, Record, Share, Speed

if TYPE_CHECKING:
    StrategyName = str
else:
    StrategyName = Literal[tuple(STRATEGIES)]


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
    strategy: StrategyName
    regeneration: Share = 0.0  # eco
    operations: tuple[ManualOperation, ...] = ()  # manual
