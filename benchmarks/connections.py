"""A replication with passengers on the crossing: the predictor against the microsimulation."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import seconds
from scenarios.plan import make_plan
from scenarios.plan.disturbances import random_extras
from scenarios.reading.load import load_scenario
from simulator.studies.thresholds.days import Days, Policy

Day = dict[int, float]

DAYS = 100
ROUNDS = 9
THRESHOLDS_S = (0.0, 420.0, np.inf)


def replications(name: str) -> None:
    """Every day is run, though `connections evaluate` runs days that are alike only once."""
    scenario = load_scenario(name)
    plan = make_plan(scenario)
    drawn = [random_extras(plan, seed) for seed in range(DAYS)]
    station, micro = Days(scenario, "station", 0), Days(scenario, "micro", 0)
    for threshold in THRESHOLDS_S:
        policy = Policy((threshold,) * len(scenario.connections))
        with station.under(policy) as predict, micro.under(policy) as simulate:
            days = partial(_scores, predict, drawn), partial(_scores, simulate, drawn)
            # In turn, so that a change in the machine's pace falls on both.
            rounds = np.array([[seconds(each, repeats=1) for each in days] for _ in range(ROUNDS)])
            predicted, simulated = (each() for each in days)
        fast, slow = np.median(rounds, axis=0) / DAYS
        print(
            f"{name}, threshold {threshold:g} s: predictor {fast * 1e3:.3f} ms,"
            f" microsimulation {slow * 1e3:.2f} ms, {slow / fast:.1f} times as fast;"
            f" mean disutility {np.mean(predicted):.3f} and {np.mean(simulated):.3f} min"
        )


def _scores(score: Callable[[Day], float], drawn: list[Day]) -> list[float]:
    return [score(day) for day in drawn]


if __name__ == "__main__":
    replications("crossing")
