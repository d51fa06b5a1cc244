"""railtoolkit's trains in the table of readers, as vehicles for an imported timetable or layout."""

import re
from collections.abc import Sequence
from math import inf
from pathlib import Path

from infrastructure.base.units import KMH, KN, KW, TONNE
from rollingstock.vehicle import Vehicle
from scenarios.formats.parts import Options, Parts
from scenarios.formats.single_run.files import read_train
from scenarios.schema.stock import Effort, Resistance, RollingStock

_KEYS = re.compile(rb"^(?:trains|vehicles) *:", re.MULTILINE)


def recognises(path: Path, opening: bytes) -> bool:
    return bool(_KEYS.search(opening))


def read(paths: Sequence[Path], options: Options) -> Parts:
    return Parts(vehicles=[_stock(read_train(path)) for path in paths])


def _stock(vehicle: Vehicle) -> RollingStock:
    a, b, c = vehicle.resistance
    return RollingStock(
        id=vehicle.id,
        length_m=vehicle.length,
        mass_t=vehicle.mass / TONNE,
        rotating_mass_factor=vehicle.rotating_mass_factor,
        max_speed_kmh=round(vehicle.max_speed / KMH, 6),
        max_force_kn=vehicle.max_force / KN if vehicle.max_force < inf else None,
        max_power_kw=vehicle.max_power / KW if vehicle.max_power < inf else None,
        tractive_effort=tuple(
            Effort(speed_kmh=round(speed / KMH, 6), force_kn=force / KN)
            for speed, force in vehicle.tractive_effort
        ),
        resistance=Resistance(
            a_kn=a / KN, b_kn_per_kmh=b * KMH / KN, c_kn_per_kmh2=c * KMH**2 / KN
        ),
        stop_braking_kmh_per_s=round(vehicle.stop_braking / KMH, 6),
    )
