"""How ETCS takes a train to brake.

A *gamma* train states its decelerations and the times that its brakes take to build up. A *lambda*
train states only its brake percentage and brake position, and the conversion model of SUBSET-026
(appendix A.3.7 to A.3.9) gives the rest. All is SI, but for the model's own coefficients.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from infrastructure.base.units import KMH
from infrastructure.network.profiles import Steps

# A.3.7: above the speed V_lim, the deceleration is a cubic in the brake percentage. Each row has
# the speed in km/h from which it holds, and the coefficients from the constant up.
_CUBICS = (
    (0, (6.63e-2, 4.72e-3, 6.10e-5, -6.30e-7)),
    (100, (1.30e-1, 5.14e-3, -4.54e-6, 2.73e-7)),
    (120, (4.79e-2, 5.81e-3, -6.76e-6, 5.58e-8)),
    (150, (4.80e-2, 5.52e-3, -3.85e-6, 3.00e-8)),
    (180, (5.59e-2, 5.06e-3, 1.66e-6, 3.23e-9)),
)
_MOST_SERVICE_PERCENTAGE = 135.0


@dataclass(frozen=True, kw_only=True)
class Brakes(ABC):
    """Decelerations are on level track, and are steps by speed."""

    rotating: float | None = None  # the rotating mass as a share, if the on-board unit knows it
    traction_cut_off: float = 0.0  # the time that traction takes to die away
    cuts_traction: bool = False  # whether the unit can command that, at the warning
    commands_service_brake: bool = False

    @abstractmethod
    def safe(self, adhesion: float) -> Steps:
        """The emergency deceleration that can be relied on. `adhesion` is M_NVAVADH."""

    @abstractmethod
    def service(self) -> Steps:
        """The deceleration under the full service brake."""

    @abstractmethod
    def build_up(self, length: float, target_speed: float) -> tuple[float, float]:
        """The equivalent build-up times T_be and T_bs, of the emergency and the service brake."""


@dataclass(frozen=True)
class Band:
    """A gamma train's figures from one speed up to the next band's."""

    speed: float
    emergency: float
    service: float
    kdry: float = 1.0
    kwet: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Gamma(Brakes):
    bands: tuple[Band, ...]
    emergency_build_up: float
    service_build_up: float

    def safe(self, adhesion: float) -> Steps:
        return Steps.of(
            (band.speed, band.kdry * (band.kwet + adhesion * (1 - band.kwet)) * band.emergency)
            for band in self.bands
        )

    def service(self) -> Steps:
        return Steps.of((band.speed, band.service) for band in self.bands)

    def build_up(self, length: float, target_speed: float) -> tuple[float, float]:
        return self.emergency_build_up, self.service_build_up


@dataclass(frozen=True, kw_only=True)
class Lambda(Brakes):
    position: str  # passenger_p, freight_p or freight_g
    percentage: float
    # The national correction factors: for speed, for length, and for the build-up time.
    kv: float
    kr: float
    kt: float

    def safe(self, adhesion: float) -> Steps:
        basic = _converted(self.percentage)
        return Steps(basic.starts, tuple(self.kv * self.kr * rate for rate in basic.values))

    def service(self) -> Steps:
        return _converted(min(self.percentage, _MOST_SERVICE_PERCENTAGE))

    def build_up(self, length: float, target_speed: float) -> tuple[float, float]:
        """A.3.8 and A.3.9. Each time is a quadratic in the length, in hundreds of metres."""
        own, padded = length / 100, max(length, 400.0) / 100
        in_g = self.position == "freight_g"
        if self.position == "passenger_p":
            emergency, service = 2.3 + 0.17 * padded**2, 3 + 1.5 * own + 0.1 * own**2
        elif length > 900:
            emergency = -0.4 + 1.6 * own + 0.03 * own**2
            service = 10.5 + 0.32 * own + 0.18 * own**2
        elif in_g:
            emergency, service = 12 + 0.05 * own**2, 3 + 2.77 * padded
        else:
            emergency, service = 2.3 + 0.17 * padded**2, 3 + 2.77 * own
        kto = 1.0 if target_speed == 0 else 1.16 if in_g else 1.2
        return self.kt * kto * emergency, kto * service


def _converted(percentage: float) -> Steps:
    """A.3.7. At 100% it is 0.826 m/s² up to V_lim, which is 121 km/h."""
    limit_kmh = 16.85 * percentage**0.428
    steps = [(0.0, 0.0075 * percentage + 0.076)]
    for from_kmh, cubic in _CUBICS:
        rate = sum(factor * percentage**power for power, factor in enumerate(cubic))
        steps.append((max(from_kmh, limit_kmh) * KMH, rate))
    return Steps.of(steps)
