"""What 10,000 trains-only replications of the commuter day cost, in microsimulations of it."""

import tracemalloc

import simulator
from benchmarks.commuter_day import commuter_day
from benchmarks.measure import seconds
from simulator.parallel import Batch
from simulator.studies.robustness.days import Preparation, Settings, sample

REPLICATIONS = 10_000


def main() -> None:
    scenario = commuter_day(disturbed=True)

    def study(count: int) -> None:
        simulator.robustness(scenario, replications=count, workers=1)

    run = seconds(lambda: simulator.run(scenario), repeats=3)
    whole = seconds(lambda: study(REPLICATIONS), repeats=3)
    print(f"One microsimulation: {run:.2f} s")
    print(f"{REPLICATIONS:,} replications on one core: {whole:.2f} s, {whole / run:.1f} of those")
    days = Preparation(scenario, Settings("station", 0, "timed", "planned", None))()
    each = seconds(lambda: sample(days, Batch(0, 0, 1000))) / 1000
    print(f"  Each replication, drawn and tallied: {each * 1e6:.0f} µs")
    print(f"  The rest (plan, derived rules, graph, tables): {whole - each * REPLICATIONS:.2f} s")
    for count in (REPLICATIONS, 5 * REPLICATIONS):
        tracemalloc.start()
        study(count)
        print(f"Peak allocated for {count:,}: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
