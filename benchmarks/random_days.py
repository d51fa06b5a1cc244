"""Random days of a scenario calibrated on a real log, beside the log's own days."""

import sys
import time

import pandas as pd

import railmicro
from benchmarks.measure import third_party

LOGS = {"bologna-ferrara": 40, "mbta-subway": 10, "sydney-illawarra": 3}  # days to microsimulate
STATION_DAYS = 400


def main(*names: str) -> None:
    for name in names or LOGS:
        folder = third_party(f"observed/{name}")
        log = pd.read_csv(folder / "events-calibration.csv.gz")
        started = time.process_time()
        result = railmicro.calibrate(folder / "events-calibration.csv.gz")
        print(f"{name}: calibrated in {time.process_time() - started:.0f} s")
        print(f"  {result.summary['random_days']}")
        under_way = log[log.groupby(["day", "train"]).cumcount() > 0]
        arrivals = under_way[under_way["event"] == "arrival"]
        scored = arrivals if len(arrivals) else under_way
        delays = scored["actual_s"] - scored["planned_s"]
        print(
            f"  log: {(delays < 180).mean():.1%} under 180 s, {(delays <= 180).mean():.1%} up to"
            f" it, 90th percentile {delays.quantile(0.9):.0f} s"
        )
        for engine, days in (("station", STATION_DAYS), ("micro", LOGS[name])):
            study = railmicro.robustness(
                result.scenario, replications=days, engine=engine, seed=1, workers=1
            )
            punctual, high = (study.summary[key] for key in ("punctuality", "arrival_delay_p90_s"))
            print(f"  {engine}, {days} days: {punctual:.1%}, 90th percentile {high:.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
