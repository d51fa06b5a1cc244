"""The forces on a train, one formula to a function. Forces are in N and speeds in m/s."""

from infrastructure.base.kernels import Floats, formula
from infrastructure.base.units import GRAVITY, PERMILLE

# Röckl's formula has a pole at 30 m, among the radii of tramways, for which it was never meant.
TIGHTEST_RADIUS = 60.0


@formula
def rated_effort(speed: float, max_force: float, max_power: float) -> float:
    """Constant force up to the speed at which the power (W) runs out, then F = P / v."""
    return max_force if speed * max_force <= max_power else max_power / speed


@formula
def tabled_effort(speed: float, table: Floats, first: int) -> float:
    """Linear between a table's rows, and level beyond its ends.

    From index `first` on, `table` holds the rising speeds and then as many forces.
    """
    rows = (len(table) - first) // 2
    low, high = first, first + rows - 1
    if speed <= table[low]:
        return float(table[low + rows])
    if speed >= table[high]:
        return float(table[high + rows])
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle] <= speed:
            low = middle
        else:
            high = middle
    share = (speed - table[low]) / (table[high] - table[low])
    return float(table[low + rows] + share * (table[high + rows] - table[low + rows]))


@formula
def running_resistance(speed: float, a: float, b: float, c: float) -> float:
    """Davis's equation, A + Bv + Cv², with A in N, B in N·s/m and C in N·s²/m²."""
    return a + speed * (b + speed * c)


@formula
def gradient_force(mass: float, gradient: float) -> float:
    """The weight (mass in kg) along a slope given as rise over run, taking sin for tan."""
    return mass * GRAVITY * gradient


def curve_resistance(curvature: float) -> float:
    """Röckl's formula for standard gauge, as the gradient that would resist as much.

    650 / (R − 55) ‰ from a radius R of 300 m, and 500 / (R − 30) ‰ below. Curvature is in 1/m.
    """
    if curvature == 0:
        return 0.0
    radius = max(1 / abs(curvature), TIGHTEST_RADIUS)
    return (650 / (radius - 55) if radius >= 300 else 500 / (radius - 30)) * PERMILLE
