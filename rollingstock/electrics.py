"""Between the wheel and the pantograph: losses, auxiliaries and regeneration, in SI units.

A running curve gives the work at the wheel. The train draws that work divided by its traction
efficiency, and a steady power for its auxiliaries. When it brakes above a least speed, its motors
return a share of the braking work to the line, up to a power limit.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats


@dataclass(frozen=True, kw_only=True)
class Electrics:
    """A train's electrical equipment. Powers are in W and the speed in m/s."""

    traction_efficiency: float = 1.0
    regeneration_efficiency: float = 0.0
    min_regeneration_speed: float = 0.0
    max_regeneration_power: float = inf
    """Electrical, after the losses."""
    auxiliary_power: float = 0.0

    @property
    def round_trip(self) -> float:
        """The work at the wheel that one joule of braking can give back: 0.72 for 90% and 80%."""
        return self.traction_efficiency * self.regeneration_efficiency

    def regenerated(self, braking: Floats, time: Floats, speed: Floats) -> Floats:
        """The electrical energy returned in each segment of a curve, in J.

        `braking` is each segment's braking work. `time` and `speed` are at the segments' ends.
        """
        slow, fast = np.minimum(speed[:-1], speed[1:]), np.maximum(speed[:-1], speed[1:])
        least = np.clip(self.min_regeneration_speed, slow, fast)
        # The shares of a segment's time and of its work that lie above the least speed. At constant
        # acceleration, time is linear in the speed, and distance (so also work) in its square.
        of_time = (slow >= self.min_regeneration_speed).astype(np.float64)
        np.divide(fast - least, fast - slow, out=of_time, where=fast > slow)
        of_work = of_time * (fast + least) / np.maximum(fast + slow, 1e-12)
        energy = self.regeneration_efficiency * braking * of_work
        if self.max_regeneration_power < inf:
            energy = np.minimum(energy, self.max_regeneration_power * np.diff(time) * of_time)
        return np.asarray(energy)
