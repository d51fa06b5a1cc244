"""railtoolkit's running paths and rolling stock (2022.05, 2024.07), as TrainRuns.jl models them.

Of several paths or trains in a file, the first is read. A file whose only vehicle is powered
needs no train: it runs alone. Every vehicle carries its full load.
"""

from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, field_validator, model_validator

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.base.units import GRAVITY, KMH, PERMILLE, TONNE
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

PATH_KEYS = frozenset({"paths"})
TRAIN_KEYS = frozenset({"trains", "vehicles"})

# What TrainRuns.jl takes where a file is silent.
_PASSENGER_BRAKING, _FREIGHT_BRAKING = 0.375, 0.225
_POWERED_ROTATION, _HAULED_ROTATION = 1.09, 1.06
_TOP_SPEED_KMH = 504.0

# The terms of its resistance formulas, each as (A, B, C) over a speed in m/s.
_REFERENCE, _HEADWIND = 100 * KMH, 15 * KMH
_CONSTANT: Floats = np.array([1.0, 0.0, 0.0])
_LINEAR: Floats = np.array([0.0, 1.0, 0.0]) / _REFERENCE
_STILL_AIR: Floats = np.array([0.0, 0.0, 1.0]) / _REFERENCE**2
_WINDY_AIR: Floats = np.array([_HEADWIND**2, 2 * _HEADWIND, 1.0]) / _REFERENCE**2
_PERMILLE_OF_A_TONNE = PERMILLE * TONNE * GRAVITY

_Efforts = Annotated[list[tuple[NotNegative, NotNegative]], AfterValidator(rising)]


class _NamedRow(Foreign):
    """A row of schema 2024.07, which need give only what changes at its position."""

    position: Number
    speed: NotNegative | None = None
    resistance: Number | None = None


class _Path(Foreign):
    id: str = ""
    characteristic_sections: Annotated[
        list[tuple[Number, NotNegative, Number]], Field(min_length=2), AfterValidator(rising)
    ]

    @field_validator("characteristic_sections", mode="before")
    @classmethod
    def _as_triples(cls, rows: Any) -> Any:
        if not (isinstance(rows, list) and rows and isinstance(rows[0], dict)):
            return rows
        triples, speed, resistance = [], None, 0.0
        for row in TypeAdapter(list[_NamedRow]).validate_python(rows):
            speed = speed if row.speed is None else row.speed
            resistance = resistance if row.resistance is None else row.resistance
            if speed is None:
                raise Fault("the first row has no speed", "Give the limit at the start, in km/h")
            triples.append((row.position, speed, resistance))
        return triples

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        # The last row only marks the end, so its limit may be anything.
        for position, limit, _ in self.characteristic_sections[:-1]:
            if limit == 0:
                raise Fault(f"the speed limit at {position:g} m is 0", "Give a limit above 0")
        return self


class _Paths(Foreign):
    paths: Annotated[list[_Path], Field(min_length=1)]


class _Car(Foreign):
    id: str
    vehicle_type: Literal["traction unit", "multiple unit", "passenger", "freight"]
    length: Positive
    mass: Positive
    load_limit: NotNegative = 0.0
    mass_traction: Positive | None = None
    speed_limit: Positive = _TOP_SPEED_KMH
    a_braking: Number | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=10)] | None = None
    base_resistance: NotNegative = 0.0
    rolling_resistance: NotNegative = 0.0
    air_resistance: NotNegative = 0.0
    tractive_effort: _Efforts = Field(default_factory=list)

    @property
    def powered(self) -> bool:
        return self.vehicle_type in ("traction unit", "multiple unit")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.a_braking == 0:
            raise Fault(f"a_braking of {self.id!r} is 0", "Give a rate such as -0.4, or none")
        if (self.mass_traction or 0.0) > self.mass:
            raise Fault(
                f"mass_traction of {self.id!r} is more than its mass",
                "Give the part of the empty mass that rests on driven axles",
            )
        return self


class _Train(Foreign):
    id: str = ""
    formation: Annotated[list[str], Field(min_length=1)]


class _Stock(Foreign):
    trains: list[_Train] = Field(default_factory=list)
    vehicles: list[_Car]


def path_of(document: object, file: Path) -> RunningPath:
    path = validated(_Paths, document, file).paths[0]
    *sections, (end, _, _) = path.characteristic_sections
    return RunningPath(
        id=path.id or file.stem,
        profile=Profile(
            limits=Steps.of((at, limit * KMH) for at, limit, _ in sections),
            gradients=Steps.of((at, gradient * PERMILLE) for at, _, gradient in sections),
        ),
        stops=(sections[0][0], end),
    )


