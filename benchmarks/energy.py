"""The energy study's balances, and its cost as a multiple of a plain run.

`python -m benchmarks.energy supply [KM]` is the commuter day with a substation every 4 km, or KM.
"""

import resource
import sys

import numpy as np

import railmicro
from benchmarks.commuter_day import commuter_day
from benchmarks.measure import seconds
from scenarios.schema import Scenario
from scenarios.schema.power_supply import PowerSupply, Substation

ELECTRICS = {"traction_efficiency": 0.88, "regeneration_efficiency": 0.8, "auxiliary_power_kw": 100}


def with_electrics(scenario: Scenario) -> Scenario:
    stock = tuple(each.model_copy(update=ELECTRICS) for each in scenario.rolling_stock)
    return scenario.model_copy(update={"rolling_stock": stock})


def with_supply(scenario: Scenario, spacing_m: float) -> Scenario:
    """An invented 1,500 V supply on every line."""
    lines = []
    for line in scenario.lines:
        first, last = (line.stations[n].position_m or 0.0 for n in (0, -1))
        substations = tuple(
            Substation(id=f"{line.id} {n}", position_m=position, no_load_v=1650, ohm=0.03)
            for n, position in enumerate(np.arange(first, last + spacing_m / 2, spacing_m).tolist())
        )
        supply = PowerSupply(ohm_per_km=0.045, substations=substations)
        lines.append(line.model_copy(update={"power_supply": supply}))
    return scenario.model_copy(update={"lines": tuple(lines)})


def main(source: str = "commuter", km: str = "4") -> None:
    supplied = source == "supply"
    plain = with_electrics(commuter_day() if supplied else railmicro.load_scenario(source))
    scenario = with_supply(plain, 1000 * float(km)) if supplied else plain
    summary = railmicro.energy(scenario).summary
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    run = seconds(lambda: railmicro.run(plain), repeats=3)
    energy = seconds(lambda: railmicro.energy(scenario), repeats=3)
    print(f"{summary['trains']} trains: {energy:.2f} s, {energy / run:.1f} times a plain run")
    print(f"Peak memory: {megabytes:.0f} MB")
    print(f"Worst train's balance error: {summary['max_train_balance_error']:.0e}")
    if supplied:
        print(f"The supply's balance error: {summary['supply_balance_error']:.0e}")
        print(f"Least voltage {summary['min_voltage_v']:.0f} V; {summary['trains_cut']} trains cut")


if __name__ == "__main__":
    main(*sys.argv[1:3])
