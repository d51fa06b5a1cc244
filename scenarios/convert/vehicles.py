"""From rolling stock as the scenario gives it to the vehicle that the physics moves."""

from math import inf

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, KN, KW, TONNE
from rollingstock.vehicle import Vehicle
from scenarios.convert.brakes import brakes_of
from scenarios.convert.stock_library import with_stock
from scenarios.schema import Scenario
from scenarios.schema.stock import RollingStock


def stock_named(scenario: Scenario, name: str) -> tuple[RollingStock, str]:
    """The rolling stock that a caller's `stock` names, and where it stands in the scenario."""
    scenario = with_stock(scenario, name)
    ids = [stock.id for stock in scenario.rolling_stock]
    return scenario.rolling_stock[ids.index(name)], scenario.where("rolling_stock", ids.index(name))


def vehicle_of(stock: RollingStock, where: str) -> Vehicle:
    """The loaded vehicle in SI units. `where` names the record in any error."""
    stop_braking = stock.stop_braking_kmh_per_s or stock.signal_braking_kmh_per_s
    signal_braking = stock.signal_braking_kmh_per_s or stop_braking
    needed = (
        ("length_m", stock.length_m, "the whole train's length, such as 160"),
        ("mass_t", stock.mass_t, "the whole train's empty mass, such as 250"),
        ("max_speed_kmh", stock.max_speed_kmh, "such as 110"),
        (
            "max_force_kn",
            stock.max_force_kn or stock.tractive_effort,
            "such as 225, or a tractive_effort table",
        ),
        ("stop_braking_kmh_per_s", stop_braking, "such as 3.0, or signal_braking_kmh_per_s"),
    )
    problems = [
        Problem(where, f"rolling stock {stock.id!r} has no {key}", f"Add {key}, {hint}")
        for key, value, hint in needed
        if not value
    ]
    if problems:
        raise InputError(problems)
    assert stock.length_m and stock.mass_t and stock.max_speed_kmh
    assert stop_braking and signal_braking
    return Vehicle(
        id=stock.id,
        length=stock.length_m,
        mass=(stock.mass_t + stock.load_t) * TONNE,
        rotating_mass_factor=stock.rotating_mass_factor,
        max_speed=stock.max_speed_kmh * KMH,
        max_force=(stock.max_force_kn or inf) * KN,
        max_power=(stock.max_power_kw or inf) * KW,
        tractive_effort=tuple(
            sorted((row.speed_kmh * KMH, row.force_kn * KN) for row in stock.tractive_effort)
        ),
        resistance=(
            stock.resistance.a_kn * KN,
            stock.resistance.b_kn_per_kmh * KN / KMH,
            stock.resistance.c_kn_per_kmh2 * KN / KMH**2,
        ),
        stop_braking=stop_braking * KMH,
        signal_braking=signal_braking * KMH,
        etcs=brakes_of(stock.etcs) if stock.etcs else None,
    )
