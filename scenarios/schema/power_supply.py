"""A line's DC power supply as the scenario file gives it."""

from typing import Annotated, NamedTuple

from pydantic import Field

from scenarios.schema.fields import Name, Position, Record, within

Volts = Annotated[float, Field(gt=0), within(50, 100_000)]
Ohms = Annotated[float, Field(ge=0), within(0, 10_000)]

_NOMINAL_V = (600, 750, 1500, 3000)


class Voltages(NamedTuple):
    """Traction fades from `full_power` to `least`; regeneration from the third to `most`."""

    least: float
    full_power: float
    full_regeneration: float
    most: float


_AT_1500_V = Voltages(1000, 1350, 1800, 1950)


class Substation(Record):
    id: Name
    position_m: Position
    no_load_v: Volts
    ohm: Ohms
    reversible: bool = False
    in_service: bool = True


class PowerSupply(Record):
    ohm_per_km: Ohms  # of each track, with its return
    substations: tuple[Substation, ...]
    min_v: Volts | None = None
    full_power_v: Volts | None = None
    full_regeneration_v: Volts | None = None
    max_v: Volts | None = None

    def voltages(self) -> Voltages:
        """Those not given are in proportion to the nominal voltage that the substations suggest."""
        top = max((each.no_load_v for each in self.substations), default=1500)
        nominal = next((v for v in reversed(_NOMINAL_V) if v <= top <= 1.25 * v), top / 1.1)
        given = (self.min_v, self.full_power_v, self.full_regeneration_v, self.max_v)
        usual = (volts * nominal / 1500 for volts in _AT_1500_V)
        return Voltages(*(own or other for own, other in zip(given, usual, strict=True)))
