"""Running curves against the results of TrainRuns.jl and TTOBench."""

from functools import partial

import pandas as pd

from benchmarks.measure import seconds, third_party
from infrastructure.base.units import KWH
from rollingstock.driving.eco import eco
from rollingstock.driving.strategies import fastest
from rollingstock.dynamics.course import Course
from scenarios.formats.single_run.files import read_path, read_train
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


def least_energy() -> None:
    folder = third_party("ttobench")
    vehicle = read_train(folder / "NL_Intercity_VIRM6.json")
    print("eco against the least energy of TTOBench:")
    for row in pd.read_csv(folder / "expected.csv").itertuples():
        path = read_path(folder / row.track)
        start, stop = path.stops[row.from_stop], path.stops[row.to_stop]
        course = Course.build(path.profile, vehicle)
        solve = partial(eco, course, start, stop, row.time_s)
        run, taken = solve(), seconds(solve, repeats=3)
        excess = run.traction[-1] / KWH / row.least_traction_energy_kwh - 1
        print(
            f"  {path.id}, {(stop - start) / 1000:.1f} km in {row.time_s} s: energy {excess:+.2%}, "
            f"time {run.duration - row.time_s:+.3f} s, solved in {taken * 1000:.1f} ms, "
            f"{taken / seconds(partial(fastest, course, start, stop)):.0f} fastest runs"
        )


if __name__ == "__main__":
    railtoolkit()
    ttobench()
    least_energy()
