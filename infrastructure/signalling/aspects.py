"""What signals say, and what that asks of a driver.

A signal with n clear blocks beyond it shows aspect n, counted from stop, and never better than
the last.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf


@dataclass(frozen=True)
class Signalling:
    names: tuple[str, ...]
    speeds: tuple[float, ...]  # m/s; inf where the aspect sets no speed
    change: float
    reaction: float
    approach_margin: float
    sighting: float
    overlap: float
    resolution: float | None = None  # of moving block, which takes the place of lineside signals

    @cached_property
    def proceed(self) -> int:
        """The number of the best aspect."""
        return len(self.speeds) - 1

    @property
    def top_speed(self) -> float:
        """The best aspect's speed, which holds everywhere."""
        return self.speeds[-1]

    @property
    def lag(self) -> float:
        """From a tail clearing a block until the driver behind acts on it."""
        return self.change + self.reaction

    def restriction(self, signal: float, aspect: int) -> tuple[float, float]:
        """(position, speed): the aspect's speed is due `approach_margin` before the signal."""
        speed = self.speeds[aspect]
        return signal - self.approach_margin * speed, speed

    def step_distance(self, speed: float, aspect: int, braking: float) -> float:
        """The distance before a signal in which a train at `speed` comes down to `aspect`."""
        target = self.speeds[aspect]
        if speed <= target:
            return 0.0
        return (speed**2 - target**2) / (2 * braking) + self.approach_margin * target

    def least_block(self, speed: float, braking: float, sighting: float = 0.0) -> float:
        """The shortest block in which a train can obey each aspect after the next better one.

        The step down from the best aspect needs no room in the block where the signal is seen
        from far enough.
        """
        entries = [min(speed, limit) for limit in (*self.speeds[1:-1], inf)]
        steps = [self.step_distance(v, aspect, braking) for aspect, v in enumerate(entries)]
        if steps[-1] <= sighting:
            steps[-1] = 0.0
        return max(steps)
