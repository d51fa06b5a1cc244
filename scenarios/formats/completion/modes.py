"""What is usual for each kind of railway. The figures are round ones of our own choosing."""

from dataclasses import dataclass

from infrastructure.base.units import GRAVITY, KMH, KN, TONNE
from scenarios.schema.stock import Resistance, RollingStock


@dataclass(frozen=True)
class Grade:
    """One step of performance: top speed, starting acceleration (m/s²) and power to weight."""

    speed_kmh: float
    acceleration: float
    kw_per_t: float


@dataclass(frozen=True)
class Mode:
    """A kind of railway, such as a metro, with its usual train.

    `grades` run from the slowest train to the fastest. `dwell_s` and `block_m` are the usual
    figures, which are lowered where the timetable needs it. Speed limits are among `limits_kmh`.
    """

    name: str
    length_m: float
    shortest_m: float
    tonnes_per_m: float
    passengers_per_m: float
    braking_kmh_per_s: float
    grades: tuple[Grade, ...]
    dwell_s: float
    block_m: float
    limits_kmh: tuple[float, ...]

    def stock(self, grade: Grade, length_m: float) -> RollingStock:
        mass_t = round(self.tonnes_per_m * length_m)
        weight_kn = mass_t * TONNE * GRAVITY / KN
        # Drag on the nose and along the sides, in N per (m/s)²; fast trains are streamlined.
        drag = (2.5 + 0.025 * length_m) * (0.75 if grade.speed_kmh > 200 else 1.0)
        shortened = f"-{length_m:g}m" if length_m < self.length_m else ""
        return RollingStock(
            id=f"{self.name}-{grade.speed_kmh:g}{shortened}",
            length_m=length_m,
            mass_t=mass_t,
            rotating_mass_factor=_ROTATING,
            max_speed_kmh=grade.speed_kmh,
            max_force_kn=round(mass_t * TONNE * _ROTATING * grade.acceleration / KN),
            max_power_kw=round(mass_t * grade.kw_per_t),
            resistance=Resistance(
                a_kn=round(0.0012 * weight_kn, 2),
                b_kn_per_kmh=round(0.000008 * weight_kn, 4),
                c_kn_per_kmh2=round(drag * KMH**2 / KN, 6),
            ),
            stop_braking_kmh_per_s=self.braking_kmh_per_s,
            signal_braking_kmh_per_s=self.braking_kmh_per_s,
            capacity=round(self.passengers_per_m * length_m),
            max_passengers=round(2 * self.passengers_per_m * length_m),
            doors=max(2, round(length_m / 7)),
        )


_ROTATING = 1.08

TRAM = Mode(
    name="tram",
    length_m=30,
    shortest_m=15,
    tonnes_per_m=1.5,
    passengers_per_m=5,
    braking_kmh_per_s=4.5,
    grades=(Grade(50, 1.2, 11), Grade(70, 1.3, 13), Grade(90, 1.3, 15), Grade(105, 1.3, 17)),
    dwell_s=15,
    block_m=300,
    limits_kmh=(50, 70, 90, 105),
)
METRO = Mode(
    name="metro",
    length_m=120,
    shortest_m=30,
    tonnes_per_m=1.8,
    passengers_per_m=6,
    braking_kmh_per_s=4.0,
    grades=(Grade(80, 1.1, 12), Grade(100, 1.2, 15), Grade(115, 1.3, 17), Grade(130, 1.3, 19)),
    dwell_s=20,
    block_m=600,
    limits_kmh=(60, 80, 100, 115, 130),
)
RAIL = Mode(
    name="rail",
    length_m=160,
    shortest_m=40,
    tonnes_per_m=2.0,
    passengers_per_m=4,
    braking_kmh_per_s=3.2,
    grades=(
        Grade(100, 0.8, 10),
        Grade(130, 0.9, 13),
        Grade(160, 1.1, 18),
        Grade(200, 1.0, 19),
        Grade(250, 0.8, 20),
        Grade(320, 0.7, 23),
    ),
    dwell_s=30,
    block_m=1500,
    limits_kmh=(80, 100, 120, 140, 160, 200, 250, 280, 320),
)
