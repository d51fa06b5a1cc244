"""Filling in what an imported vehicle lacks, with the figures of a usual main-line train."""

from scenarios.formats.completion.modes import RAIL, Mode
from scenarios.schema.stock import RollingStock

_USUAL_SPEED_KMH = 160.0


def usual_train(mode: Mode = RAIL) -> RollingStock:
    """The train for a layout that comes with no vehicles and no times to keep."""
    usual = next(g for g in RAIL.grades if g.speed_kmh == _USUAL_SPEED_KMH)
    return mode.stock(usual if mode is RAIL else mode.grades[0], mode.length_m)


def with_usual_figures(stock: RollingStock, notes: list[str]) -> RollingStock:
    """The vehicle with all that it needs to run. A note names the keys that were supplied."""
    speed = stock.max_speed_kmh or _USUAL_SPEED_KMH
    grade = next((each for each in RAIL.grades if each.speed_kmh >= speed), RAIL.grades[-1])
    length = stock.length_m or (stock.mass_t or 0) / RAIL.tonnes_per_m or RAIL.length_m
    by_length = RAIL.stock(grade, length)
    by_mass = RAIL.stock(grade, max(stock.mass_t or 0, 1) / RAIL.tonnes_per_m)
    usual = by_mass if stock.mass_t else by_length
    pulls = stock.max_force_kn or stock.tractive_effort
    brakes = stock.stop_braking_kmh_per_s or stock.signal_braking_kmh_per_s
    lacking = {
        "length_m": not stock.length_m and round(length, 1),
        "mass_t": not stock.mass_t and usual.mass_t,
        "max_speed_kmh": not stock.max_speed_kmh and speed,
        "max_force_kn": not pulls and usual.max_force_kn,
        "max_power_kw": not pulls and not stock.max_power_kw and usual.max_power_kw,
        "resistance": "resistance" not in stock.model_fields_set and usual.resistance,
        "stop_braking_kmh_per_s": not brakes and usual.stop_braking_kmh_per_s,
    }
    supplied = {key: value for key, value in lacking.items() if value}
    if not supplied or stock.like:
        return stock
    notes.append(f"The vehicle {stock.id} is given a usual train's {', '.join(supplied)}.")
    return stock.model_copy(update=supplied)
