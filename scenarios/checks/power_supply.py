"""Checks on a line's DC power supply."""

from itertools import pairwise

from scenarios.checks.findings import Findings
from scenarios.schema import Key
from scenarios.schema.infrastructure import Line

_VOLTAGES = ("min_v", "full_power_v", "full_regeneration_v", "max_v")


def check_power_supply(line: Line, key: Key, found: Findings) -> None:
    supply, key = line.power_supply, (*key, "power_supply")
    if not supply:
        return
    listed = (*key, "substations")
    found.unique(listed, "substation", [each.id for each in supply.substations])
    if not supply.substations and listed not in found.damaged:
        what = f"the power supply of line {line.id!r} has no substations"
        found.add(listed, what, "List at least one, or leave power_supply out")
    voltages = supply.voltages()
    for (lower, low), (higher, high) in pairwise(zip(_VOLTAGES, voltages, strict=True)):
        if low >= high:
            what = f"{lower} is {low:g} V, which is not below the {higher} of {high:g} V"
            found.add(key, what, f"Make {', '.join(_VOLTAGES)} rise in that order")
            return
    for index, each in enumerate(supply.substations):
        if not voltages.least < each.no_load_v < voltages.most:
            what = (
                f"substation {each.id!r} gives {each.no_load_v:g} V, but trains work between"
                f" {voltages.least:g} V and {voltages.most:g} V"
            )
            found.add((*listed, index, "no_load_v"), what, "Correct it, or set min_v and max_v")
