"""Running curves against the results of TrainRuns.jl and TTOBench."""

import pandas as pd

from benchmarks.measure import third_party
from simulator import curve


def railtoolkit() -> None:
    folder = third_party("railtoolkit")
    rows = pd.read_csv(folder / "expected.csv")
    ours = [curve(folder / r.path, folder / r.train).summary for r in rows.itertuples()]
    error = pd.DataFrame(ours).running_time_s / rows.running_time_s - 1
    print(f"TrainRuns.jl, {len(rows)} runs: running time off by at most {error.abs().max():.2%}")


def ttobench() -> None:
    folder = third_party("ttobench")
    rows = pd.read_csv(folder / "expected.csv")
    ours = pd.DataFrame(
        curve(
            folder / row.track,
            folder / "NL_Intercity_VIRM6.json",
            from_stop=row.from_stop,
            to_stop=row.to_stop,
            strategy="timed",
            time_s=row.time_s,
        ).summary
        for row in rows.itertuples()
    )
    error = ours.fastest_s / rows.fastest_s - 1
    excess = ours.traction_energy_kwh / rows.least_traction_energy_kwh - 1
    print(f"TTOBench, {len(rows)} runs: fastest time off by at most {error.abs().max():.4%}")
    print(f"  timed uses {excess.min():.0%} to {excess.max():.0%} more than the least energy")


if __name__ == "__main__":
    railtoolkit()
    ttobench()
