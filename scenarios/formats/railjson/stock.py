"""RailJSON rolling stock, which has a tractive effort for each voltage. Ours has one.

So a vehicle takes the effort for the voltage that covers the most track: that of the whole layout,
or, for a scheduled train, that of its own way.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, KN, TONNE
from scenarios.formats.railjson import records
from scenarios.schema.stock import Effort, Resistance, RollingStock

Voltages = Mapping[str, Counter[str]]  # by track, the metres under each


def voltages_of(infra: records.Infrastructure | None) -> Voltages:
    found: dict[str, Counter[str]] = {}
    for wire in infra.electrifications if infra else ():
        for part in wire.track_ranges:
            found.setdefault(part.track, Counter())[wire.voltage] += round(
                abs(part.end - part.begin)
            )
    return found


@dataclass(frozen=True)
class Vehicle:
    id: str
    given: records.Stock
    source: str

    def mode_under(self, metres: Mapping[str, float], length: float) -> str:
        """The mode for most of a `length` of track, with so many metres of each voltage."""
        efforts = self.given.effort_curves
        usual = (
            efforts.default_mode if efforts.default_mode in efforts.modes else min(efforts.modes)
        )
        used = {mode: metres.get(mode, 0.0) for mode in (usual, *efforts.modes)}
        if not efforts.modes[usual].is_electric:
            used[usual] += length - sum(used.values())
        return max(used, key=used.__getitem__)

    def can_run_under(self, voltages: Mapping[str, int]) -> bool:
        modes = self.given.effort_curves.modes
        # A blank voltage marks the gap between two systems, which trains coast through.
        return any(
            not mode.is_electric or name in voltages or "" in voltages
            for name, mode in modes.items()
        )

    def stock(self, mode: str, id_: str) -> RollingStock:
        given, traction = self.given, self.given.effort_curves.modes[mode]
        plain = (each.curve for each in traction.curves if each.cond == records.Conditions())
        curve = next(plain, traction.default_curve)
        if len(curve.speeds) != len(curve.max_efforts):
            what = (
                f"the {mode} effort of {self.id!r} has {len(curve.speeds)} speeds and"
                f" {len(curve.max_efforts)} efforts"
            )
            raise InputError(Problem(self.source, what, "Give an effort for each speed"))
        efforts = dict(sorted(zip(curve.speeds, curve.max_efforts, strict=True)))
        efforts.setdefault(max(given.max_speed, *efforts), efforts[max(efforts)])
        braking = given.const_gamma or (given.gamma and given.gamma.value)
        davis = given.rolling_resistance
        return RollingStock(
            id=id_,
            length_m=given.length,
            mass_t=given.mass / TONNE,
            rotating_mass_factor=given.inertia_coefficient,
            max_speed_kmh=_short(given.max_speed / KMH),
            tractive_effort=tuple(
                Effort(speed_kmh=speed, force_kn=_short(force / KN))
                for speed, force in {_short(v / KMH): f for v, f in efforts.items()}.items()
            ),
            resistance=Resistance(
                a_kn=_short(davis.A / KN),
                b_kn_per_kmh=_short(davis.B * KMH / KN),
                c_kn_per_kmh2=_short(davis.C * KMH**2 / KN),
            ),
            stop_braking_kmh_per_s=_short(braking / KMH) if braking else None,
        )


def _short(value: float) -> float:
    return float(f"{value:.8g}")
