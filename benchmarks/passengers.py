"""The commuter day with its passengers: the run's time and memory, and the predictor's errors."""

import resource
import sys
from time import process_time

from benchmarks.commuter_day import commuter_day
from simulator import run, validate
from simulator.studies.validation.engines import LEVELS

_BYTES_A_UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss


def cost_of_a_run() -> None:
    """This must come first, since the peak memory is that of the whole process so far."""
    scenario, start = commuter_day(demand=True), process_time()
    totals = run(scenario).summary["passengers"]
    spent = process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _BYTES_A_UNIT
    print(
        f"run, {totals['count']:,} passengers: {spent:.1f} s of processor time,"
        f" peak memory {peak / 1e6:,.0f} MB",
        flush=True,
    )


def errors() -> None:
    summary = validate(commuter_day(demand=True, disturbed=True)).summary
    print(
        f"simulated, {summary['replications']} replications: {summary['simulation_s']:.1f} s each,"
        f" mean disutility {summary['passengers']['mean_disutility_min']:.3f} min"
    )
    for level in LEVELS:
        score = summary[level]
        print(
            f"{level}: mean {score['mae_s']:.2f} s, 95% within {score['p95_s']:.1f} s,"
            f" bias {score['bias_s']:+.2f} s over {score['events']:,} events;"
            f" disutility {score['disutility_mae_min']:.3f} min, loads {score['load_mae']:.1f}"
            f" people; {score['speedup']:,.1f} times as fast"
        )


if __name__ == "__main__":
    cost_of_a_run()
    errors()
