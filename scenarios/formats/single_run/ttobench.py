"""TTOBench's track and train files (Kouzoupis and others), in which every figure names its unit.

Its train is a point, and brakes at its `max deceleration`.
"""

from collections.abc import Iterator
from math import ceil, inf
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, KN, KW, PERMILLE, TONNE
from infrastructure.network.profiles import Profile, Steps
from rollingstock.vehicle import Vehicle
from scenarios.formats.single_run.foreign import (
    Fault,
    Foreign,
    NotNegative,
    Number,
    Positive,
    RunningPath,
    rising,
    validated,
)

TRACK_KEYS = frozenset({"stops", "speed limits", "gradients"})
TRAIN_KEYS = frozenset({"mass", "max traction force", "max speed"})

# A transition curve is cut into steps of constant curvature: this long, or this many.
_TRANSITION_STEP = 20.0
_MOST_TRANSITION_STEPS = 50

_SPEEDS = {"m/s": 1.0, "km/h": KMH}
_FORCES = {"N": 1.0, "kN": KN}


def _unit(factors: dict[str, float]) -> BeforeValidator:
    """Read a unit's name as its factor to SI."""

    def factor(name: object) -> float:
        if isinstance(name, str) and name.strip() in factors:
            return factors[name.strip()]
        raise Fault(f"{name!r} is not a unit for this", f"Use {' or '.join(factors)}")

    return BeforeValidator(factor)


def _per_speed(power: int, suffix: str) -> dict[str, float]:
    return {
        f"{force}/({speed}){suffix}": newtons / metres_a_second**power
        for force, newtons in _FORCES.items()
        for speed, metres_a_second in _SPEEDS.items()
    }


def _radius(radius: float) -> float:
    if not abs(radius) >= 1e-3:  # 1 m, if the unit is km
        raise Fault(f"a radius cannot be {radius:g}", 'Write "infinity" for straight track')
    return radius


Length = Annotated[float, _unit({"m": 1.0, "km": 1000.0})]
Speed = Annotated[float, _unit(_SPEEDS)]
Slope = Annotated[float, _unit({"permil": PERMILLE, "‰": PERMILLE, "%": 0.01})]
Mass = Annotated[float, _unit({"kg": 1.0, "t": TONNE})]
Share = Annotated[float, _unit({"%": 0.01, "-": 1.0})]
Force = Annotated[float, _unit(_FORCES)]
Power = Annotated[float, _unit({"W": 1.0, "kW": KW, "MW": 1000 * KW})]
Acceleration = Annotated[float, _unit({"m/s^2": 1.0})]
ForcePerSpeed = Annotated[float, _unit(_per_speed(1, ""))]
ForcePerSpeedSquared = Annotated[float, _unit(_per_speed(2, "^2"))]
Radius = Annotated[float, AfterValidator(_radius)]

Unit = TypeVar("Unit", bound=float)
Value = TypeVar("Value", bound=float)


class _Figure(Foreign, Generic[Unit, Value]):
    unit: Unit
    value: Value


class _Metadata(Foreign):
    id: str = ""


class _Stops(Foreign):
    unit: Length
    values: Annotated[list[Number], Field(min_length=2), AfterValidator(rising)]


class _LimitUnits(Foreign):
    position: Length
    velocity: Speed


class _Limits(Foreign):
    units: _LimitUnits
    values: Annotated[list[tuple[Number, Positive]], Field(min_length=1), AfterValidator(rising)]


class _GradientUnits(Foreign):
    position: Length
    slope: Slope


class _Gradients(Foreign):
    units: _GradientUnits
    values: Annotated[list[tuple[Number, Number]], AfterValidator(rising)]


class _CurvatureUnits(Foreign):
    position: Length
    first: Length = Field(alias="radius at start")
    last: Length = Field(alias="radius at end")


class _Curvatures(Foreign):
    units: _CurvatureUnits
    values: Annotated[list[tuple[Number, Radius, Radius]], AfterValidator(rising)]


class _Track(Foreign):
    metadata: _Metadata | None = None
    altitude: _Figure[Length, Number] | None = None
    stops: _Stops
    limits: _Limits = Field(alias="speed limits")
    gradients: _Gradients | None = None
    curvatures: _Curvatures | None = None


