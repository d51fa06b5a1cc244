"""Cab-signal ATC with one braking pattern, as on Japanese commuter lines.

The train is told which block is the first that is occupied, and works out a single pattern that
stops it at that block's entrance. The pattern allows for the gradients and for the time that the
brakes take to act. The train brakes along it by itself, so there is no earlier indication.
"""

from dataclasses import dataclass
from typing import Protocol

from infrastructure.base.units import KMH
from infrastructure.network.profiles import Steps
from infrastructure.signalling.cab import CabSignalling, Curves
from infrastructure.signalling.deceleration import Floats, distances_before, gradient_braking
from infrastructure.signalling.system import Settings, Train

_RELEASE_SPEED = 5 * KMH  # the pattern ends here, and the train stops at its own rate


class Pattern(Protocol):
    braking_kmh_per_s: float | None
    brake_delay_s: float


class AtcSettings(Settings, Protocol):
    atc: Pattern


class Atc(CabSignalling):
    title = "cab-signal ATC"

    def __init__(self, settings: AtcSettings) -> None:
        super().__init__(settings)
        given = settings.atc.braking_kmh_per_s
        self.braking = given * KMH if given else None
        self.brake_delay = settings.atc.brake_delay_s

    def curves(self, gradients: Steps, train: Train) -> Curves:
        brakes = Steps.constant(self.braking or train.signal_braking)
        slope = gradient_braking(gradients, train.length, train.rotating_mass_factor - 1)
        return _Pattern(brakes, slope, self.brake_delay)


@dataclass(frozen=True)
class _Pattern(Curves):
    brakes: Steps
    gradient: Steps
    delay: float

    def to_stop(self, position: float, overlap: float, speeds: Floats) -> tuple[Floats, Floats]:
        pattern = self.to_limit(position, 0.0, speeds)
        return pattern, pattern

    def to_limit(self, position: float, speed: float, speeds: Floats) -> Floats:
        braking = distances_before(position, speed, speeds, self.brakes, self.gradient)
        return braking + speeds * self.delay

    def release_speed(self, position: float, overlap: float) -> float:
        return _RELEASE_SPEED