def train_of(document: object, file: Path) -> Vehicle:
    stock = validated(_Stock, document, file)
    train = stock.trains[0] if stock.trains else _lone_vehicle(stock, file)
    cars = _formation(stock, train, file)
    powered = [car for car in cars if car.powered]
    hauled = [car for car in cars if not car.powered]
    passenger = any(car.vehicle_type in ("passenger", "multiple unit") for car in cars)
    braking = min(
        (abs(car.a_braking) for car in powered if car.a_braking),
        default=_PASSENGER_BRAKING if passenger else _FREIGHT_BRAKING,
    )
    rotation = [
        car.rotation_mass or (_POWERED_ROTATION if car.powered else _HAULED_ROTATION)
        for car in cars
    ]
    a, b, c = sum(map(_powered_resistance, powered), _hauled_resistance(hauled, passenger)).tolist()
    return Vehicle(
        id=train.id or file.stem,
        length=sum(car.length for car in cars),
        mass=sum(car.mass + car.load_limit for car in cars) * TONNE,
        rotating_mass_factor=fmean(rotation, [car.mass for car in cars]),
        max_speed=min(car.speed_limit for car in cars) * KMH,
        tractive_effort=_joint_effort(powered),
        resistance=(a, b, c),
        stop_braking=braking,
        signal_braking=braking,
    )


def _lone_vehicle(stock: _Stock, file: Path) -> _Train:
    if len(stock.vehicles) == 1 and (car := stock.vehicles[0]).powered:
        return _Train(id=car.id, formation=[car.id])
    mend = "Add a train with its formation, or keep just one powered vehicle"
    raise InputError(Problem(f"{file}, trains", "this is missing", mend))


def _formation(stock: _Stock, train: _Train, file: Path) -> list[_Car]:
    by_id = {car.id: car for car in stock.vehicles}
    names = train.formation
    vehicles, formation = f"{file}, vehicles", f"{file}, trains row 1, formation"
    cars = [by_id[name] for name in names if name in by_id]
    problems = [
        Problem(vehicles, f"{count} vehicles have the id {name!r}", "Give each an id of its own")
        for name, count in Counter(car.id for car in stock.vehicles).items()
        if count > 1
    ]
    for name in dict.fromkeys(names):
        if name not in by_id:
            mend = f"Add it to vehicles, which has {', '.join(by_id) or 'none'}"
            problems.append(Problem(formation, f"there is no vehicle {name!r}", mend))
        elif by_id[name].powered and not by_id[name].tractive_effort:
            mend = "Add rows of [speed in km/h, force in N]"
            problems.append(Problem(vehicles, f"{name!r} has no tractive_effort", mend))
    if len(cars) == len(names) and not any(car.powered for car in cars):
        mend = "Add a traction unit or a multiple unit"
        problems.append(Problem(formation, "nothing pulls this train", mend))
    if problems:
        raise InputError(problems)
    return cars


def _joint_effort(powered: list[_Car]) -> tuple[tuple[float, float], ...]:
    tables = [np.array(car.tractive_effort).T for car in powered]
    speeds = np.unique(np.concatenate([table[0] for table in tables]))
    forces = np.sum([np.interp(speeds, table[0], table[1]) for table in tables], axis=0)
    return tuple(zip((speeds * KMH).tolist(), forces.tolist(), strict=True))


def _powered_resistance(car: _Car) -> Floats:
    """g·(base·driven mass + rolling·undriven mass + air·empty mass·((v + 15)/100)²)."""
    driven = car.mass_traction or car.mass
    axles = car.base_resistance * driven + car.rolling_resistance * (car.mass - driven)
    return _PERMILLE_OF_A_TONNE * (axles * _CONSTANT + car.air_resistance * car.mass * _WINDY_AIR)


def _hauled_resistance(cars: list[_Car], passenger: bool) -> Floats:
    """g·loaded mass·(base + rolling·v/100 + air·((v + 15)/100)²) for coaches, and
    g·loaded mass·(base + air·(v/100)²) for wagons, with v in km/h and the mean coefficients.
    """
    if not cars:
        return np.zeros(3)
    terms = fmean(car.base_resistance for car in cars) * _CONSTANT
    terms += fmean(car.air_resistance for car in cars) * (_WINDY_AIR if passenger else _STILL_AIR)
    if passenger:
        terms += fmean(car.rolling_resistance for car in cars) * _LINEAR
    return _PERMILLE_OF_A_TONNE * sum(car.mass + car.load_limit for car in cars) * terms
