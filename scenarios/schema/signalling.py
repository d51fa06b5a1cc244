"""Signalling as the scenario file gives it: for the whole railway, a line, or a stretch of one."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, WrapValidator

from infrastructure.signalling.systems import SYSTEMS
from scenarios.schema.fields import (
    Distance,
    Length,
    Name,
    Position,
    Record,
    Seconds,
    Share,
    SpeedOrRest,
    none_or_some,
)
from scenarios.schema.stock import BrakeDelay, Braking


def _system(name: object, listed: Callable[[object], object]) -> object:
    """Let pass also a system that a program has added to the table since this was imported."""
    return name if isinstance(name, str) and name in SYSTEMS else listed(name)


if TYPE_CHECKING:
    SystemName = str
else:
    SystemName = Annotated[Literal[tuple(SYSTEMS)], WrapValidator(_system)]


class Aspect(Record):
    name: Name
    speed_kmh: Annotated[SpeedOrRest, AfterValidator(none_or_some)] | None = None


class EtcsTrackside(Record):
    """The national values of ETCS, and its radio."""

    version: Literal["3.3.0", "3.6.0"] = "3.3.0"
    radio_delay_s: Seconds = 2.0
    release_speed_kmh: SpeedOrRest | None = None
    available_adhesion: Share = 0.0
    service_brake_permitted: bool = True
    compensate_speed_inaccuracy: bool = False


class AtcPattern(Record):
    braking_kmh_per_s: Braking | None = None
    brake_delay_s: BrakeDelay = 1.0


class Signalling(Record):
    aspects: tuple[Aspect, ...] = (
        Aspect(name="R", speed_kmh=0),
        Aspect(name="Y", speed_kmh=45),
        Aspect(name="G"),
    )
    change_s: Seconds = 1.0
    reaction_s: Seconds = 1.5
    approach_margin_s: Seconds = 1.5
    sighting_m: Distance = 600.0
    overlap_m: Distance = 0.0
    system: SystemName = "fixed"
    safety_margin_m: Distance = 50.0  # moving block
    resolution_m: Length = 20.0  # moving block
    route_setting_s: Seconds = 0.0
    overlap_locks_points: bool = False
    etcs: EtcsTrackside = EtcsTrackside()
    atc: AtcPattern = AtcPattern()


class LineSignalling(Record):
    """The keys of `Signalling` that differ on one line."""

    aspects: tuple[Aspect, ...] = ()
    change_s: Seconds | None = None
    reaction_s: Seconds | None = None
    approach_margin_s: Seconds | None = None
    sighting_m: Distance | None = None
    overlap_m: Distance | None = None
    system: SystemName | None = None
    safety_margin_m: Distance | None = None
    resolution_m: Length | None = None
    route_setting_s: Seconds | None = None
    overlap_locks_points: bool | None = None
    etcs: EtcsTrackside | None = None
    atc: AtcPattern | None = None


class SignallingStretch(LineSignalling):
    """The keys that differ from the line's, from a position up to the next stretch."""

    from_m: Position
