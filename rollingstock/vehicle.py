"""A whole train as one body, with the figures that its motion depends on, in SI units.

Couplers and single cars are not modelled. The length matters only for when the tail clears a speed
limit or a block, and for the mean gradient under the train.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.records import Records, record

# `a`, `b` and `c` are the terms of the running resistance. `speed` and `force` are one row of the
# tractive-effort table.
PACKED = record(
    f8="mass rotating_mass_factor a b c stop_braking signal_braking"
    " max_force max_power max_acceleration speed force"
)


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A train. Its tractive effort is the least that the table, force and power allow."""

    id: str
    length: float
    mass: float
    """In kg, with its load."""
    rotating_mass_factor: float = 1.0
    """Wheels and motors must be spun up too, so the inertia is this many times the mass."""
    max_speed: float
    max_force: float = inf
    max_power: float = inf
    max_acceleration: float = inf
    tractive_effort: tuple[tuple[float, float], ...] = ()
    """(speed in m/s, force in N), by rising speed."""
    resistance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """A, B and C of the running resistance A + Bv + Cv², in N for v in m/s."""
    stop_braking: float
    """The deceleration for a platform, in m/s²."""
    signal_braking: float
    """The deceleration for a speed limit or a signal aspect, in m/s²."""

    def __post_init__(self) -> None:
        if self.max_force == inf and not self.tractive_effort:
            raise ValueError(f"vehicle {self.id!r} needs max_force or tractive_effort")

    def packed(self) -> Records:
        """The figures for the kernels: a `PACKED` record for each row of the effort table.

        Every record repeats the other figures, so one array holds the whole vehicle. A kernel
        reads `vehicle[0]["mass"]`. A vehicle with no table gets one row of unlimited force.
        """
        figures = (
            self.mass,
            self.rotating_mass_factor,
            *self.resistance,
            self.stop_braking,
            self.signal_braking,
            self.max_force,
            self.max_power,
            self.max_acceleration,
        )
        return np.array([(*figures, *row) for row in self.tractive_effort or [(0.0, inf)]], PACKED)
