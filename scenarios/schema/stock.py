"""Rolling stock as the scenario file gives it. Only what a command needs is required."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import (
    Count,
    Factor,
    Name,
    NotNegative,
    Positive,
    Record,
    Share,
    Speed,
    SpeedOrRest,
    within,
)

Braking = Annotated[float, Field(gt=0), within(0.01, 1000)]
Deceleration = Annotated[float, Field(gt=0), within(0.01, 10)]
Correction = Annotated[float, Field(gt=0), within(0.01, 3)]
BrakeDelay = Annotated[float, Field(ge=0), within(0, 120)]


class Resistance(Record):
    a_kn: Factor = 0.0
    b_kn_per_kmh: Factor = 0.0
    c_kn_per_kmh2: Factor = 0.0


class Effort(Record):
    speed_kmh: SpeedOrRest
    force_kn: Factor


class Decelerations(Record):
    """A gamma train's, on level track, from a speed up to the next row's."""

    from_kmh: SpeedOrRest = 0.0
    emergency_m_per_s2: Deceleration
    service_m_per_s2: Deceleration
    kdry: Correction = 1.0
    kwet: Correction = 1.0


class EtcsOnBoard(Record):
    """How ETCS takes the train to brake: as a lambda train, or as a gamma train."""

    brake_position: Literal["passenger_p", "freight_p", "freight_g"] | None = None
    brake_percentage: Annotated[float, Field(ge=30, le=250)] | None = None
    kv_int: Correction = 0.7
    kr_int: Correction = 0.9
    kt_int: Annotated[float, Field(ge=0, le=3)] = 1.1
    decelerations: tuple[Decelerations, ...] = ()
    emergency_build_up_s: BrakeDelay | None = None
    service_build_up_s: BrakeDelay | None = None
    rotating_mass_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    traction_cut_off_s: BrakeDelay = 0.0
    traction_cut_off_interface: bool = False
    service_brake_interface: bool = False


class RollingStock(Record):
    id: Name
    like: Name | None = None  # the vehicle that supplies the keys left out here
    length_m: Annotated[float, Field(gt=0), within(0.001, 20_000)] | None = None
    mass_t: Annotated[float, Field(gt=0), within(0.1, 1e6)] | None = None
    rotating_mass_factor: Annotated[float, Field(ge=1, le=10)] = 1.0
    max_speed_kmh: Speed | None = None
    max_force_kn: Annotated[float, Field(gt=0), within(1e-3, 1e6)] | None = None
    max_power_kw: Positive | None = None
    tractive_effort: tuple[Effort, ...] = ()
    resistance: Resistance = Resistance()
    stop_braking_kmh_per_s: Braking | None = None
    signal_braking_kmh_per_s: Braking | None = None
    power_notches: Annotated[int, Field(gt=0, le=1000)] = 5
    brake_notches: Annotated[int, Field(gt=0, le=1000)] = 7
    traction_efficiency: Annotated[float, Field(ge=0.01, le=1)] = 1.0
    regeneration_efficiency: Share = 0.0
    min_regeneration_speed_kmh: SpeedOrRest = 0.0
    max_regeneration_power_kw: Positive | None = None
    auxiliary_power_kw: NotNegative = 0.0
    load_t: Factor = 0.0
    capacity: Positive | None = None
    max_passengers: Annotated[int, Field(ge=0, le=10**12)] | None = None
    doors: Count | None = None
    etcs: EtcsOnBoard | None = None
