"""A replication with passengers on the crossing: the predictor against the microsimulation."""

import numpy as np

from benchmarks.measure import seconds
from scenarios.disturbances import random_extras
from scenarios.load import load_scenario
from scenarios.plan import make_plan
from simulator.studies.thresholds.days import Days, Policy

DAYS = 100
THRESHOLDS_S = (0.0, 420.0, np.inf)


def replications(name: str) -> None:
    """Every day is run, though `connections evaluate` runs days that are alike only once."""
    scenario = load_scenario(name)
    plan = make_plan(scenario)
    drawn = [random_extras(plan, seed) for seed in range(DAYS)]
    engines = Days(scenario, "station", 0), Days(scenario, "micro", 0)
    for threshold in THRESHOLDS_S:
        policy = Policy((threshold,) * len(scenario.connections))
        (fast, predicted), (slow, simulated) = (_measure(days, policy, drawn) for days in engines)
        print(
            f"{name}, threshold {threshold:g} s: predictor {fast * 1e3:.3f} ms,"
            f" microsimulation {slow * 1e3:.2f} ms, {slow / fast:.1f} times as fast;"
            f" mean disutility {np.mean(predicted):.3f} and {np.mean(simulated):.3f} min"
        )


def _measure(
    days: Days, policy: Policy, drawn: list[dict[int, float]]
) -> tuple[float, list[float]]:
    """The time of a day, and each day's score."""
    with days.under(policy) as score:
        spent = seconds(lambda: [score(day) for day in drawn], repeats=3)
        return spent / len(drawn), [score(day) for day in drawn]


if __name__ == "__main__":
    replications("crossing")
