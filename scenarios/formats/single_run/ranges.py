"""The bounds on another tool's path and train, checked once their units are known.

They are those of the scenario's own keys, so that one range of figures reaches the physics.
"""

from collections.abc import Iterable
from math import inf
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, KN, KW, PERMILLE, TONNE
from rollingstock.vehicle import Vehicle
from scenarios.formats.single_run.foreign import RunningPath
from scenarios.limits import FARTHEST_M

# Its name, its values in SI units, its unit and that unit's size, and its bounds in that unit.
Figure = tuple[str, Iterable[float], str, float, float, float]


def check_path(path: RunningPath, file: str | Path) -> None:
    profile = path.profile
    _check(
        file,
        ("position of a stop", path.stops, "m", 1, -FARTHEST_M, FARTHEST_M),
        ("speed limit", profile.limits.values, "km/h", KMH, 1, 10_000),
        ("gradient", profile.gradients.values, "‰", PERMILLE, -1000, 1000),
    )


def check_train(train: Vehicle, file: str | Path) -> None:
    forces = [*_given(train.max_force), *(force for _, force in train.tractive_effort)]
    a, b, c = train.resistance
    _check(
        file,
        ("length", [train.length], "m", 1, 0, 20_000),
        ("mass", [train.mass], "t", TONNE, 0.1, 1e6),
        ("rotating mass factor", [train.rotating_mass_factor], "", 1, 1, 10),
        ("top speed", [train.max_speed], "km/h", KMH, 1, 10_000),
        ("greatest tractive effort", [max(forces)], "kN", KN, 1e-3, 1e6),
        ("power", _given(train.max_power), "kW", KW, 1e-3, 1e12),
        ("greatest acceleration", _given(train.max_acceleration), "m/s²", 1, 1e-3, 1e9),
        ("braking rate", [train.stop_braking], "km/h/s", KMH, 0.01, 1000),
        ("resistance at 1 km/h", [a + b * KMH + c * KMH**2], "kN", KN, 0, 1e6),
    )


def _given(value: float) -> list[float]:
    return [] if value == inf else [value]


def _check(file: str | Path, *figures: Figure) -> None:
    problems = []
    for name, values, unit, size, least, most in figures:
        # Rounding keeps a figure that is written at its bound within it.
        wrong = [value / size for value in values if not least <= round(value / size, 9) <= most]
        if wrong:
            given = f"{wrong[0]:,.10g} {unit}".strip()
            mend = f"Check its unit, and make it from {least:,.15g} to {most:,.15g} {unit}".strip()
            problems.append(Problem(str(file), f"the {name}, {given}, is out of range", mend))
    if problems:
        raise InputError(problems)
