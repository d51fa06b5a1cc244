"""A whole train as one body: what its motion depends on, in SI units."""

from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A train. Its tractive effort is the least that the table, force and power allow."""

    id: str
    length: float
    mass: float
    """With its load."""
    rotating_mass_factor: float = 1.0
    max_speed: float
    max_force: float = inf
    max_power: float = inf
    max_acceleration: float = inf
    tractive_effort: tuple[tuple[float, float], ...] = ()
    """(speed, force) by rising speed."""
    resistance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """A, B and C of A + Bv + Cv²."""
    stop_braking: float
    """The deceleration for a platform."""
    signal_braking: float
    """The deceleration for a limit or an aspect."""

    def __post_init__(self) -> None:
        if self.max_force == inf and not self.tractive_effort:
            raise ValueError(f"vehicle {self.id!r} needs max_force or tractive_effort")

    def packed(self) -> Floats:
        """The figures as the kernels read them: see `layout`."""
        return np.array(
            [
                self.mass,
                self.rotating_mass_factor,
                *self.resistance,
                self.stop_braking,
                self.signal_braking,
                self.max_force,
                self.max_power,
                self.max_acceleration,
                *(speed for speed, _ in self.tractive_effort),
                *(force for _, force in self.tractive_effort),
            ],
            dtype=np.float64,
        )
