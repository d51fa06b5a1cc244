"""The library of typical vehicles as a table, with how quickly each gets away on the level."""

import pandas as pd
from scipy.integrate import quad

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from scenarios.convert.stock_library import suggest_stock
from scenarios.convert.vehicles import vehicle_of
from scenarios.reading.save import record_lines
from scenarios.schema.stock import RollingStock
from scenarios.schema.typical_stock import library
from simulator.results import Result

NOTE = "These vehicles are typical of their kinds, and are not real ones."


def stock(name: str | None = None) -> Result:
    """List the library of typical vehicles, or the one that is named.

    `summary["vehicles"]` has the keys of each, and the table `stock` has a row for each.
    """
    if name is not None and name not in library():
        what = f"the library has no vehicle {name!r}"
        mend = suggest_stock(name, ())
        if not mend.startswith("The nearest"):
            mend = f"Use one of {', '.join(library())}"
        raise InputError(Problem(argument("name"), what, mend))
    vehicles = [
        {"id": id_, "description": about, "typical": True}
        | record.model_dump(mode="json", exclude_unset=True)
        | {"time_to_60_kmh_s": round(_time_to(record, 60 * KMH), 1)}
        for id_, (about, record) in library().items()
        if name in (None, id_)
    ]
    summary: dict[str, object] = {"note": NOTE, "vehicles": vehicles}
    if name is not None:
        summary["yaml"] = "\n".join(record_lines(library()[name].stock))
    table = pd.json_normalize([{k: v for k, v in each.items() if k != "etcs"} for each in vehicles])
    return Result("stock", summary, {"stock": table})


def _time_to(record: RollingStock, speed: float) -> float:
    """From rest, loaded, on level track."""
    vehicle = vehicle_of(record, record.id)
    a, b, c = vehicle.resistance

    def seconds_per_speed(v: float) -> float:
        force = min(vehicle.max_force, vehicle.max_power / v) - (a + b * v + c * v * v)
        return vehicle.mass * vehicle.rotating_mass_factor / force

    return float(quad(seconds_per_speed, 0, speed)[0])
