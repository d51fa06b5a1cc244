"""What a prediction costs its user, beside a microsimulation of the same commuter day.

`python -m benchmarks.prediction [commands] [edits] [--cases DIR] [--rounds N]`. The first part
times whole processes with `--no-report`, in turn. Each round has other random delays, and `predict`
is timed once with an empty cache and once with the weights that another day left. The second part
times a `Predictor`'s edits, each with its new totals. Every figure is a median.
"""

import argparse
import compileall
import os
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

from benchmarks.commuter_day import commuter_day
from benchmarks.graph import local_edits
from benchmarks.measure import RAILMICRO, ROOT, cost, seconds
from infrastructure.base.disk_cache import VARIABLE
from scenarios.plan import make_plan
from scenarios.plan.disturbances import disturbance_of
from scenarios.railway import build_railway
from simulator import Predictor, load_scenario, save_scenario
from simulator.micro import simulate


def timed(command: str, scenario: Path, seed: int, cache: Path) -> tuple[float, float]:
    """One process's seconds on the clock, and of processor time."""
    options = ["--seed", str(seed), "--no-report", "--out", str(cache.parent / command)]
    return cost([*RAILMICRO, command, scenario, *options], **{VARIABLE: str(cache)})[:2]


def commands(name: str, scenario: Path, rounds: int) -> None:
    with TemporaryDirectory() as scratch:
        kept, costs = Path(scratch, "kept"), defaultdict(list)
        for command in ("run", "predict"):  # to compile the kernels, and to keep the weights
            timed(command, scenario, rounds, kept)
        for seed in range(rounds):
            costs["run"].append(timed("run", scenario, seed, Path(scratch, f"run {seed}")))
            empty = Path(scratch, f"empty {seed}")
            costs["predict, the first time"].append(timed("predict", scenario, seed, empty))
            costs["predict, after that"].append(timed("predict", scenario, seed, kept))
    print(f"{name}:")
    for label, own in costs.items():
        medians = np.median(own, axis=0)
        shares = medians / np.median(costs["run"], axis=0)
        print(
            f"  {label}: {medians[0]:.2f} s on the clock, {shares[0]:.2f} of run's;"
            f" {medians[1]:.2f} s of processor time, {shares[1]:.2f} of run's"
        )


def edits(scenario: Path, rounds: int) -> None:
    loaded = load_scenario(scenario)
    plan, predictor = make_plan(loaded), Predictor(loaded, seed=0)
    day = partial(simulate, build_railway(plan), disturbance_of(plan))
    series, days, samples = list(local_edits()), [], defaultdict(list)
    for _ in range(rounds):
        days.append(seconds(day, repeats=1))
        for n, edit in enumerate(series):
            start = process_time()
            predictor.apply(edit)
            predictor.result().summary["mean_arrival_delay_s"]
            samples[n].append(process_time() - start)
        for _ in series:
            predictor.undo()
    simulated, costs = median(days), [median(own) for own in samples.values()]
    kinds = defaultdict(list)
    for edit, taken in zip(series, costs, strict=True):
        kinds[edit["edit"]].append(taken)
    figures = {kind: mean(own) for kind, own in kinds.items()}
    figures |= {f"median of all {len(costs)}": median(costs), "mean of all": mean(costs)}
    print(f"An edit with its totals, beside the microsimulation alone ({simulated:.2f} s):")
    for label, taken in figures.items():
        print(f"  {label}: {taken * 1000:.2f} ms, 1/{simulated / taken:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="commands, edits, or by default both")
    parser.add_argument("--cases", type=Path, help="a folder with disturbed.yaml and scenario.yaml")
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    parts = given.parts or ("commands", "edits")
    for package in ("infrastructure", "rollingstock", "scenarios", "simulator"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as pip does, if Python is told not to
    os.environ[VARIABLE] = "off"
    with TemporaryDirectory() as scratch:
        if given.cases:
            disturbed, crowded = (
                given.cases.resolve() / f"{n}.yaml" for n in ("disturbed", "scenario")
            )
        else:
            disturbed = save_scenario(commuter_day(disturbed=True), Path(scratch, "disturbed"))
            crowded = save_scenario(commuter_day(demand=True), Path(scratch, "crowded"))
        if "commands" in parts:
            commands("Trains alone, with random delays", disturbed, given.rounds)
            commands("500,000 passengers", crowded, given.rounds)
        if "edits" in parts:
            edits(disturbed, given.rounds)


if __name__ == "__main__":
    main()
