"""The errors of forecasts on real logs: calibrated on each one's earlier part, scored on its later.

Each command runs in a process of its own, so its time includes starting up. Name some logs to run
only those, and set RAILMICRO_KEEP to a folder to keep the scenarios and the predictions.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.calibration import LOGS
from benchmarks.measure import RAILMICRO, cost, third_party


def measured(*arguments: object) -> str:
    _, seconds, megabytes = cost([*RAILMICRO, *arguments])
    return f"{arguments[0]} {seconds:.0f} s, {megabytes:.0f} MB"


def main(names: list[str]) -> None:
    for name in names or LOGS:
        logs = third_party("observed") / name
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(os.environ.get("RAILMICRO_KEEP", temporary)) / name
            fitted, scored = folder / "fitted", folder / "scored"
            costs = (
                measured("calibrate", logs / "events-calibration.csv.gz", "--out", fitted),
                measured("backtest", fitted, logs / "events-test.csv.gz", "--out", scored),
            )
            scores = json.loads((scored / "summary.json").read_text(encoding="utf-8"))
        error, carried = scores["mae_s"], scores["carry_forward_mae_s"]
        print(
            f"{name}: {scores['predictions']:,} forecasts; error {error:.1f} s, carried delay"
            f" {carried:.1f} s ({error / carried:.3f}),"
            f" timetable {scores['timetable_mae_s']:.1f} s;"
            f" coverage {scores['coverage']:.1%}; {'; '.join(costs)}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
