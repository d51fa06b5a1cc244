"""The power supply as the scenario gives it: the feeding sections, and each train's electrics.

A feeding section is the track within which a braking train can pass its regenerated power to other
trains. Stretches with the same id form one section, even on different lines. A line that lists none
is one section, named after the line.
"""

from dataclasses import dataclass, replace
from math import inf

from infrastructure.base.units import KMH, KW
from infrastructure.network.profiles import Steps
from rollingstock.electrics import Electrics
from scenarios.plan.portions import formation
from scenarios.railway import Movement
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Supply:
    names: tuple[str, ...]  # of the feeding sections
    lines: dict[str, Steps]  # by line: the feeding section at each position, as an index in `names`
    electrics: dict[str, Electrics]  # by rolling stock

    def electrics_of(self, movement: Movement) -> Electrics:
        """Coupled units add up their powers, and are taken to be as efficient as the driven one."""
        units = [self.electrics[stock or ""] for stock in formation(movement.visits[0])]
        return replace(
            units[0],
            auxiliary_power=sum(unit.auxiliary_power for unit in units),
            max_regeneration_power=sum(unit.max_regeneration_power for unit in units),
        )

    def along(self, movement: Movement) -> Steps:
        """The feeding section under the middle of the train, by the position of its head."""
        if not self.lines:
            return Steps.constant(0)
        found: list[tuple[float, float]] = []
        for visit, head in zip(movement.visits[:-1], movement.blocks.stations, strict=False):
            hop = visit.leaving
            assert hop
            start, end = (hop.line.stations[n].position for n in (hop.start, hop.end))
            found += ((head + d, n) for d, n in self.lines[hop.line.id].travelled(start, end))
        return Steps.of(found)


def supply_of(scenario: Scenario) -> Supply:
    numbers: dict[str, int] = {}
    lines = {}
    for line in scenario.lines:
        steps = sorted((s.from_m, s.id) for s in line.feeding_sections) or [(0.0, line.id)]
        lines[line.id] = Steps.of((at, numbers.setdefault(id, len(numbers))) for at, id in steps)
    if scenario.track:  # which is fed as a whole
        numbers["track"] = 0
    electrics = {
        stock.id: Electrics(
            traction_efficiency=stock.traction_efficiency,
            regeneration_efficiency=stock.regeneration_efficiency,
            min_regeneration_speed=stock.min_regeneration_speed_kmh * KMH,
            max_regeneration_power=(stock.max_regeneration_power_kw or inf) * KW,
            auxiliary_power=stock.auxiliary_power_kw * KW,
        )
        for stock in scenario.rolling_stock
    }
    return Supply(tuple(numbers), lines, electrics)
