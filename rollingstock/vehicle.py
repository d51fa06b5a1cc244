"""A whole train as one body, with the figures that its motion depends on, in SI units.

Couplers and single cars are not modelled. The length matters only for when the tail clears a speed
limit or a block, and for the mean gradient under the train.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from infrastructure.base.records import Records, record
from infrastructure.signalling.etcs_brakes import Brakes

# `a`, `b` and `c` are the terms of the running resistance. `speed` and `force` are one row of the
# tractive-effort table.
PACKED = record(
    f8="mass rotating_mass_factor a b c stop_braking signal_braking"
    " max_force max_power max_acceleration speed force"
)
_EFFORT_STEP = 0.5  # m/s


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
    etcs: Brakes | None = None
    """How ETCS takes it to brake, if it is fitted."""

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


def coupled(units: Sequence[Vehicle]) -> Vehicle:
    """Units run as one train, which keeps the first one's id and its brakes under ETCS.

    Lengths, masses, tractive efforts and resistances add up. The lowest top speed and braking rates
    hold. Unlike units get a table of their efforts' sum, in steps of `_EFFORT_STEP`.
    """
    first, count = units[0], len(units)
    if count == 1:
        return first
    mass, top = sum(unit.mass for unit in units), min(unit.max_speed for unit in units)
    if len({(u.max_force, u.max_power, u.tractive_effort) for u in units}) == 1:
        force, power = count * first.max_force, count * first.max_power
        table = tuple((speed, count * effort) for speed, effort in first.tractive_effort)
    else:
        force = power = inf
        speeds = np.arange(0.0, top + _EFFORT_STEP, _EFFORT_STEP).tolist()
        table = tuple((speed, sum(_effort(unit, speed) for unit in units)) for speed in speeds)
    a, b, c = np.sum([unit.resistance for unit in units], axis=0).tolist()
    return replace(
        first,
        length=sum(unit.length for unit in units),
        mass=mass,
        rotating_mass_factor=sum(unit.mass * unit.rotating_mass_factor for unit in units) / mass,
        max_speed=top,
        max_force=force,
        max_power=power,
        max_acceleration=min(unit.max_acceleration for unit in units),
        tractive_effort=table,
        resistance=(a, b, c),
        stop_braking=min(unit.stop_braking for unit in units),
        signal_braking=min(unit.signal_braking for unit in units),
    )


def _effort(unit: Vehicle, speed: float) -> float:
    speeds, forces = zip(*unit.tractive_effort or [(0.0, unit.max_force)], strict=True)
    by_power = unit.max_power / speed if speed else inf
    return min(float(np.interp(speed, speeds, forces)), unit.max_force, by_power)
