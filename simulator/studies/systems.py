"""Which signalling systems a study of headway sets side by side."""

from collections.abc import Collection

from infrastructure.signalling.cab import CabSignalling
from infrastructure.signalling.etcs.level2 import EtcsLevel2
from infrastructure.signalling.systems import SYSTEMS, system_named
from scenarios.convert.signalling import MIXED, system_name, systems_named
from scenarios.schema import Scenario


def systems_compared(
    scenario: Scenario, chosen: str | None, stock: Collection[str | None], *, every: bool = False
) -> tuple[str, list[str]]:
    """The system to describe, and all those to compare.

    ETCS is left out unless all of `stock` is fitted. Unless `every` is set, so is all cab
    signalling where neither the scenario nor the caller has any to do with it.
    """
    own, chosen = systems_named(scenario), system_name(scenario, chosen)
    fitted = {each.id for each in scenario.rolling_stock if each.etcs}
    cab = {name for name in SYSTEMS if issubclass(system_named(name), CabSignalling)}
    left_out = set() if every or fitted or cab & {chosen, *own} else cab
    if not fitted.issuperset(stock):
        left_out |= {name for name in cab if issubclass(system_named(name), EtcsLevel2)}
    return chosen, [*([MIXED] * (chosen == MIXED)), *(s for s in SYSTEMS if s not in left_out)]
