"""The energy study's balance, and its cost as a multiple of a plain run."""

import sys

import simulator
from benchmarks.measure import seconds

ELECTRICS = {"traction_efficiency": 0.88, "regeneration_efficiency": 0.8, "auxiliary_power_kw": 100}


def main(source: str = "commuter") -> None:
    scenario = simulator.load_scenario(source)
    stock = tuple(each.model_copy(update=ELECTRICS) for each in scenario.rolling_stock)
    scenario = scenario.model_copy(update={"rolling_stock": stock})
    summary = simulator.energy(scenario).summary
    run = seconds(lambda: simulator.run(scenario), repeats=3)
    energy = seconds(lambda: simulator.energy(scenario), repeats=3)
    print(f"{summary['trains']} trains: {energy:.2f} s, {energy / run:.1f} times a run")
    print(f"Worst train's balance error: {summary['max_train_balance_error']:.0e}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
