"""Stopping patterns: the whole of `patterns` on the commuter day, and the 189-case model study."""

import os
from collections.abc import Callable
from time import perf_counter

import simulator
from benchmarks.commuter_day import commuter_day
from simulator.results import Result
from simulator.studies.experiments import experiment


def ranking() -> None:
    scenario = commuter_day(demand=True)
    summary = _timed("patterns", lambda: simulator.patterns(scenario)).summary
    gaps = [row["relative_gap"] for row in summary["patterns"] if row["feasible"]]
    print(
        f"  {len(gaps)} feasible, greatest gap {max(gaps):.1e};"
        f" {summary['search']['evaluations']} more designs tried"
    )


def model_study() -> None:
    result = _timed("model study", lambda: experiment("feeder-line", workers=2))
    print(f"  greatest gap {result.summary['max_relative_gap']:.1e}")
    print(*result.summary["findings"], result["best"].to_string(index=False), sep="\n")


def _timed(name: str, work: Callable[[], Result]) -> Result:
    """Processor time includes that of the workers."""
    start, used = perf_counter(), sum(os.times()[:4])
    result = work()
    spent = sum(os.times()[:4]) - used
    print(f"{name}: {perf_counter() - start:.1f} s, {spent:.1f} s of processor time")
    return result


if __name__ == "__main__":
    ranking()
    model_study()
