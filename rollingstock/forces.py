"""The forces on a train, one formula to a function. Forces are in N and speeds in m/s.

They are the terms of the equation of motion:

    rotating-mass factor · mass · acceleration = traction − running resistance − gradient − curves

Traction is limited by `rated_effort` and `tabled_effort`. Brakes have no formula here, because a
braking train is taken to slow at a constant rate.
"""

from infrastructure.base.kernels import formula, inlined
from infrastructure.base.records import Records
from infrastructure.base.units import GRAVITY, PERMILLE

# Röckl's formula has a pole at 30 m, among the radii of tramways, for which it was never meant.
TIGHTEST_RADIUS = 60.0


@formula
def rated_effort(speed: float, max_force: float, max_power: float) -> float:
    """Constant force up to the speed at which the power (W) runs out, then F = P / v.

    With 200 kN and 3 MW, the force is 200 kN up to 15 m/s, and 100 kN at 30 m/s.
    """
    return max_force if speed * max_force <= max_power else max_power / speed


@inlined
def tabled_effort(speed: float, table: Records) -> float:
    """The force in a table of `speed` and `force` records, sorted by speed.

    It is linear between the rows, and constant beyond the first and the last.
    """
    low, high = 0, len(table) - 1
    if speed <= table[low]["speed"]:
        return float(table[low]["force"])
    if speed >= table[high]["speed"]:
        return float(table[high]["force"])
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle]["speed"] <= speed:
            low = middle
        else:
            high = middle
    share = (speed - table[low]["speed"]) / (table[high]["speed"] - table[low]["speed"])
    return float(table[low]["force"] + share * (table[high]["force"] - table[low]["force"]))


@formula
def running_resistance(speed: float, a: float, b: float, c: float) -> float:
    """Davis's equation, A + Bv + Cv², with A in N, B in N·s/m and C in N·s²/m².

    With A = 3000, B = 40 and C = 6, a train at 20 m/s meets 6,200 N.
    """
    return a + speed * (b + speed * c)


@formula
def gradient_force(mass: float, gradient: float) -> float:
    """The part of the weight that acts along the track: m · g · gradient, with the mass in kg.

    The gradient is rise over run, positive uphill. It stands in for the sine of the angle, which
    is 0.08% less at 40‰. A train of 300 t on 10‰ is held back by 29.4 kN.
    """
    return mass * GRAVITY * gradient


def curve_resistance(curvature: float) -> float:
    """Röckl's formula for standard gauge, as the gradient that would resist as much.

    It is 650 / (R − 55) ‰ from a radius R of 300 m, and 500 / (R − 30) ‰ below that. The curvature
    is 1 / R, in 1/m. A radius of 705 m resists like a climb of 1‰.
    """
    if curvature == 0:
        return 0.0
    radius = max(1 / abs(curvature), TIGHTEST_RADIUS)
    return (650 / (radius - 55) if radius >= 300 else 500 / (radius - 30)) * PERMILLE
