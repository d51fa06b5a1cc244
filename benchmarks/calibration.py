"""The time and memory that `calibrate` takes on real logs, and on ten times their days.

Each figure is of a process of its own, so it includes starting up.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import RAILMICRO, cost, third_party

LOGS = ("mbta-subway", "bologna-ferrara", "sydney-illawarra")


def tenfold(log: Path, file: Path) -> Path:
    """The log's days again in each of ten years, a few seconds later each year."""
    events = pd.read_csv(log, dtype={"train": str})
    years = (
        events.assign(day=events["day"] + 10_000 * n, actual_s=events["actual_s"] + n)
        for n in range(10)
    )
    pd.concat(years).to_csv(file, index=False)
    return file


def main(names: list[str]) -> None:
    for name in names or LOGS:
        log = third_party("observed") / name / "events-calibration.csv.gz"
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            _, seconds, memory = cost([*RAILMICRO, "calibrate", log, "--out", folder / "once"])
            log = tenfold(log, folder / "log.csv")
            _, longer, larger = cost([*RAILMICRO, "calibrate", log, "--out", folder / "tenfold"])
        print(
            f"{name}: {seconds:.1f} s and {memory:.0f} MB; ten times the days, {longer:.1f} s"
            f" ({longer / seconds:.1f} times) and {larger:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