class _Train(Foreign):
    metadata: _Metadata | None = None
    mass: _Figure[Mass, Positive]
    rho: _Figure[Share, NotNegative]
    max_speed: _Figure[Speed, Positive] = Field(alias="max speed")
    force: _Figure[Force, Positive] = Field(alias="max traction force")
    power: _Figure[Power, Positive] | None = Field(None, alias="max traction power")
    acceleration: _Figure[Acceleration, Positive] | None = Field(None, alias="max acceleration")
    deceleration: _Figure[Acceleration, Number] = Field(alias="max deceleration")
    r0: _Figure[Force, NotNegative] = Field(alias="rolling resistance r0")
    r1: _Figure[ForcePerSpeed, NotNegative] = Field(alias="rolling resistance r1")
    r2: _Figure[ForcePerSpeedSquared, NotNegative] = Field(alias="rolling resistance r2")


def path_of(document: object, file: Path) -> RunningPath:
    track = validated(_Track, document, file)
    stops = tuple(stop * track.stops.unit for stop in track.stops.values)
    units = track.limits.units
    limits = Steps.of((at * units.position, v * units.velocity) for at, v in track.limits.values)
    gradients = curvatures = Steps.constant(0.0)
    if track.gradients:
        metres, slope = track.gradients.units.position, track.gradients.units.slope
        gradients = _from_zero(
            ((at * metres, g * slope) for at, g in track.gradients.values), stops
        )
    if track.curvatures:
        curvatures = _from_zero(_curvatures(track.curvatures, stops[-1]), stops)
    return RunningPath(
        id=_name(track.metadata, file),
        profile=Profile(limits, gradients, curvatures),
        stops=stops,
        altitude=_si(track.altitude, 0.0),
    )


def train_of(document: object, file: Path) -> Vehicle:
    train = validated(_Train, document, file)
    braking = abs(_si(train.deceleration))
    if braking == 0:
        raise InputError(
            Problem(f"{file}, max deceleration", "the train cannot brake", "Give a rate above 0")
        )
    rho = _si(train.rho)
    return Vehicle(
        id=_name(train.metadata, file),
        length=0.0,
        mass=_si(train.mass),
        # 6% and 1.06 say the same: no train's rotating parts weigh as much as the train.
        rotating_mass_factor=rho if rho >= 1 else 1 + rho,
        max_speed=_si(train.max_speed),
        max_force=_si(train.force),
        max_power=_si(train.power),
        max_acceleration=_si(train.acceleration),
        resistance=(_si(train.r0), _si(train.r1), _si(train.r2)),
        stop_braking=braking,
        signal_braking=braking,
    )


def _si(figure: _Figure[Any, Any] | None, absent: float = inf) -> float:
    return absent if figure is None else float(figure.value * figure.unit)


def _name(metadata: _Metadata | None, file: Path) -> str:
    return metadata.id if metadata and metadata.id else file.stem


def _from_zero(pairs: Iterator[tuple[float, float]], stops: tuple[float, ...]) -> Steps:
    """Track that lies between the first stop and a table's first row is level and straight."""
    rows = list(pairs)
    return Steps.of(rows if rows and rows[0][0] <= stops[0] else [(stops[0], 0.0), *rows])


def _curvatures(table: _Curvatures, track_end: float) -> Iterator[tuple[float, float]]:
    """Curvature changes evenly along a row, as it does on a clothoid."""
    starts = [row[0] * table.units.position for row in table.values]
    ends = [*starts[1:], track_end]
    for start, end, (_, first_radius, last_radius) in zip(starts, ends, table.values, strict=False):
        first, last = 1 / (first_radius * table.units.first), 1 / (last_radius * table.units.last)
        wanted = 1 if first == last else ceil((end - start) / _TRANSITION_STEP)
        steps = min(max(wanted, 1), _MOST_TRANSITION_STEPS)
        for step in range(steps):
            curvature = first + (last - first) * (step + 0.5) / steps
            yield start + (end - start) * step / steps, abs(curvature)
