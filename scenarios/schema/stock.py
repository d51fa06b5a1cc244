"""Rolling stock as the scenario file gives it. Only what a command needs is required."""

from typing import Annotated

from pydantic import Field

from scenarios.schema.fields import Name, NotNegative, Positive, Record, Share


class Resistance(Record):
    a_kn: NotNegative = 0.0
    b_kn_per_kmh: NotNegative = 0.0
    c_kn_per_kmh2: NotNegative = 0.0


class Effort(Record):
    speed_kmh: NotNegative
    force_kn: NotNegative


class RollingStock(Record):
    id: Name
    length_m: Positive | None = None
    mass_t: Positive | None = None
    rotating_mass_factor: Annotated[float, Field(ge=1)] = 1.0
    max_speed_kmh: Positive | None = None
    max_force_kn: Positive | None = None
    max_power_kw: Positive | None = None
    tractive_effort: tuple[Effort, ...] = ()
    resistance: Resistance = Resistance()
    stop_braking_kmh_per_s: Positive | None = None
    signal_braking_kmh_per_s: Positive | None = None
    power_notches: Annotated[int, Field(gt=0)] = 5
    brake_notches: Annotated[int, Field(gt=0)] = 7
    traction_efficiency: Annotated[float, Field(gt=0, le=1)] = 1.0
    regeneration_efficiency: Share = 0.0
    min_regeneration_speed_kmh: NotNegative = 0.0
    max_regeneration_power_kw: Positive | None = None
    auxiliary_power_kw: NotNegative = 0.0
    load_t: NotNegative = 0.0
    capacity: Positive | None = None
    max_passengers: Annotated[int, Field(ge=0)] | None = None
    doors: Annotated[int, Field(gt=0)] | None = None
