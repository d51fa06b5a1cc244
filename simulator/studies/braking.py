"""The braking curves of ETCS for one train and one target.

The train runs down the scenario's first line, so that line's gradients and national values apply.
No timetable is needed, and of the train only its length, its top speed and its `etcs`.
"""

from collections.abc import Iterator
from math import isfinite

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, PERMILLE
from infrastructure.signalling.etcs.curves import Supervision
from infrastructure.signalling.etcs.level2 import EtcsLevel2, no_brakes
from scenarios.convert.brakes import brakes_of
from scenarios.convert.infrastructure import first_line
from scenarios.convert.signalling import signalling_of
from scenarios.convert.vehicles import stock_named
from scenarios.limits import FARTHEST_M
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from scenarios.schema.stock import RollingStock
from simulator.results import Result

_STEP_KMH = 5


def braking(
    scenario: Source, stock: str, target_m: float, target_kmh: float | None = None
) -> Result:
    """The distance before a target at which each ETCS curve has each speed.

    `target_m` is a position on the first line, or on the first edge of a track. With `target_kmh`,
    even 0, the target is a speed reduction. Without, it is an end of authority, supervised to the
    end of the overlap.
    """
    scenario = load_scenario(scenario)
    train, where = stock_named(scenario, stock)
    if problems := list(_problems(train, where, target_m, target_kmh)):
        raise InputError(problems)
    assert train.etcs and train.length_m and train.max_speed_kmh
    line = first_line(scenario)
    system = signalling_of(scenario, "etcs2").system_at(line.id, target_m)
    assert isinstance(system, EtcsLevel2)
    brakes, gradients = brakes_of(train.etcs), line.profile.gradients
    supervision = Supervision(brakes, train.length_m, gradients, system.national)

    kmh = np.append(np.arange(0, train.max_speed_kmh, _STEP_KMH), train.max_speed_kmh).astype(float)
    kmh = kmh[kmh >= (target_kmh or 0.0)]
    if target_kmh is None:
        limits = supervision.end_of_authority(target_m, system.overlap, kmh * KMH)
        release = supervision.release_speed(target_m, system.overlap) / KMH
    else:
        limits, release = supervision.speed_reduction(target_m, target_kmh * KMH, kmh * KMH), None
    emergency, service = brakes.build_up(train.length_m, (target_kmh or 0.0) * KMH)
    summary = {
        "stock": train.id,
        "line": line.id,
        "model": "lambda" if train.etcs.brake_percentage else "gamma",
        "target": "end of authority" if target_kmh is None else "speed reduction",
        "target_m": float(target_m),
        "target_kmh": float(target_kmh or 0.0),
        "overlap_m": system.overlap if target_kmh is None else None,
        "release_speed_kmh": release,
        "emergency_build_up_s": emergency,
        "service_build_up_s": service,
        "top_speed_kmh": train.max_speed_kmh,
        "from_top_speed_m": {name: float(distances[-1]) for name, distances in limits.items()},
        "warnings": list(_beyond_the_model(train)),
    }
    curves = pd.concat(
        pd.DataFrame({"curve": name, "speed_kmh": kmh, "distance_before_target_m": distances})
        for name, distances in limits.items()
    )
    reach = max(float(limits["Indication"][-1]), 0.0) + train.length_m
    slopes = pd.DataFrame(
        [(reach - d, g / PERMILLE) for d, g in gradients.travelled(target_m - reach, target_m)],
        columns=["distance_before_target_m", "permille"],
    )
    tables = {"curves": curves.reset_index(drop=True), "gradients": slopes}
    return Result("braking", summary, tables, scenario=scenario)


def _problems(
    train: RollingStock, where: str, target_m: float, target_kmh: float | None
) -> Iterator[Problem]:
    if not train.etcs:
        yield no_brakes(where, train.id)
    for key in ("length_m", "max_speed_kmh"):
        if not getattr(train, key):
            yield Problem(where, f"rolling stock {train.id!r} has no {key}", f"Add {key}")
    if not (isfinite(target_m) and abs(target_m) <= FARTHEST_M):
        what = f"{target_m:g} is no position"
        yield Problem(argument("target_m"), what, "Give a position on the first line, in metres")
    top = train.max_speed_kmh
    if top and target_kmh is not None and not 0 <= target_kmh < top:
        what = f"{target_kmh:g} km/h is no reduction for {train.id!r}"
        yield Problem(argument("target_kmh"), what, f"Give a speed from 0 to below {top:g}")


def _beyond_the_model(train: RollingStock) -> Iterator[str]:
    """The conversion model for lambda trains holds only within bounds."""
    assert train.etcs and train.length_m and train.max_speed_kmh
    if train.etcs.brake_percentage:
        longest = 900 if train.etcs.brake_position == "passenger_p" else 1500
        if train.length_m > longest:
            yield f"The model for lambda trains holds only up to a length of {longest} m."
        if train.max_speed_kmh > 200:
            yield "The model for lambda trains holds only up to 200 km/h."
