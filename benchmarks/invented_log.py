"""Write the logs of the `commuter-log` example: twenty mornings of the microsimulation.

The railway that makes them differs from the example's in ways that calibration has to find.
"""

from pathlib import Path

import pandas as pd

import railmicro
from scenarios import examples
from scenarios.clock import format_clock

TRUTH = {
    "extends": "commuter-log",
    "rules": {
        "dwell": [
            {"seconds": 26},
            {"station": "Ropewalk", "seconds": 34},
            {"station": "Marlbridge", "seconds": 40},
        ],
        "turnaround": [{"seconds": 240}],
    },
    "random_delays": [
        {"id": "doors", "probability": 0.3, "distribution": "exponential", "mean_s": 15},
        {"id": "faults", "probability": 0.015, "distribution": "exponential", "mean_s": 180},
    ],
}
MORNINGS = pd.bdate_range("2025-03-03", periods=20).strftime("%Y-%m-%d")
CALIBRATION_DAYS = 15


def log_of(scenario: railmicro.Scenario, days: list[str]) -> pd.DataFrame:
    """A row for each stop of each day's run, with clock times to the second."""
    previous = {call.next_train: call.train for call in scenario.timetable if call.next_train}

    def unit(train: str) -> str:
        return unit(previous[train]) if train in previous else f"unit {train}"

    runs = [
        railmicro.run(scenario, seed=n)["events"].assign(date=day) for n, day in enumerate(days)
    ]
    calls = pd.concat(runs, ignore_index=True).query("stop")
    log = calls[["date", "train", "service", "station"]].assign(unit=calls["train"].map(unit))
    for kind, prefix in (("planned", "planned_"), ("actual", "")):
        for event in ("arrival", "departure"):
            seconds = calls[f"{prefix}{event}_s"].round()
            log[f"{kind}_{event}"] = seconds.map(format_clock, na_action="ignore")
    return log.reset_index(drop=True)


def main(folder: Path) -> None:
    log = log_of(railmicro.load_scenario(TRUTH), list(MORNINGS))
    log.loc[1234, "actual_arrival"] = "03:00:00"  # slips for the reader to find
    log.loc[2345, "actual_departure"] = "see note"
    early = log["date"].isin(MORNINGS[:CALIBRATION_DAYS])
    for name, part in (("log", log[early]), ("later", log[~early])):
        packing = {"method": "gzip", "mtime": 0}
        part.to_csv(
            folder / f"{name}.csv.gz", index=False, lineterminator="\n", compression=packing
        )


if __name__ == "__main__":
    main(examples.folder("commuter-log"))
